"""One file's header and the rows under it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pullkit.counts.grid import Cell, Grid, Row, as_text, folded, is_empty, notify, quoted
from pullkit.counts.header import SHARES, VERSION, ColumnNames, ambiguous, plain
from pullkit.counts.numerals import looks_numeric
from pullkit.errors import InputError

FORMAT_VERSION = 1

_SUMMARY = re.compile(r"(mean|average|median|sd|s\.d\.|std\.? ?dev\.?|stdev|cv|total) ?:?")


class Record(NamedTuple):
    """A sample's cells under pullkit's names, and all its cells under their folded headers."""

    named: dict[str, Cell]
    headed: dict[str, list[Cell]]


@dataclass(frozen=True)
class Sheet:
    """A grid whose header has been found. `found` has the positions that each name could have."""

    grid: Grid
    header: Row
    body: list[Row]
    found: dict[str, list[int]]

    @classmethod
    def of(cls, grid: Grid, names: ColumnNames) -> "Sheet":
        """Find the header, and leave out its repeats and any closing rows of means or sums."""
        if not grid.rows:
            raise InputError(f"{grid.name} is empty.")
        start, score = names.best_row(grid)
        header = grid.rows[start]
        found = names.locate(grid.name, header)
        if score:
            _check_title(grid, start)
        sheet = cls(grid, header, _body(grid, start, found), found)
        for position in found.get(VERSION, ()):
            _check_version(sheet.column(position))
        return sheet

    def column(self, position: int) -> list[Cell]:
        """The cells under one header."""
        title = as_text(self.header.cells[position])
        return [Cell(_at(row, position), self.grid.name, row.number, title) for row in self.body]

    def position(self, name: str) -> int:
        """Where a column is, if that is clear."""
        if len(self.found[name]) > 1:
            raise ambiguous(self.grid.name, self.header, name, self.found[name][:2])
        return self.found[name][0]

    def names(self) -> list[str]:
        """The columns that give conditions and counts. Of counts and shares, one kind is used."""
        names = [name for name in self.found if name not in (VERSION, "sample")]
        kinds = [kind for kind in ("switched", *SHARES) if kind in map(plain, names)]
        filled = [k for k in kinds if k not in names or self._is_filled(self.found[k][0])]
        if filled[:2] == list(SHARES):
            both = [self.found[kind][0] for kind in SHARES]
            raise ambiguous(self.grid.name, self.header, "percent", both)
        unused = set(kinds) - set((filled or kinds)[:1])
        return [name for name in names if plain(name) not in unused]

    def _is_filled(self, position: int) -> bool:
        return not all(is_empty(_at(row, position)) for row in self.body)

    def records(self) -> list[Record]:
        """A record for each row."""
        positions = {name: self.position(name) for name in self.names()}
        self._check_shape(last_is_used=len(self.header.cells) - 1 in positions.values())
        columns = [self.column(position) for position in range(len(self.header.cells))]
        titles, records = [folded(title) for title in self.header.cells], []
        for cells in zip(*columns, strict=True):
            record = Record({name: cells[at] for name, at in positions.items()}, {})
            for title, cell in zip(titles, cells, strict=True):
                record.headed.setdefault(title, []).append(cell)
            records.append(record)
        return records

    def _check_shape(self, *, last_is_used: bool) -> None:
        """Refuse a row whose cells a stray separator may have pushed into the wrong columns."""
        grid, width = self.grid, len(self.header.cells)
        if not self.body:
            raise InputError(
                f"{grid.name} has a header in row {self.header.number} but no counts below it."
            )
        for row in self.body if grid.delimiter else ():
            surplus = row.cells[width if last_is_used else width - 1 :]
            if len(row.cells) > width and not all(map(is_empty, surplus)):
                raise InputError(
                    f"{grid.name}, row {row.number}, column {width + 1}: the row has "
                    f"{len(row.cells)} cells but the header has {width}. Put quotation marks "
                    f"around any value that contains {grid.delimiter!r}."
                )


def _at(row: Row, position: int) -> object:
    return row.cells[position] if position < len(row.cells) else ""


def _body(grid: Grid, start: int, found: Mapping[str, list[int]]) -> list[Row]:
    kept, skipped = [], []
    for block in _blocks(grid, start):
        while block and _summary(block[-1], found):
            skipped.append(block.pop())
        kept += block
    if skipped:
        ordered = [row for row in grid.rows if row in skipped]
        rows = ", ".join(f"row {row.number} ({quoted(_summary(row, found))})" for row in ordered)
        notify(f"{grid.name}: skipped the closing {rows}.")
    if hidden := [str(row.number) for row in kept if row.number in grid.hidden]:
        notify(
            f"{grid.name}: hidden rows are read like the others ({', '.join(hidden[:20])}). "
            "To leave rows out, delete them or use --where."
        )
    return kept


def _blocks(grid: Grid, start: int) -> Iterator[list[Row]]:
    """Files that were joined end to end repeat their header."""
    heading, block = [folded(cell) for cell in grid.rows[start].cells], list[Row]()
    for row in grid.rows[start + 1 :]:
        if list(map(folded, row.cells)) == heading:
            yield block
            block = []
        else:
            block.append(row)
    yield block


def _summary(row: Row, found: Mapping[str, list[int]]) -> object:
    """The label of a row of means or sums, or None.

    A row with a direction of its own is a sample, even if a person's initials are SD.
    """
    directions = [_at(row, position) for position in found.get("direction", ())]
    first = next(cell for cell in row.cells if not is_empty(cell))
    for label in (first, *directions, *(_at(row, at) for at in found.get("sample", ()))):
        if _SUMMARY.fullmatch(folded(label)) and all(cell in ("", label) for cell in directions):
            return label
    return None


def _check_version(cells: Sequence[Cell]) -> None:
    for cell in cells:
        if not re.fullmatch(f"({FORMAT_VERSION}([.,]0*)?)?", as_text(cell.value)):
            raise cell.error(
                f"this pullkit reads tables of format version {FORMAT_VERSION}, not "
                f"{quoted(cell.value)}. If a newer pullkit wrote the table, upgrade."
            )


def _check_title(grid: Grid, start: int) -> None:
    for row in grid.rows[:start]:
        numbers_enough_for_a_row = sum(map(looks_numeric, row.cells)) >= 4
        if grid.delimiter != " " and numbers_enough_for_a_row:
            raise InputError(
                f"{grid.name}, row {row.number}: this looks like counts, but it stands above the "
                f"header in row {grid.rows[start].number}. Move it below, or delete it."
            )
