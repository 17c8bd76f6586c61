"""A number that the paper states, held against the one that this run computes."""

import math
from dataclasses import asdict, dataclass
from typing import Literal

from pullkit.errors import InputError, number
from pullkit.publish.outputs import emit, formatted

Kind = Literal["relative", "absolute", "factor", "range"]


@dataclass(frozen=True)
class Claim:
    """One row of the reproduction page, with its numbers as they are printed."""

    label: str
    anchor: str
    paper: str
    computed: str
    tolerance: str
    agrees: bool
    expected: bool
    note: str

    @property
    def verdict(self) -> str:
        """The outcome in a word or two."""
        word = "agrees" if self.agrees else "differs"
        return word if self.expected else f"{word}, unexpectedly"

    def __str__(self) -> str:
        return (
            f"{self.label}: paper {self.paper}, computed {self.computed} "
            f"(tolerance {self.tolerance}): {self.verdict}"
        )


def claim(
    label: str,
    *,
    paper: float | str,
    computed: float,
    tolerance: float | tuple[float, float],
    kind: Kind = "relative",
    anchor: str = "",
    expect: Literal["agree", "differ"] = "agree",
    note: str = "",
    format_spec: str = "",
) -> None:
    """Add a row to the reproduction page. A full build fails unless it turns out as expected.

    Parameters
    ----------
    label
        What is claimed, in Markdown.
    paper
        The paper's value. For a range it may be words, such as "below 5%".
    computed
        This run's value.
    tolerance, kind
        "relative": a share of the paper's value. "absolute": a difference. "factor": a ratio,
        either way. "range": the (low, high) between which `computed` must lie.
    anchor
        The figure or section with the evidence, such as "fig-2". By default, the chapter.
    expect
        "differ" marks a known disagreement, which `note` must explain.
    note
        A remark, in Markdown.
    format_spec
        How to print the numbers, as for `value`.
    """
    if expect not in ("agree", "differ"):
        raise InputError(f"expect must be 'agree' or 'differ', not {expect!r}.")
    if expect == "differ" and not note:
        raise InputError(f"The claim {label!r} is expected to differ, so it needs a note on why.")
    if math.isnan(computed):
        raise InputError(f"The computed value of the claim {label!r} is NaN.")
    low, high, allowed = _limits(paper, tolerance, kind, format_spec)
    agrees = bool(low <= computed <= high)
    # Without a format the paper's value keeps every digit that the paper gives.
    stated = paper if isinstance(paper, str) else formatted(paper, format_spec or "g")
    row = Claim(
        label=label,
        anchor=anchor,
        paper=stated,
        computed=formatted(computed, format_spec),
        tolerance=allowed,
        agrees=agrees,
        expected=agrees == (expect == "agree"),
        note=note,
    )
    emit("claim", asdict(row), {"text/plain": str(row)})


def _limits(
    paper: float | str, tolerance: float | tuple[float, float], kind: Kind, format_spec: str
) -> tuple[float, float, str]:
    """The range of values that agree with the paper, and the tolerance in words."""
    if kind == "range":
        if not (isinstance(tolerance, tuple | list) and tolerance[0] <= tolerance[1]):
            raise InputError(f"The tolerance of a range is (low, high), not {tolerance!r}.")
        low, high = tolerance
        first, last = (formatted(end, format_spec or "g") for end in tolerance)
        if low == -math.inf:
            return low, high, f"≤ {last}"
        return low, high, f"≥ {first}" if high == math.inf else f"{first} to {last}"
    if isinstance(paper, str) or isinstance(tolerance, tuple | list):
        raise InputError("Words for the paper's value, or a (low, high), need kind='range'.")
    size = number("tolerance", tolerance)
    if kind == "relative":
        return paper - size * abs(paper), paper + size * abs(paper), f"± {100 * size:g}%"
    if kind == "absolute":
        words = (
            f"{100 * size:g} points" if "%" in format_spec else formatted(size, format_spec or "g")
        )
        return paper - size, paper + size, f"± {words}"
    if kind != "factor":
        raise InputError(f"kind must be relative, absolute, factor or range, not {kind!r}.")
    if size < 1:
        raise InputError(f"A factor must be at least 1, not {size:g}.")
    low, high = sorted((paper / size, paper * size))
    return low, high, f"a factor of {size:g}"
