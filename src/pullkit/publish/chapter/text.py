"""Sentences, tables and files that a chapter computes."""

import base64
import re
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pullkit.errors import InputError
from pullkit.publish.chapter.outputs import checked_name, emit, formatted, typeset

if TYPE_CHECKING:
    import pandas as pd


def prose(text: str) -> None:
    """Show Markdown that holds numbers from the run, usually an f-string.

    On the site it reads as part of the page. ``1.9e+17`` is typeset as a power of ten.
    """
    show(typeset(text))


def table(
    frame: "pd.DataFrame", formats: str | Mapping[str, str] = "", *, index: bool = True
) -> None:
    """Show a table in the style of the book. Its headings and texts are Markdown.

    Parameters
    ----------
    frame
        The rows. A missing value is left blank.
    formats
        How to print the numbers, as for `value`: one format, or one for each named column.
    index
        Whether the index is the first column.
    """
    specs = dict.fromkeys(frame.columns, formats) if isinstance(formats, str) else formats
    if unknown := set(specs) - set(frame.columns):
        raise InputError(f"The table has no column {unknown.pop()!r}.")
    columns = {str(frame.index.name or ""): [str(label) for label in frame.index]} if index else {}
    for name, column in frame.items():
        columns[str(name)] = [_entry(item, specs.get(str(name), "")) for item in column.tolist()]
    show(markdown_table(list(columns), list(zip(*columns.values(), strict=True))))


def download(files: "Mapping[str, pd.DataFrame]", caption: str) -> None:
    """Offer tables as CSV files, by file name, after the words of `caption`."""
    texts = {
        checked_name(name): frame.to_csv(index=False, lineterminator="\n")
        for name, frame in files.items()
    }
    links = ", ".join(
        f'<a download="{name}" href="data:text/csv;base64,'
        f'{base64.b64encode(text.encode()).decode()}">{name}</a>'
        for name, text in texts.items()
    )
    emit(
        "download",
        {"files": texts, "caption": caption},
        {"text/html": f"<p>{escape(caption)} {links}.</p>", "text/plain": ", ".join(texts)},
    )


def data_file(path: str) -> Path:
    """The file at `path`, or else the book's own, so that a notebook runs in any folder."""
    from pullkit.publish.book import shipped_book

    shipped = shipped_book().folder / path
    return shipped if not Path(path).exists() and shipped.is_file() else Path(path)


def pairs(text: str) -> dict[str, str]:
    """Read a chapter's parameter of the form ``"alpha0=0.2, b=4"``."""
    items = [item.split("=") for item in text.split(",") if item.strip()]
    if any(len(item) != 2 for item in items):
        raise InputError(f"Write NAME=VALUE with commas between, not {text!r}.")
    return {name.strip(): setting.strip() for name, setting in items}


def show(markdown: str, style: str = "") -> None:
    """Show finished Markdown. On the site `style` is the CSS class around it."""
    emit("prose", {"style": style}, {"text/markdown": markdown})


def markdown_table(header: list[str], rows: list[tuple[str, ...]]) -> str:
    """A table of texts as Markdown."""
    return "\n".join(
        "| " + " | ".join(re.sub(r"\s*\n\s*", " ", cell).replace("|", r"\|") for cell in row) + " |"
        for row in (header, [":--"] * len(header), *rows)
    )


def _entry(item: Any, format_spec: str) -> str:
    if isinstance(item, bool):
        return "yes" if item else "no"
    if isinstance(item, str):
        return typeset(item)
    return "" if item is None or item != item else formatted(item, format_spec)
