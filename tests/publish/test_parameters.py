"""Defaults give parameters their kinds."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pullkit import InputError
from pullkit.publish.parameters import read_defaults, read_values, with_values

CELL = """\
quick = False
cells = 10**6  # ≥ 1, with N = 1500
force: float = 0.15
name = "α"  # a label
durations = (
    1,
    1.5,
)
fixed = {"N": 1500.0}
extra = None
"""
DEFAULTS = read_defaults(CELL)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("quick", "True", True),
        ("quick", "no", False),
        ("cells", "1E+06", 1_000_000),
        ("cells", "010", 10),
        ("cells", "12345678901234567891", 12345678901234567891),
        ("force", "1", 1.0),
        ("force", "1e-3", 0.001),
        ("name", "007", "007"),
        ("durations", "[1, 2.5]", [1.0, 2.5]),
        ("durations", "1,2", [1.0, 2.0]),
        ("fixed", "{h: 4}", {"h": 4.0}),
        ("extra", "2.5", 2.5),
        ("extra", "hours", "hours"),
    ],
)
def test_text_is_read_as_the_kind_of_the_default(name, text, expected):
    assert repr(read_values([(name, text)], DEFAULTS)) == repr({name: expected})


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("froce", "1", "Did you mean 'force'"),
        ("force", "strong", "force must be a number"),
        ("force", "nan", "force must be a number"),
        ("force", "0,5", "force must be a number"),
        ("force", ["1"], "force must be a number"),
        ("cells", "1.5", "whole number"),
        ("quick", "2", "true or false"),
        ("durations", "[1, x]", "each item a number"),
    ],
)
def test_a_mistake_names_its_cause_and_the_valid_parameters(name, text, cause):
    with pytest.raises(InputError, match=f"{cause}.*quick .*cells .*force "):
        read_values([(name, text)], DEFAULTS)


def test_a_default_must_be_a_plain_value():
    with pytest.raises(InputError, match="forces must be a plain value"):
        read_defaults("forces = np.linspace(0, 1)")


@given(st.text(), st.floats(allow_nan=False, allow_infinity=False))
def test_the_shown_cell_holds_the_used_values_and_its_comments(name, force):
    values = {"name": name, "force": force, "durations": [2.0]}
    shown = with_values(CELL, values)
    assert read_defaults(shown) == DEFAULTS | values
    assert "  # a label\n" in shown
