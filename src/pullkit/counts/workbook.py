"""The sheets of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from pullkit.counts.grid import MAX_BYTES, Grid, filled_rows, folded, option, too_large
from pullkit.errors import InputError


def workbook_grids(name: str, data: bytes, sheet: str | None) -> list[Grid]:
    """The sheet that was asked for, or else every sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never yields more than a member declares, so this sum can be trusted.
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_BYTES:
            raise too_large(name, f"{unpacked / 1e6:,.1f} MB once unpacked")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return _sheets(name, data, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, XML or openpyxl
        raise InputError(
            f"{name} cannot be read as an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _sheets(name: str, data: bytes, wanted: str | None) -> list[Grid]:
    from openpyxl import load_workbook  # slow to import, and most tables are text

    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
    ):
        titles = [sheet.title for sheet in values.worksheets]
        chosen = [title for title in titles if wanted is None or folded(title) == folded(wanted)]
        if not chosen:
            raise InputError(
                f"{name} has no sheet {wanted!r}. "
                f"Choose one of {', '.join(map(repr, titles))} with {option('sheet', 'NAME')}."
            )
        names = {title: f"{name}, sheet {title!r}" for title in chosen}
        return [
            Grid(label, filled_rows(label, enumerate(_rows(values[title], formulas[title]), 1)))
            for title, label in names.items()
        ]


def _rows(values: Any, formulas: Any) -> Iterator[list[object]]:
    """The saved values. A formula that was never calculated stays, lest its row look empty."""
    # Some programs declare too small a sheet, which would cut rows off.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for saved, typed in zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [
            formula if cell.value is None and cell.data_type != "str" else cell.value
            for cell, formula in zip(saved, typed, strict=True)
        ]
