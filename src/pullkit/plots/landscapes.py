"""Optimal paths and distributions."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pullkit.exact import Distribution
from pullkit.plots.style import COLOURS, GRID_WIDTH, panels
from pullkit.wkb import OptimalPath


def path(ax: Axes, pulsed: OptimalPath, unpulsed: OptimalPath, *, legend: bool = True) -> None:
    """An optimal path in the (q, p) plane over the unpulsed one, with the area between shaded."""
    order = np.argsort(unpulsed.q)
    resting = np.interp(pulsed.q, unpulsed.q[order], unpulsed.p[order])
    labels = ("no pulse", "with the pulse") if legend else (None, None)
    ax.plot(unpulsed.q, unpulsed.p, color="black", lw=1, label=labels[0])
    ax.plot(pulsed.q, pulsed.p, color=COLOURS[0], lw=2, label=labels[1])
    ax.fill_between(pulsed.q, pulsed.p, resting, color="#F0E442", alpha=0.6, lw=0)
    ax.axhline(0, color="0.7", lw=0.6, zorder=0)
    ax.set(xlabel="protein level $q = n/N$", ylabel="momentum $p$")


def basins(low: Axes, high: Axes, distributions: Mapping[str, Distribution]) -> None:
    """Stationary distributions on each side of their barriers; only the first is a solid line."""
    first = next(iter(distributions.values()))
    barriers = [d.model.N * d.model.fixed_points[1] for d in distributions.values()]
    start, end = first.model.endpoints("up")
    floor = min(d.probability[start : end + 1].min() for d in distributions.values()) / 300
    shown = np.concatenate([d.n[d.probability > floor] for d in distributions.values()])
    overlap = 0.25 * (end - start)  # enough to see every curve rise again past its valley
    for ax, limits in (
        (low, (shown.min(), max(barriers) + overlap)),
        (high, (min(barriers) - overlap, shown.max())),
    ):
        for style, (label, d) in zip(("-", "--", ":"), distributions.items(), strict=False):
            ax.plot(d.n, d.probability, style, label=label)
        ax.set(yscale="log", xlim=limits, ylim=(floor, 1), xlabel="protein count $n$")
        ax.set_ylabel(r"probability $\pi_n$")
        ax.legend(loc="upper right" if ax is low else "upper left")


def basin_grid(rows: Sequence[tuple[str, Mapping[str, Distribution]]]) -> Figure:
    """A row of `basins` for each (title, distributions), with one scale and one legend."""
    titles = [f"{title}, {side} state" for title, _ in rows for side in ("low", "high")]
    height = 1.6 + 0.6 / len(rows)
    figure, axes = panels(len(rows), 2, width=GRID_WIDTH, height=height, titles=titles, sharey=True)
    floor = 1.0
    for low, high, (_, distributions) in zip(axes[::2], axes[1::2], rows, strict=True):
        basins(low, high, distributions)
        high.set_ylabel("")
        floor = min(floor, low.get_ylim()[0])
    axes[0].set_ylim(floor, 1)
    axes[0].minorticks_off()
    for ax in axes[:-2]:
        ax.set_xlabel("")
    for legend in filter(None, (ax.get_legend() for ax in axes)):
        legend.remove()
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
