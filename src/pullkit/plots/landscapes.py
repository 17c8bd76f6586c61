"""Optimal paths and distributions."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from pullkit.exact import Distribution
from pullkit.plots.style import COLOURS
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
    """Stationary distributions on each side of the first one's barrier; the others are dashed."""
    first = next(iter(distributions.values()))
    barrier = first.model.N * first.model.fixed_points[1]
    start, end = first.model.endpoints("up")
    floor = min(d.probability[start : end + 1].min() for d in distributions.values()) / 300
    shown = first.n[first.probability > floor]
    overlap = 0.12 * (end - start)
    for ax, limits in (
        (low, (shown[0], barrier + overlap)),
        (high, (barrier - overlap, shown[-1])),
    ):
        for style, (label, d) in zip(("-", "--", ":"), distributions.items(), strict=False):
            ax.plot(d.n, d.probability, style, label=label)
        ax.set(yscale="log", xlim=limits, ylim=(floor, 1), xlabel="protein count $n$")
        ax.set_ylabel("probability")
        ax.legend(loc="upper right" if ax is low else "upper left")
