"""A number that the paper prints, or a check of our own, held against what this run computes."""

import math
import re
import statistics
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any, Literal, cast

from pullkit.errors import InputError, number
from pullkit.publish.chapter.outputs import emit, formatted, typeset

Kind = Literal["relative", "absolute", "factor", "range"]

_PRINTED = re.compile(
    r"[∼≃]?(?P<digits>\d+(?:\.\d+)?)??(?: × )?(?:10\^(?P<exponent>\d+))?(?P<percent>%)?"
)


@dataclass(frozen=True)
class Claim:
    """One row of the reproduction page, as it is printed. Our own checks have no `paper`."""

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
        good, bad = ("agrees", "differs") if self.paper else ("passes", "fails")
        word = good if self.agrees else bad
        return word if self.expected else f"{word}, unexpectedly"

    def __str__(self) -> str:
        quoted = f"paper {self.paper}, " if self.paper else ""
        return (
            f"{self.label}: {quoted}computed {self.computed} "
            f"(tolerance {self.tolerance}): {self.verdict}"
        )


def claim(
    label: str,
    *,
    paper: float | str = "",
    computed: float | Iterable[float],
    tolerance: float | tuple[float, float] | None = None,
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
        The paper's number as it is printed: "2.06", "∼5%", "∼10^17" or "1 × 10^20". With a
        `tolerance` it is a float or, for a range, any words. A check of our own has none.
    computed
        This run's value, or its values over repeats of what the paper leaves to chance.
    tolerance, kind
        By default the book's rule: half a unit of the last printed digit, plus two standard
        deviations of the repeats. Otherwise `kind` says what the tolerance is.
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
    single = isinstance(computed, Real) or getattr(computed, "shape", None) == ()
    repeats: list[Any] = [computed] if single else list(cast(Iterable[float], computed))
    if not repeats or any(map(math.isnan, repeats)):
        raise InputError(f"The computed value of the claim {label!r} is NaN or missing.")
    ours = repeats[0] if len(repeats) == 1 else statistics.fmean(repeats)
    if tolerance is None:
        spread = statistics.stdev(map(float, repeats)) if len(repeats) > 1 else 0.0
        stated, low, high, allowed = _by_the_rule(paper, spread)
    else:
        low, high, allowed = _limits(paper, tolerance, kind, format_spec)
        # Without a format the paper's value keeps every digit that the paper gives.
        stated = paper if isinstance(paper, str) else formatted(paper, format_spec or "g")
    agrees = bool(low <= ours <= high)
    row = Claim(
        label=label,
        anchor=anchor,
        paper=stated,
        computed=formatted(ours, format_spec),
        tolerance=allowed,
        agrees=agrees,
        expected=agrees == (expect == "agree"),
        note=typeset(note),
    )
    emit(
        "claim",
        asdict(row),
        {"text/plain": str(row), "text/markdown": f"{row}. {row.note}".strip()},
    )


def _by_the_rule(printed: float | str, spread: float) -> tuple[str, float, float, str]:
    """A printed number typeset, the range that agrees with it, and the tolerance in words."""
    parts = _PRINTED.fullmatch(printed) if isinstance(printed, str) else None
    if not parts or not (parts["digits"] or parts["exponent"]):
        raise InputError(
            f"Without a tolerance, paper is a number as printed, such as '2.06', not {printed!r}."
        )
    unit = 0.01 if parts["percent"] else 10.0 ** int(parts["exponent"] or 0)
    stated = re.sub(r"10\^(\d+)", lambda power: formatted(10.0 ** int(power[1]), ".0e"), parts[0])
    if not parts["digits"]:  # a bare power of ten: its last digit is the exponent's
        factor = math.sqrt(10)
        return stated, unit / factor - 2 * spread, unit * factor + 2 * spread, "a factor of 3.2"
    decimals = len(parts["digits"].partition(".")[2])
    centre, size = float(parts["digits"]) * unit, 0.5 * unit / 10**decimals + 2 * spread
    words = f"{formatted(100 * size, '.2g')} points" if parts["percent"] else formatted(size, ".2g")
    return stated, centre - size, centre + size, f"± {words}"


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
