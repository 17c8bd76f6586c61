"""Values, results and claims, as a chapter hands them over."""

import math

import IPython.display
import numpy as np
import pytest

from pullkit import InputError
from pullkit.publish import claim, claim_table, record, value
from pullkit.publish.outputs import formatted, gather, recorded


@pytest.fixture
def notebook(monkeypatch):
    """A notebook whose one cell collects whatever is displayed."""
    outputs = []

    def display(data, **options):
        outputs.append({"data": data, **options})

    monkeypatch.setattr(IPython.display, "display", display)
    return {"cells": [{"outputs": outputs}]}


@pytest.mark.parametrize(
    ("content", "spec", "text"),
    [
        (1.9e17, "", "1.9\xa0×\xa010¹⁷"),
        (-2.5e-7, ".2e", "−2.50\xa0×\xa010⁻⁷"),
        (1e-6, "", "10⁻⁶"),
        (np.int64(15000), "", "15,000"),
        (0.052, ".0%", "5%"),
        ("1e5 - text", "", "1e5 - text"),
    ],
)
def test_numbers_read_as_in_print(content, spec, text):
    assert formatted(content, spec) == text


def test_results_keep_their_kind_and_every_digit(notebook):
    record(a=np.float64(1) / 3, n=np.int64(2), fine=np.True_)
    record(far=math.inf, word="=1")
    results = recorded(notebook)
    assert results == {"a": 1 / 3, "n": 2, "fine": True, "far": math.inf, "word": "=1"}
    assert [type(item) for item in results.values()] == [float, int, bool, float, str]


@pytest.mark.parametrize(
    ("options", "inside", "outside"),
    [
        ({"paper": -10, "tolerance": 0.1}, (-10.9, -9.1), (-11.1, -8.9)),
        ({"paper": 10, "tolerance": 0.1, "kind": "absolute"}, (9.95, 10.05), (9.8, 10.2)),
        ({"paper": 10, "tolerance": 2, "kind": "factor"}, (5, 20), (4.9, 21, -10)),
        ({"paper": "small", "tolerance": (-math.inf, 2), "kind": "range"}, (-9, 2), (2.1,)),
    ],
)
def test_the_verdict_follows_from_the_numbers(notebook, options, inside, outside):
    for computed in inside + outside:
        claim("x", computed=computed, **options)
        claim("x", computed=computed, expect="differ", note="why", **options)
        hoped, known = gather(notebook, "claim")[-2:]
        assert hoped["agrees"] == known["agrees"] == (computed in inside)
        assert (hoped["expected"], known["expected"]) == (computed in inside, computed in outside)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: value("x", math.nan), "NaN"),
        (lambda: value("a:b", 1), "letters"),
        (lambda: record(x=math.nan), "one number"),
        (lambda: record(x=np.ones(2)), "one number"),
        (lambda: claim("x", paper=1, computed=math.nan, tolerance=1), "NaN"),
        (lambda: claim("x", paper=1, computed=9, tolerance=1, expect="differ"), "note"),
        (lambda: claim("x", paper=1, computed=1, tolerance=(0, 2)), "range"),
        (lambda: claim("x", paper=1, computed=1, tolerance=0.5, kind="factor"), "at least 1"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_outside_a_build_the_table_says_how_to_fill_it(notebook):
    claim_table()
    assert "pullkit build" in notebook["cells"][0]["outputs"][0]["data"].data
