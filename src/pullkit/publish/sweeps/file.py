"""Read and check a sweep file: a chapter, its parameter sets and the expected results."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from pullkit.errors import InputError
from pullkit.publish.book import Chapter, find_book
from pullkit.publish.parameters import read_value, read_values, suggestion

FORMAT = 1
MAX_POINTS = 10_000
MAX_BYTES = 2_000_000

_KEYS = ("format", "chapter", "parameters", "grid", "points", "expect", "plot_against")
_OPEN_ENDS = ("", "~", "null", "inf", ".inf")

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Point:
    """One run: its parameters, the files that they name, and the range of each result."""

    values: Mapping[str, Any]
    files: Mapping[str, Path]
    expect: Ranges


@dataclass(frozen=True)
class Sweep:
    """A checked sweep file."""

    name: str
    chapter: Chapter
    points: list[Point]
    plot_against: str


def read_sweep(path: Path) -> Sweep:
    """Read a sweep file, or refuse it before anything has run."""
    if not path.is_file():
        raise InputError(f"There is no sweep file at {path}.")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is larger than a sweep file may be, {MAX_BYTES:,} bytes.")
    try:
        return _sweep(_load(path.read_bytes()), path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text, for the chapter's defaults to give it a kind.

    YAML's own guesses take 1e-3 for text, 010 for 8 and the word no for false.
    """

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise InputError(f"line {key.start_mark.line + 1} gives {key.value} again.")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _load(content: bytes) -> Any:
    try:
        return yaml.load(content, _TextLoader)
    except yaml.reader.ReaderError as error:
        line = content[: error.position].count(b"\n") + 1
        raise InputError(f"line {line} is not plain UTF-8 text. Save the file as UTF-8.") from None
    except yaml.MarkedYAMLError as error:
        where = f"line {error.problem_mark.line + 1}" if error.problem_mark else "the file"
        hint = " Use spaces, not tabs." if r"'\t'" in str(error.problem) else ""
        if "\N{NO-BREAK SPACE}".encode() in content:
            hint = " The file has no-break spaces: type ordinary ones in their place."
        raise InputError(f"{where} is not valid YAML: {error.problem}.{hint}") from None


def _sweep(content: Any, path: Path) -> Sweep:
    content = _mapping("A sweep file", content)
    if read_value("format", content.get("format", str(FORMAT)), FORMAT) != FORMAT:
        raise InputError(f"This pullkit reads format {FORMAT}, not format {content['format']}.")
    for key in content:
        if key not in _KEYS:
            raise InputError(
                f"There is no key {key!r}.{suggestion(key, _KEYS)} "
                f"The keys are: {', '.join(_KEYS)}."
            )
    if not content.get("chapter"):
        raise InputError("Name the chapter to run, as in 'chapter: srg'.")
    chapter = find_book().chapter(read_value("chapter", content["chapter"], ""), path.parent)
    fixed = _mapping("parameters", content.get("parameters", {}))
    expect = _ranges(content.get("expect", {}))

    points = []
    for entry, combination in _combinations(content):
        own = [(name, text) for name, text in entry.items() if name != "expect"]
        # A listed point may override a fixed parameter; a clash with the grid is a mistake.
        given = [item for item in fixed.items() if item[0] not in entry] + own + combination
        values = read_values(given, chapter.defaults)
        files = chapter.input_files(values, path.parent)
        points.append(Point(values, files, {**expect, **_ranges(entry.get("expect", {}))}))

    against = read_value("plot_against", content.get("plot_against", ""), "")
    if against and against not in chapter.defaults:
        raise InputError(f"plot_against must be one of: {', '.join(chapter.defaults)}.")
    return Sweep(path.stem, chapter, points, against)


def _combinations(content: Mapping[str, Any]) -> list[tuple[dict[str, Any], list[Any]]]:
    """Each listed point with each cell of the grid."""
    grid, listed = _mapping("grid", content.get("grid", {})), content.get("points", [{}])
    if not grid and "points" not in content:
        raise InputError("Give a grid, a list of points, or both.")
    for name, texts in [("points", listed), *grid.items()]:
        if not isinstance(texts, list) or not texts:
            raise InputError(f"{name} must be a list with at least one item, not {texts!r}.")
    count = len(listed) * math.prod(map(len, grid.values()))
    if count > MAX_POINTS:
        raise InputError(f"A sweep may have {MAX_POINTS:,} points, but this one has {count:,}.")
    return [
        (_mapping("Each point", entry), list(zip(grid, texts, strict=True)))
        for entry in listed
        for texts in itertools.product(*grid.values())
    ]


def _ranges(content: Any) -> Ranges:
    ranges = {}
    for name, ends in _mapping("expect", content).items():
        if not isinstance(ends, list) or len(ends) != 2:
            raise InputError(f"The expected range of {name} must be [low, high], not {ends!r}.")
        low, high = (
            unbounded
            if str(text).lower().lstrip("-" if unbounded < 0 else "+") in _OPEN_ENDS
            else read_value(f"Each end of the range of {name}", text, 0.0)
            for text, unbounded in zip(ends, (-math.inf, math.inf), strict=True)
        )
        if low > high:
            raise InputError(f"The expected range of {name} is empty: {low:g} exceeds {high:g}.")
        ranges[name] = (low, high)
    return ranges


def _mapping(what: str, content: Any) -> dict[str, Any]:
    if content != "" and not isinstance(content, dict):  # "" is a key with nothing under it
        raise InputError(f"{what} must hold entries of the form name: value.")
    return content or {}
