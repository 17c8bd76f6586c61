"""Switching probabilities against the strength of the pulse."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from pullkit.plots.style import COLOURS, GRID_WIDTH, MARKERS, WAY, panels

_LINES = ("-", ":", "--")


def response(
    ax: Axes,
    direction: str,
    counts: pd.DataFrame | None = None,
    curves: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """Counts as symbols and theories as lines, with one colour for each duration.

    `curves` maps a label to a table of direction, duration, force (or dose) and probability.
    A count of zero is drawn as an arrow pointing down from one cell.
    """
    lines = {label: t[t["direction"] == direction] for label, t in (curves or {}).items()}
    points = None if counts is None else counts[counts["direction"] == direction]
    tables = [table for table in (points, *lines.values()) if table is not None]
    strength = "dose" if "dose" in tables[0] else "force"
    durations = np.unique(np.concatenate([table["duration"] for table in tables]))
    handles = []
    for index, duration in enumerate(durations):
        colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
        for style, table in zip(_LINES, lines.values(), strict=False):
            curve = table[table["duration"] == duration]
            ax.plot(curve[strength], curve["probability"], style, color=colour)
        if points is not None:
            rows = points[points["duration"] == duration]
            seen, unseen = rows[rows["switched"] > 0], rows[rows["switched"] == 0]
            ax.plot(seen[strength], seen["switched"] / seen["total"], marker, c=colour, mfc="none")
            ax.plot(unseen[strength], 1 / unseen["total"], ls="", marker=r"$\downarrow$", c=colour)
        look = {"ls": "-"} if points is None else {"ls": "", "marker": marker, "mfc": "none"}
        handles.append(Line2D([], [], color=colour, label=f"$T$ = {duration:g}", **look))  # type: ignore[arg-type]
    handles = handles if len(handles) <= len(COLOURS) else []
    handles += [
        Line2D([], [], color="0.25", ls=style, label=label)
        for style, label in zip(_LINES, lines, strict=False)
    ]
    strengths = np.concatenate([table[strength] for table in tables])
    if (positive := strengths[strengths > 0]).size and positive.max() > 100 * positive.min():
        ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(positive.min())))
        ax.set_xlim(left=0)
    ax.set(yscale="log", ylabel="switching probability")
    ax.set_xlabel("dose" if strength == "dose" else "force $F$")
    # Beside the axes: the curves fill the panel, so any place inside would cover some.
    ax.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(0.99, 1),
        handlelength=1.3,
        handletextpad=0.4,
        borderaxespad=0,
    )


def response_grid(rows: Sequence[tuple[str, pd.DataFrame, Mapping[str, pd.DataFrame]]]) -> Figure:
    """A row of `response` plots, up and down, for each (title, counts, curves).

    The rows must have the same durations, since each column has one legend.
    """
    titles = [f"{title}, {way}" for title, _, _ in rows for way in WAY.values()]
    height = 1.6 + 0.8 / len(rows)
    figure, axes = panels(len(rows), 2, width=GRID_WIDTH, height=height, titles=titles, sharey=True)
    for column, (way, side) in enumerate(zip(WAY, ("left", "right"), strict=True)):
        for ax, (_, counts, curves) in zip(axes[column::2], rows, strict=True):
            response(ax, way, counts, curves)
            legend = cast(Legend, ax.get_legend())
            legend.remove()
            ax.set_ylabel("" if column else "probability $P$")
            ax.set_xlabel(ax.get_xlabel() if ax in axes[-2:] else "")
            ax.minorticks_off()
        figure.legend(  # type: ignore[call-overload]  # the stubs want a literal place
            [handle for handle in legend.legend_handles if handle],
            [text.get_text() for text in legend.get_texts()],
            loc=f"outside lower {side}",
            ncols=3,
            columnspacing=0.9,
            handlelength=1.4,
            handletextpad=0.3,
        )
    return figure
