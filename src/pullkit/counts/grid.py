"""Rows of raw cells, whatever their source, and the limits on their size."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from pullkit.errors import InputError

MAX_BYTES = 10_000_000
MAX_ROWS = 20_000
MAX_CELLS = 2_000_000

# Byte-order marks, zero-width characters and the end-of-file mark of DOS.
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
# East Asian keyboards type the ASCII characters at full width.
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


class Row(NamedTuple):
    """The number under which the user sees a row, and its cells; an empty cell is ""."""

    number: object
    cells: Sequence[object]


@dataclass(frozen=True)
class Grid:
    """The rows of one table that are not empty."""

    name: str
    rows: list[Row]
    delimiter: str | None = None
    guessed_encoding: bool = False
    hidden: frozenset[object] = frozenset()
    """The numbers of the rows that a spreadsheet does not show."""


class Percentage(float):
    """A fraction that a spreadsheet shows as a percentage."""


class Cell(NamedTuple):
    """A value and where it stands."""

    value: object
    source: str
    row: object
    column: str

    @property
    def place(self) -> str:
        """The row and the column, in words."""
        return f"row {self.row}, column {self.column!r}"

    def error(self, problem: str) -> InputError:
        """An error that points at this cell."""
        return InputError(f"{self.source}, {self.place}: {problem}")


def filled_rows(name: str, rows: Iterable[tuple[object, Sequence[object]]]) -> list[Row]:
    """Trim the cells and leave out empty rows, stopping as soon as a limit is passed."""
    kept: list[Row] = []
    size = 0
    for number, values in rows:
        size += len(values) or 1
        if size > MAX_CELLS:
            raise too_large(name, f"more than {MAX_CELLS:,} cells")
        if not values:
            continue
        cells = [_trimmed(value) for value in values]
        if any(not is_empty(cell) for cell in cells):
            kept.append(Row(number, cells))
        if len(kept) > MAX_ROWS + 1:  # one is the header
            raise too_large(name, f"more than {MAX_ROWS:,} rows")
    return kept


def frame_grid(frame: pd.DataFrame) -> Grid:
    """The cells of a DataFrame, with rows known by their index."""
    name = "The DataFrame"
    if len(frame) > MAX_ROWS or frame.size > MAX_CELLS:
        raise too_large(name, f"{len(frame):,} rows and {frame.size:,} cells")
    labels = frame.index
    if levels := [level for level in labels.names if level and level not in frame.columns]:
        frame = frame.reset_index(levels)
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [("of column names", list(frame.columns)), *zip(labels, values, strict=True)]
    return Grid(name, filled_rows(name, rows))


def too_large(name: str, size: str) -> InputError:
    """The refusal of a table beyond the limits."""
    return InputError(
        f"{name} is too large: it has {size}. The limit is {MAX_BYTES // 10**6} MB, {MAX_ROWS:,} "
        f"rows and {MAX_CELLS:,} cells. A counts table has one row for each sample, not each cell."
    )


def option(name: str, example: str) -> str:
    """Name an option as both the command line and Python spell it."""
    keyword = f"{name}s" if name in ("column", "direction", "constant") else name
    return f"--{name} {example} ({keyword}= in Python)"


def notify(message: str) -> None:
    """Tell the user of something that was read in a way they might not expect."""
    warnings.warn(message, stacklevel=2)


def is_empty(value: object) -> bool:
    """Whether a trimmed cell holds nothing."""
    return isinstance(value, str) and not value


def as_text(value: object) -> str:
    """A cell as a label. Spreadsheets store the label 1 as the number 1.0."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def folded(value: object) -> str:
    """Text without the differences of case, width and spacing."""
    text = as_text(_trimmed(value))
    return " ".join((text if text.isascii() else text.translate(_NARROW)).casefold().split())


def quoted(value: object) -> str:
    """A cell for a message: short, and with no control characters."""
    text = as_text(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _trimmed(value: object) -> object:
    if not isinstance(value, str):
        return "" if value is None else value
    if not value.isascii() or "\x1a" in value:
        value = unicodedata.normalize("NFC", _INVISIBLE.sub("", value))
    return value.strip()
