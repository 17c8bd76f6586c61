"""Sweep files are checked before anything runs."""

import math

import pytest
from publish.tiny_book import code, write_notebook

from pullkit import InputError
from pullkit.publish.sweeps.file import read_sweep


@pytest.fixture
def read(tmp_path):
    write_notebook(tmp_path / "c.ipynb", code('x = 1.0\nn = 1\nword = ""', "parameters"))

    def read(text, encoding="utf-8"):
        (tmp_path / "sweep.yml").write_bytes(f"chapter: c.ipynb\n{text}".encode(encoding))
        return read_sweep(tmp_path / "sweep.yml")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_points_cross_the_grid_and_keep_their_kinds(read, encoding):
    sweep = read(
        "parameters: {word: no}\r\ngrid: {x: [1e-3, 2]}\r\nexpect: {y: [0, .inf]}\r\n"
        "points: [{n: 010}, {word: µ, expect: {y: [null, 1]}}]",
        encoding,
    )
    assert [point.values for point in sweep.points] == [
        {"word": "no", "n": 10, "x": 0.001},
        {"word": "no", "n": 10, "x": 2.0},
        {"word": "µ", "x": 0.001},
        {"word": "µ", "x": 2.0},
    ]
    assert [point.expect["y"] for point in sweep.points[::2]] == [(0, math.inf), (-math.inf, 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "grid, a list of points"),
        ("format: 2\ngrid: {x: [1]}", "reads format 1"),
        ("gird: {x: [1]}", "Did you mean 'grid'"),
        ("grid: {y: [1]}", "no parameter 'y'"),
        ("grid: {x: [1, two]}", "x must be a number"),
        ("grid: {x: []}", "at least one"),
        ("grid:\n  x: [1]\n  x: [2]", "line 4 gives x again"),
        ("grid:\n\tx: [1]", "line 3 .* not tabs"),
        ("grid: {x: [1]}\npoints: [{x: 2}]", "x is given twice"),
        ("grid:\N{NO-BREAK SPACE}\n  x: [1]", "no-break spaces"),
        ("points: [1]", "name: value"),
        ("grid: {x: [1]}\nexpect: {y: 3}", r"\[low, high\]"),
        ("grid: {x: [1]}\nexpect: {y: [2, 1]}", "empty"),
        ("grid: {x: [1]}\nplot_against: y", "one of: x, n, word"),
        pytest.param(f"grid: {{x: {[1] * 101}, n: {[1] * 101}}}", "10,201", id="too many"),
    ],
)
def test_a_mistake_is_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_code_page_is_not_guessed(read):
    with pytest.raises(InputError, match="line 2 is not plain UTF-8"):
        read("grid: {word: [µ]}", "cp1252")
