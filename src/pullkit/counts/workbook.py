"""The sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

from pullkit.counts.grid import MAX_BYTES, Grid, Percentage, filled_rows, folded, option, too_large
from pullkit.errors import InputError

_CALCULATION_PENDING = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def workbook_grids(name: str, data: bytes, sheet: str | None) -> list[Grid]:
    """The sheet that was asked for, or else every sheet that is not hidden."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never yields more than a member declares, so this sum can be trusted.
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > MAX_BYTES:
                raise too_large(name, f"{unpacked / 1e6:,.1f} MB once unpacked")
            parts = {member: _transitional(archive.read(member)) for member in archive.namelist()}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return _sheets(name, parts, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, XML or openpyxl
        raise InputError(
            f"{name} cannot be read as an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _transitional(part: bytes) -> bytes:
    """For plain cells, Strict Open XML differs only in namespaces that openpyxl does not know."""
    return re.sub(
        rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/",
        rb"http://schemas.openxmlformats.org/\1/2006/",
        part,
    )


def _sheets(name: str, parts: Mapping[str, bytes], wanted: str | None) -> list[Grid]:
    from openpyxl import load_workbook  # slow to import, and most tables are text

    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for member, content in parts.items():
            archive.writestr(member, content)
    # A program that cannot calculate stores 0 for each formula, and asks for a calculation.
    pending = bool(_CALCULATION_PENDING.search(parts.get("xl/workbook.xml", b"")))
    with (
        closing(load_workbook(data, read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(data.getvalue()), read_only=True)) as formulas,
    ):
        if wanted is None:
            chosen = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
        else:
            chosen = [sheet for sheet in values.worksheets if folded(sheet.title) == folded(wanted)]
        if not chosen:
            titles = ", ".join(repr(sheet.title) for sheet in values.worksheets)
            lacking = "no visible sheet" if wanted is None else f"no sheet {wanted!r}"
            choice = f" Choose one of {titles} with {option('sheet', 'NAME')}." if titles else ""
            raise InputError(f"{name} has {lacking}.{choice or ' Save it again as xlsx or CSV.'}")
        grids = []
        for sheet in chosen:
            label = f"{name}, sheet {sheet.title!r}"
            rows = filled_rows(label, enumerate(_rows(sheet, formulas[sheet.title], pending), 1))
            grids.append(Grid(label, rows, hidden=_hidden_rows(sheet, parts)))
        return grids


def _hidden_rows(sheet: Any, parts: Mapping[str, bytes]) -> frozenset[object]:
    """openpyxl does not keep these when it streams a sheet."""
    tags = re.findall(rb"<(?:\w+:)?row\s[^>]*>", parts[sheet._worksheet_path])
    hidden = (tag for tag in tags if re.search(rb"""\shidden=["'](1|true)""", tag))
    return frozenset(int(n) for tag in hidden for n in re.findall(rb"""\sr=["'](\d+)""", tag))


def _rows(values: Any, formulas: Any, pending: bool) -> Iterator[list[object]]:
    # Some programs declare too small a sheet, which would cut rows off.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for saved, typed in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield [_value(*cells, pending) for cells in zip(saved, typed, strict=True)]


def _value(saved: Any, typed: Any, pending: bool) -> object:
    """The saved value. A formula that was never calculated stays, so that it can be refused."""
    if typed.data_type == "f":
        missing = saved.value is None and saved.data_type != "str"
        if missing or (pending and saved.value == 0):
            return getattr(typed.value, "text", typed.value)  # an array formula is an object
    is_number = isinstance(saved.value, int | float) and not isinstance(saved.value, bool)
    # A percent sign in quotes or after a backslash is only a label, and scales nothing.
    if is_number and "%" in re.sub(r'"[^"]*"|\\.', "", saved.number_format):
        return Percentage(saved.value)
    return saved.value
