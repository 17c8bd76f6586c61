"""Counts from a column of percentages or fractions, and how coarsely those were rounded."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

from pullkit.counts.grid import Cell, Percentage, folded, option, quoted


def without_signs(cells: Sequence[Cell]) -> list[Cell]:
    """The cells without their percent signs."""
    return [
        cell._replace(value=folded(cell.value).removesuffix("%").strip()) if _signed(cell) else cell
        for cell in cells
    ]


def _signed(cell: Cell) -> bool:
    return isinstance(cell.value, str) and folded(cell.value).endswith("%")


def fractions(
    kind: str, cells: Sequence[Cell], numbers: Sequence[float]
) -> list[tuple[float, float]]:
    """Each cell as a fraction, with the step to which it was rounded.

    `kind` is "percent" or "fraction", and `numbers` are the values of `without_signs(cells)`.
    """
    found = []
    for cell, number in zip(cells, numbers, strict=True):
        # A spreadsheet shows 17.9% but stores 0.179.
        in_percent = _signed(cell) or (kind == "percent" and not isinstance(cell.value, Percentage))
        scale = 100 if in_percent else 1
        if number > scale:
            advice = (
                "" if in_percent else f" For percentages use {option('column', 'percent=HEADER')}."
            )
            raise cell.error(f"{quoted(cell.value)} is more than all of the cells.{advice}")
        found.append((number / scale, _last_digit(cell, number) / scale))
    # Trailing zeros are often dropped. No program rounds a number more coarsely than a larger one,
    # whether it keeps decimals or significant digits, so 18 beside 17.9 is 18.0.
    finest: dict[float, float] = {}
    for share, step in found:
        finest[_decade(share)] = min(step, finest.get(_decade(share), step))
    return [
        (share, min(step for decade, step in finest.items() if decade >= _decade(share)))
        for share, _ in found
    ]


def _decade(share: float) -> float:
    return math.floor(math.log10(share) + 1e-9) if share else -math.inf


def _last_digit(cell: Cell, number: float) -> float:
    """The value of the last digit that is written."""
    if not isinstance(cell.value, str):
        # Twelve digits leave out the noise of binary arithmetic.
        return 10.0 ** min(int(Decimal(f"{number:.12g}").as_tuple().exponent), 0)
    written = re.search(
        r"(?:[.,](\d*))?(?:e([+-]?\d+))?\s*%?$", folded(cell.value).replace("−", "-")
    )
    decimals, exponent = written.groups("") if written else ("", "")
    return 10.0 ** min(int(exponent or 0) - len(decimals), 0)
