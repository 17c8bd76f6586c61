"""Join a sample sheet to exports that have only sample names, and select rows."""

from collections.abc import Iterable, Mapping, Sequence

from pullkit.counts.grid import Cell, folded, is_empty, option, quoted
from pullkit.counts.header import listing
from pullkit.counts.numerals import possible_values
from pullkit.counts.sheet import Record, Sheet
from pullkit.errors import InputError


def has_samples(sheet: Sheet) -> bool:
    """Whether a table names its samples. Cytometry software leaves that first header empty."""
    return "sample" in sheet.found or is_empty(sheet.header.cells[0])


def joined(exports: Sequence[Sheet], samples: Sheet) -> list[list[Record]]:
    """Each export's records, with the sample sheet's cells added. Every sample is in both, once."""
    described = _by_sample([samples])
    counted = _by_sample(exports)
    for here, there, others in ((counted, described, [samples]), (described, counted, exports)):
        if lacking := [cell for key, (cell, _, _) in here.items() if key not in there]:
            more = ", ".join(quoted(cell.value) for cell in lacking[1:6])
            raise lacking[0].error(
                f"the sample {quoted(lacking[0].value)} is missing from "
                f"{' and '.join(sheet.grid.name for sheet in others)}"
                f"{f'; so are {more}' if more else ''}{', ...' * (len(lacking) > 6)}. "
                "Add it there, or delete this row."
            )
    tables: list[list[Record]] = [[] for _ in exports]
    for key, (cell, record, index) in counted.items():
        other = described[key][1]
        for name in record.named.keys() & other.named.keys():
            if not _agree(record.named[name], other.named[name].value):
                raise record.named[name].error(
                    f"the sample {quoted(cell.value)} has another {name} in {samples.grid.name}. "
                    "Give it in one place."
                )
        tables[index].append(Record(other.named | record.named, other.headed | record.headed))
    return tables


def _by_sample(sheets: Iterable[Sheet]) -> dict[str, tuple[Cell, Record, int]]:
    found: dict[str, tuple[Cell, Record, int]] = {}
    for index, sheet in enumerate(sheets):
        if not has_samples(sheet):
            raise InputError(
                f"{sheet.grid.name}, row {sheet.header.number}: missing column 'sample'. "
                f"{listing(sheet.header)} Map it with {option('column', 'sample=HEADER')}."
            )
        labels = sheet.column(sheet.position("sample") if "sample" in sheet.found else 0)
        for cell, record in zip(labels, sheet.records(), strict=True):
            if is_empty(cell.value):
                raise cell.error("the sample has no name. Fill it in, or delete the row.")
            key = folded(cell.value).removesuffix(".fcs")
            if key in found:
                first = found[key][0]
                raise cell.error(
                    f"the sample {quoted(cell.value)} is doubled: it is also in {first.source}, "
                    f"row {first.row}. Give each sample a name of its own."
                )
            found[key] = cell, record, index
    return found


def selected(tables: list[list[Record]], where: Mapping[str, object]) -> list[list[Record]]:
    """The records whose columns hold these values, or one of a list of them.

    A table that lacks such a column is kept whole, as long as another has it.
    """
    for header, wanted in where.items():
        values = list(wanted) if isinstance(wanted, list | tuple | set) else [wanted]
        cells = [[_cell(record, header) for record in table] for table in tables]
        present = [cell for table in cells for cell in table if cell]
        if not present:
            known = dict.fromkeys(
                c[0].column for t in tables for r in t[:1] for c in r.headed.values()
            )
            raise InputError(
                f"There is no column {quoted(header)} to select rows by. Use "
                f"{option('where', 'HEADER=VALUE')} with one of {', '.join(map(quoted, known))}."
            )
        for value in values:
            if not any(_agree(cell, value) for cell in present):
                seen = list(dict.fromkeys(quoted(cell.value) for cell in present))
                raise InputError(
                    f"No row that is left has {header} = {quoted(value)}. The column holds "
                    f"{', '.join(seen[:20])}{', ...' * (len(seen) > 20)}."
                )
        tables = [
            [
                record
                for record, cell in zip(table, own, strict=True)
                if not cell or any(_agree(cell, value) for value in values)
            ]
            for table, own in zip(tables, cells, strict=True)
        ]
    return tables


def _cell(record: Record, header: str) -> Cell | None:
    cells = record.headed.get(folded(header), [])
    if len(cells) > 1:
        raise cells[0].error("two columns have this header, so it cannot select rows. Rename one.")
    return cells[0] if cells else record.named.get(folded(header))


def _agree(cell: Cell, value: object) -> bool:
    """The same text, or the same number however it is spelt."""
    if folded(cell.value) == folded(value):
        return True
    readings = set(possible_values(cell.value).values())
    wanted = possible_values(value)
    number = wanted.get(".", wanted.get(","))
    if number in readings and len(readings) > 1:
        # 1,000 may be 1 or 1000. Spelt as the file has it, it would have matched above.
        raise cell.error(
            f"{quoted(cell.value)} may or may not be {quoted(value)}, depending on the decimal "
            "mark. Spell the value as the file does."
        )
    return number in readings
