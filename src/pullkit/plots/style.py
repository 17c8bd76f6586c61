"""The look of the book's figures, and grids of lettered panels."""

import string
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct for colour-blind readers, in the paper's order.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#9467BD", "#56B4E9", "#CC79A7")
MARKERS = ("x", "o", "^", "v", "+", "s", "D")
GRID_WIDTH = 5.4  # inches; in a wider grid the labels are too small on a phone
WAY = {"up": "low to high", "down": "high to low"}


def use_style() -> None:
    """Make Matplotlib draw as the book does."""
    plt.style.use(
        {
            "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 9.5,
            "font.size": 9,
            "legend.fontsize": 8,
            "legend.frameon": False,
            "lines.linewidth": 1.4,
            "lines.markersize": 5,
        }
    )


def panels(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 2.8,
    width: float = 7.2,
    titles: Sequence[str] = (),
    **options: Any,
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes in reading order, lettered (a), (b), ... if there are several.

    `height` is that of one row, in inches. `options` go to `matplotlib.pyplot.subplots`.
    """
    options = {"layout": "constrained", "figsize": (width, height * rows), **options}
    figure, grid = plt.subplots(rows, columns, squeeze=False, **options)
    axes = list(grid.flat)
    for index, ax in enumerate(axes):
        letter = f"({string.ascii_lowercase[index]}) " if len(axes) > 1 else ""
        ax.set_title(letter + (titles[index] if index < len(titles) else ""), loc="left")
    return figure, axes


def frame(
    columns: int = 1, *, height: float = 3.2, width: float = 6.8
) -> tuple[Figure, list[Axes]]:
    """A row of axes with fixed margins: it draws fast and stands still, as a slider needs."""
    figure, grid = plt.subplots(1, columns, figsize=(width, height), squeeze=False, layout="none")
    figure.subplots_adjust(0.8 / width, 0.5 / height, 1 - 0.15 / width, 1 - 0.35 / height, 0.33)
    return figure, list(grid.flat)
