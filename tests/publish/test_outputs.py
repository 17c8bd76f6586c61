"""Values, results and claims, as a chapter hands them over."""

import math

import IPython.display
import numpy as np
import pytest
from matplotlib.figure import Figure

from pullkit import InputError
from pullkit.publish import claim, claim_table, figure, pairs, prose, record, value
from pullkit.publish.chapter.outputs import formatted, gather, recorded, typeset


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


def test_sentences_are_typeset_but_not_their_code_or_addresses():
    text = "By -5% to 2.5e-07, $P = 1e-06$, $x-1$, 3-5 `-1e+03` [a](b-1e-3.md)\n\n    - item"
    assert typeset(text) == (
        "By −5% to 2.5\xa0×\xa010⁻⁷, $P = 10^{-6}$, $x-1$, 3-5 `-1e+03` [a](b-1e-3.md)\n\n- item"
    )


@pytest.mark.parametrize(
    ("printed", "inside", "outside"),
    [
        ("2.06", 2.0551, 2.0549),
        ("1554", 1554.4, 1554.6),
        ("∼10%", 0.096, 0.094),
        ("∼10^17", 3.1e17, 3.2e17),
        ("1 × 10^20", 1.4e20, 1.6e20),
        ("∼5%", [0.059, 0.064, 0.069], [0.062, 0.066, 0.07]),  # 5.5% plus two SD is 6.5%, then 6.3%
    ],
)
def test_a_printed_number_sets_its_own_tolerance(notebook, printed, inside, outside):
    for computed in (inside, outside):
        claim("x", paper=printed, computed=computed)
    assert [row["agrees"] for row in gather(notebook, "claim")] == [True, False]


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
        (lambda: prose(f"It is {math.nan:.1%}."), "NaN"),
        (lambda: figure("paths", Figure(), caption="A path.", alt="A path"), "its number"),
        (lambda: figure("2.1", Figure(), caption="A path."), "alt text"),
        (lambda: pairs("alpha0 0.2"), "NAME=VALUE"),
        (lambda: claim("x", paper="about five", computed=5), "as printed"),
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
    assert "pullkit build" in notebook["cells"][0]["outputs"][0]["data"]["text/markdown"]
