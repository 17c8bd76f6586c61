"""Which row is the header, and which column is which."""

import re
from collections.abc import Mapping, Sequence

from pullkit.counts.grid import Grid, Row, as_text, folded, is_empty, option, quoted
from pullkit.errors import InputError

NAMES = ("direction", "force", "dose", "duration", "switched", "total", "replicate")
VERSION = "format_version"

_PAPER = {"f": "force", "t": "duration", "k": "switched", "m": "total"}
_UNIT = re.compile(r" ?(\([^()]*\)|\[[^\[\]]*\])$")
_ROWS_SEARCHED = 200


class ColumnNames:
    """The headers that pullkit knows, together with those that the user has mapped."""

    def __init__(self, columns: Mapping[str, str] | None) -> None:
        if not isinstance(columns, Mapping | None):
            raise InputError("columns must be a mapping, such as {'dose': 'AHL'}.")
        self._mapped = {folded(name): header for name, header in (columns or {}).items()}
        self._by_header = {folded(header): name for name, header in self._mapped.items()}
        for name in self._mapped:
            if name not in NAMES:
                raise InputError(
                    f"Unknown column {name!r} in {option('column', 'NAME=HEADER')}. "
                    f"NAME is one of {', '.join(NAMES)}; HEADER is the table's own name for it."
                )
        if {"force", "dose"} <= self._mapped.keys():
            raise InputError("Map a column to force or to dose, not to both.")
        self._settled = set(self._mapped)
        if self._settled & {"force", "dose"}:
            self._settled |= {"force", "dose"}

    def score(self, cells: Sequence[object]) -> int:
        """How many different columns a row would name if it were the header."""
        found = {self._by_header.get(folded(cell)) or _known(cell) for cell in cells}
        return len(found - {None})

    def best_row(self, grid: Grid) -> tuple[int, int]:
        """The position and the score of the first row that is most like a header."""
        scores = [self.score(row.cells) for row in grid.rows[:_ROWS_SEARCHED]]
        return scores.index(max(scores)), max(scores)

    def locate(self, source: str, header: Row) -> dict[str, int]:
        """The position of each column that is there."""
        found = {name: self._find_mapped(source, header, name) for name in self._mapped}
        if len(set(found.values())) < len(found):
            raise InputError(f"Two names are mapped to the same column: {self._mapped}.")
        taken = set(found.values())
        for position, cell in enumerate(header.cells):
            name = _known(cell)
            if name is None or name in self._settled or position in taken:
                continue
            if name in found:
                raise _ambiguous(source, header, name, [found[name], position])
            found[name] = position
        if {"force", "dose"} <= found.keys():
            both = _columns(header, [found["force"], found["dose"]])
            raise InputError(
                f"{source}, row {header.number}: {both} give both a force and a dose. "
                f"Choose one with --column force=HEADER or {option('column', 'dose=HEADER')}."
            )
        return found

    def _find_mapped(self, source: str, header: Row, name: str) -> int:
        wanted = self._mapped[name]
        for spelling in (as_text, folded):  # the exact spelling tells T from t
            matches = [
                i for i, cell in enumerate(header.cells) if spelling(cell) == spelling(wanted)
            ]
            if len(matches) > 1:
                raise _ambiguous(source, header, name, matches)
            if matches:
                return matches[0]
        raise InputError(
            f"{source}, row {header.number}: there is no column {quoted(wanted)} to use as {name}. "
            f"{_listing(header)} Correct {option('column', f'{name}=HEADER')}."
        )


def check_complete(source: str, header: Row, found: Mapping[str, int]) -> None:
    """Refuse a header that lacks a required column."""
    strength = "dose" if "dose" in found else "force"
    required = ("direction", strength, "duration", "switched", "total")
    if missing := [name for name in required if name not in found]:
        names = ", ".join("'force' (or 'dose')" if n == "force" else repr(n) for n in missing)
        raise InputError(
            f"{source}, row {header.number}: missing column{'s' * (len(missing) > 1)} {names}. "
            f"{_listing(header)} Map another name with {option('column', f'{missing[0]}=HEADER')}."
        )


def _known(cell: object) -> str | None:
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    label = folded(cell).lstrip("# ")
    bare = _UNIT.sub("", label)
    name = _PAPER.get(bare, re.sub("[ -]", "_", bare))
    # A unit is harmless on a measurement, but "switched (%)" is not a count.
    if bare != label and name not in ("force", "dose", "duration"):
        return None
    return name if name in (*NAMES, VERSION) else None


def _ambiguous(source: str, header: Row, name: str, positions: list[int]) -> InputError:
    return InputError(
        f"{source}, row {header.number}: {name} is ambiguous, since {_columns(header, positions)} "
        f"could each be it. Rename one, or choose with {option('column', f'{name}=HEADER')}."
    )


def _columns(header: Row, positions: list[int]) -> str:
    return " and ".join(f"column {i + 1} ({quoted(header.cells[i])})" for i in positions)


def _listing(header: Row) -> str:
    headers = [quoted(cell) for cell in header.cells if not is_empty(cell)]
    return f"The row holds {', '.join(headers[:50])}{', ...' * (len(headers) > 50)}."
