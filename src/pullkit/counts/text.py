"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from pullkit._encoding import wide_encoding
from pullkit.counts.grid import Grid, filled_rows, option
from pullkit.errors import InputError

_DELIMITERS = ",;\t| "
_LINES_SAMPLED = 200


def text_grid(
    name: str, data: bytes, encoding: str | None, score: Callable[[Sequence[object]], int]
) -> Grid:
    """Split a text file at the separator under which some line scores best as a header."""
    text, guessed = _decoded(name, data, encoding)
    sample = list(islice(filter(str.strip, io.StringIO(text, newline=None)), _LINES_SAMPLED))

    def merit(delimiter: str) -> int:
        # Line by line, so that a stray quotation mark in a title cannot hide the header.
        lines = (_reader([line[:100_000]], delimiter) for line in sample)
        return max((score(next(line)) for line in lines), default=0)

    delimiter = max(_DELIMITERS, key=merit)
    if merit(delimiter) < 2:  # no header in sight: the commonest separator gives the best message
        delimiter = max(_DELIMITERS[:-1], key="".join(sample).count)
    return Grid(name, filled_rows(name, _records(name, text, delimiter)), delimiter, guessed)


def _decoded(name: str, data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding is only a guess."""
    marked = "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else wide_encoding(data)
    codec = encoding or marked or _unmarked_utf16(data)
    guessed = False
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        if codec:
            raise InputError(
                f"{name} is not valid {codec} text ({error}). "
                f"Name its encoding with {option('encoding', 'NAME')}."
            ) from None
        # Code pages agree on digits and separators; the five bytes that cp1252 lacks stay distinct.
        text, guessed = data.decode("cp1252", errors="backslashreplace"), True
    if "\0" in text:
        raise InputError(
            f"{name} is neither text nor an xlsx workbook. Save it as CSV or xlsx or, "
            f"if it is text, name its encoding with {option('encoding', 'NAME')}."
        )
    return text.lstrip("\ufeff"), guessed


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16 every other byte of a digit or a Latin letter is zero."""
    for codec, high_bytes in (("utf-16-le", data[1::2]), ("utf-16-be", data[::2])):
        if high_bytes.count(0) > len(data) / 4:
            return codec
    return None


def _reader(lines: list[str] | io.StringIO, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _records(name: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the line on which it starts."""
    line = 1
    try:
        for cells in _reader(io.StringIO(text, newline=None), delimiter):
            continued = [part for cell in cells if "\n" in cell for part in cell.split("\n")[1:]]
            as_wide_as_a_row = (part for part in continued if part.count(delimiter) >= 4)
            if any(_has_numbers(part, delimiter) for part in as_wide_as_a_row):
                raise csv.Error("a quoted cell runs on into the rows below")
            yield line, cells
            line += 1 + len(continued)
    except csv.Error as error:
        raise InputError(
            f"{name}, row {line}: {error}. Look for a quotation mark that is not closed."
        ) from None


def _has_numbers(line: str, delimiter: str) -> bool:
    return sum(part.strip()[:1].isdigit() for part in line.split(delimiter)) >= 3
