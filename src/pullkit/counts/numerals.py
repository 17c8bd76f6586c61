"""Numbers as people write them, read without guessing at the decimal mark."""

import datetime
import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real

from pullkit.counts.grid import Cell, Percentage, folded, is_empty, option, quoted
from pullkit.counts.header import SHARES
from pullkit.errors import InputError

COUNTS = ("switched", "total")
MAX_COUNT = 10**15  # a float holds every whole number up to here

_MARKS = {".": "point", ",": "comma"}
_PLAIN = r"[+-]?(\d+{mark}?\d*|{mark}\d+)([eE][+-]?\d+)?"
# Groups of three digits, or the Indian 10,00,000.
_GROUPED = (
    r"[+-]?(?!0)(\d{{1,3}}(?P<gap>[{other}\s'\u2019])\d{{3}}((?P=gap)\d{{3}})*"
    r"|\d{{1,2}}({other}\d\d)+{other}\d{{3}})({mark}\d*)?"
)
_SYNTAX = {
    mark: re.compile(f"{_PLAIN}|{_GROUPED}".format(mark=re.escape(mark), other=re.escape(other)))
    for mark, other in (".,", ",.")
}

Readings = dict[str, float]


def read_numbers(
    columns: Mapping[str, Sequence[Cell]], decimal: str | None
) -> dict[str, list[float]]:
    """The values of the numeric columns.

    A file has one decimal mark. Unless `decimal` names it, a number that can be read in only
    one way, such as 0,5 or 1,000,000, settles how 1,000 is read. An empty cell gives NaN.
    """
    files: dict[str, dict[str, list[tuple[Cell, Readings]]]] = {}
    for name, cells in columns.items():
        for cell in cells:
            if not is_empty(cell.value):
                files.setdefault(cell.source, {}).setdefault(name, []).append(
                    (cell, _readings(name, cell))
                )
    values = {}
    for read in files.values():
        marks = dict.fromkeys(read, decimal) if decimal else _infer_marks(read)
        for name, pairs in read.items():
            for cell, ways in pairs:
                values[name, id(cell)] = _checked(name, cell, _choose(cell, ways, marks[name]))
    return {
        name: [values.get((name, id(cell)), math.nan) for cell in cells]
        for name, cells in columns.items()
    }


def looks_numeric(value: object) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return any(syntax.fullmatch(str(value)[:100]) for syntax in _SYNTAX.values())


def possible_values(value: object) -> Readings:
    """A value under each decimal mark that makes sense of it."""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return dict.fromkeys(_MARKS, float(Decimal(value) if isinstance(value, int) else value))
    text = folded(value).replace("\u2212", "-")
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(mark, "."))
        for mark, syntax in _SYNTAX.items()
        if len(text) <= 100 and syntax.fullmatch(text)
    }


def _readings(name: str, cell: Cell) -> Readings:
    value, text = cell.value, folded(cell.value)
    if isinstance(value, Percentage) and name in COUNTS:
        raise cell.error(f"this is a percentage. Use {option('column', 'percent=HEADER')}.")
    if readings := possible_values(value):
        # A share is at most 100, so the mark in 1,250 can only be a decimal mark.
        small = {mark: number for mark, number in readings.items() if number <= 100}
        return small if name in SHARES and small else readings
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        raise cell.error(f"{quoted(value)} is a date or a time. Enter it as a plain number.")
    if text.startswith("="):
        raise cell.error(
            f"the formula {quoted(value)} has no saved value. Open the file in a spreadsheet, "
            "recalculate it and save it."
        )
    advice = f" For a column of shares use {option('column', 'percent=HEADER')}."
    raise cell.error(f"{quoted(value)} is not a number.{advice * text.endswith('%')}")


def _infer_marks(read: Mapping[str, list[tuple[Cell, Readings]]]) -> Mapping[str, str | None]:
    witnesses: dict[str, Cell] = {}
    for pairs in read.values():
        for cell, ways in pairs:
            if len(ways) == 1:
                witnesses.setdefault(next(iter(ways)), cell)
    if len(witnesses) > 1:
        raise _mixed_marks(witnesses)
    mark = next(iter(witnesses), None)
    marks = dict.fromkeys(read, mark)
    counts = [ways for name in COUNTS for _, ways in read.get(name, ())]
    if any(len(ways) == 1 for ways in counts):
        return marks
    if mark is None:
        # A total is never a fraction, so 9,527 shows how the counts are grouped.
        wholes = ([m for m in ways if ways[m].is_integer()] for _, ways in read.get("total", ()))
        mark = next((whole[0] for whole in wholes if len(whole) == 1), None)
    elif any(ways[mark].is_integer() and ways[mark] < max(ways.values()) for ways in counts):
        mark = None  # a force of 0.5 is too little evidence that a count of 1.000 is one cell
    return {**marks, **dict.fromkeys(COUNTS, mark)}


def _mixed_marks(witnesses: Mapping[str, Cell]) -> InputError:
    (first_mark, first), (second_mark, second) = witnesses.items()
    return second.error(
        f"{quoted(second.value)} needs a decimal {_MARKS[second_mark]}, but {quoted(first.value)} "
        f"in {first.place} needs a decimal {_MARKS[first_mark]}. Write all numbers the same way."
    )


def _choose(cell: Cell, ways: Readings, mark: str | None) -> float:
    if mark is None:
        if len(set(ways.values())) == 1:
            return next(iter(ways.values()))
        raise cell.error(
            f"{quoted(cell.value)} is ambiguous: it is {ways['.']:g} with a decimal point and "
            f"{ways[',']:g} with a decimal comma. Say which with --decimal . or "
            f"{option('decimal', ',')}."
        )
    if mark not in ways:
        raise cell.error(
            f"{quoted(cell.value)} is not a number with a decimal {_MARKS[mark]}. "
            f"Correct it, or use {option('decimal', next(iter(ways)))}."
        )
    return ways[mark]


def _checked(name: str, cell: Cell, value: float) -> float:
    if not math.isfinite(value) or (name in COUNTS and value > MAX_COUNT):
        raise cell.error(f"{quoted(cell.value)} is too large.")
    if value < 0:
        raise cell.error(f"{name} must not be negative, but it is {quoted(cell.value)}.")
    if name in COUNTS and not value.is_integer():
        raise cell.error(f"{name} must be a whole number of cells, not {quoted(cell.value)}.")
    return abs(value)  # -0.0 becomes 0.0
