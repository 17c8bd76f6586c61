"""The checked table of counts."""

import re
import warnings
from collections.abc import Mapping, Sequence

import pandas as pd

from pullkit.counts.grid import (
    Cell,
    Grid,
    Row,
    as_text,
    folded,
    is_empty,
    option,
    quoted,
)
from pullkit.counts.header import NAMES, VERSION, ColumnNames, check_complete
from pullkit.counts.numerals import COUNTS, looks_numeric, read_numbers
from pullkit.counts.source import Source, load_grid
from pullkit.errors import InputError

FORMAT_VERSION = 1

_DIRECTIONS = {
    **dict.fromkeys(("up", "lowtohigh", "lowhigh", "lh"), "up"),
    **dict.fromkeys(("down", "hightolow", "highlow", "hl"), "down"),
}
_JOINERS = re.compile("[ _>\u2010-\u2015\u2192-]")


def read_counts(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    directions: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read and check a table of switched cells.

    The table has one row for each sample, and the columns direction, force (or dose), duration,
    switched and total, or the paper's F, T, k and m. Case, spaces, a title above the header,
    empty rows and other columns make no difference. The limit is 10 MB and 20,000 rows.

    Parameters
    ----------
    source
        The path of a CSV, TSV or xlsx file, or a DataFrame.
    columns
        The table's header for each of pullkit's names, such as ``{"dose": "AHL"}``.
    directions
        The direction for each of the table's labels, such as ``{"green": "up"}``.
    encoding
        The encoding of a text file. By default UTF-8, UTF-16 or a Windows code page.
    decimal
        The decimal mark, "." or ",". Needed only if the table's numbers do not show it.
    sheet
        The name of a workbook's sheet. Needed only if several hold counts.

    Returns
    -------
    pandas.DataFrame
        The columns direction ("up" or "down"), force or dose, duration, switched and total,
        and replicate (text) if the table has it. Rows keep their order.

    Raises
    ------
    InputError
        If anything is missing, impossible or ambiguous. The message gives the row and column.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    if not isinstance(encoding, str | None):
        raise InputError(f"encoding must be a name such as 'cp1252', not {encoding!r}.")
    names, labels = ColumnNames(columns), _direction_labels(directions)
    grid = load_grid(source, names, encoding, sheet)
    cells = _columns(grid, names)
    _check_filled(cells)

    table = pd.DataFrame({"direction": [_direction(c, labels) for c in cells.pop("direction")]})
    replicates = cells.pop("replicate", None)
    numbers = read_numbers(cells, decimal)
    _check_totals(cells, numbers)
    for name, values in numbers.items():
        table[name] = pd.Series(values).astype("int64" if name in COUNTS else "float64")
    if replicates:
        table["replicate"] = pd.Series([as_text(cell.value) for cell in replicates])
        _warn_of_guessed_letters(grid, replicates)
    return table


def _columns(grid: Grid, names: ColumnNames) -> dict[str, list[Cell]]:
    """The cells under each header that pullkit uses, in the order of the result."""
    if not grid.rows:
        raise InputError(f"{grid.name} is empty.")
    start, _ = names.best_row(grid)
    header = grid.rows[start]
    found = names.locate(grid.name, header)
    # Files that were joined end to end repeat their header.
    heading = [folded(cell) for cell in header.cells]
    body = [row for row in grid.rows[start + 1 :] if list(map(folded, row.cells)) != heading]

    def column(position: int) -> list[Cell]:
        title = as_text(header.cells[position])
        values = (row.cells[position] if position < len(row.cells) else "" for row in body)
        return [Cell(v, grid.name, row.number, title) for v, row in zip(values, body, strict=True)]

    if VERSION in found:
        _check_version(column(found.pop(VERSION)))
    check_complete(grid.name, header, found)
    _check_title(grid, start)
    if not body:
        raise InputError(f"{grid.name} has a header in row {header.number} but no counts below it.")
    if grid.delimiter:
        _check_widths(grid, header, body, last_is_used=len(header.cells) - 1 in found.values())
    cells = {name: column(found[name]) for name in NAMES if name in found}
    if all(is_empty(cell.value) for cell in cells.get("replicate", ())):
        cells.pop("replicate", None)
    return cells


def _check_version(cells: Sequence[Cell]) -> None:
    for cell in cells:
        if not re.fullmatch(f"({FORMAT_VERSION}([.,]0*)?)?", as_text(cell.value)):
            raise cell.error(
                f"this pullkit reads tables of format version {FORMAT_VERSION}, not "
                f"{quoted(cell.value)}. If a newer pullkit wrote the table, upgrade."
            )


def _check_title(grid: Grid, start: int) -> None:
    for row in grid.rows[:start]:
        if grid.delimiter != " " and sum(map(looks_numeric, row.cells)) >= 4:
            raise InputError(
                f"{grid.name}, row {row.number}: this looks like counts, but it stands above the "
                f"header in row {grid.rows[start].number}. Move it below, or delete it."
            )


def _check_widths(grid: Grid, header: Row, body: Sequence[Row], *, last_is_used: bool) -> None:
    """Refuse a row whose cells a stray separator may have pushed into the wrong columns."""
    width = len(header.cells)
    for row in body:
        surplus = row.cells[width if last_is_used else width - 1 :]
        if len(row.cells) > width and not all(map(is_empty, surplus)):
            raise InputError(
                f"{grid.name}, row {row.number}, column {width + 1}: the row has {len(row.cells)} "
                f"cells but the header has {width}. Put quotation marks around any value that "
                f"contains {grid.delimiter!r}."
            )


def _check_filled(cells: Mapping[str, Sequence[Cell]]) -> None:
    if all(is_empty(cell.value) for cell in cells["switched"]):
        raise cells["switched"][0].error(
            "the whole column is empty. Fill in the number of cells that switched in each row."
        )
    for row in zip(*cells.values(), strict=True):
        for name, cell in zip(cells, row, strict=True):
            if is_empty(cell.value):
                raise cell.error(
                    f"the cell is empty. Fill in {name}, or delete the row if it is a note, "
                    "a sum or a sample that was not measured."
                )


def _check_totals(cells: Mapping[str, Sequence[Cell]], numbers: Mapping[str, list[float]]) -> None:
    for index, total in enumerate(numbers["total"]):
        if (switched := numbers["switched"][index]) > total:
            raise cells["switched"][index].error(
                f"switched ({switched:.0f}) is greater than total ({total:.0f})."
            )
        if total == 0:
            raise cells["total"][index].error("no cells were counted. Delete the row.")


def _direction_labels(directions: Mapping[str, str] | None) -> dict[str, str]:
    if not isinstance(directions, Mapping | None):
        raise InputError("directions must be a mapping, such as {'green': 'up'}.")
    labels: dict[str, str] = {}
    for label, direction in (directions or {}).items():
        if folded(direction) not in ("up", "down"):
            raise InputError(
                f"{label!r} must stand for 'up' or 'down', not {direction!r}: "
                f"use {option('direction', 'LABEL=up|down')}."
            )
        if labels.setdefault(folded(label), folded(direction)) != folded(direction):
            raise InputError(f"{label!r} stands for both directions; letter case is ignored.")
    return labels


def _direction(cell: Cell, labels: Mapping[str, str]) -> str:
    label = folded(cell.value)
    if direction := labels.get(label) or _DIRECTIONS.get(_JOINERS.sub("", label)):
        return direction
    raise cell.error(
        f"{quoted(cell.value)} is not a direction. Write up (low-to-high) or down (high-to-low), "
        f"or map the label with {option('direction', 'LABEL=up|down')}."
    )


def _warn_of_guessed_letters(grid: Grid, replicates: Sequence[Cell]) -> None:
    doubtful = next((cell for cell in replicates if not as_text(cell.value).isascii()), None)
    if grid.guessed_encoding and doubtful:
        message = doubtful.error(
            f"read as {quoted(doubtful.value)}, taking the file to be in the Windows code page "
            f"1252. If that is misspelt, use {option('encoding', 'NAME')}."
        )
        warnings.warn(str(message), stacklevel=3)
