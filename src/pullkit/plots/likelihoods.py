"""Maps of the likelihood."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import NullFormatter

from pullkit.plots.style import panels

_SYMBOLS = {"N": "$N$", "alpha0": r"$\alpha_0$", "beta": r"$\beta$", "h": "$h$", "b": "$b$"}
_OUTLINE = [withStroke(linewidth=3.2, foreground="black")]


def likelihood_planes(
    planes: Sequence[pd.DataFrame],
    estimate: Mapping[str, float],
    truth: Mapping[str, float],
    *,
    columns: int = 3,
) -> Figure:
    """Results of `likelihood_plane`, with a cross at the estimate and a circle at the truth."""
    rows = -(-len(planes) // columns)
    figure, axes = panels(rows, columns, height=2.3, width=min(7.2, 1.6 + 3 * columns))
    scale = SymLogNorm(100, vmin=-1e5, vmax=0, linscale=0.4)
    for ax, plane in zip(axes, planes, strict=False):
        x, y = str(plane.columns.name), str(plane.index.name)
        values = plane.to_numpy() / np.log(10)
        image = ax.pcolormesh(plane.columns, plane.index, values, norm=scale, cmap="RdYlBu_r")
        ax.plot(truth[x], truth[y], "o", color="white", mec="black", ms=6)
        _cross(ax, estimate[x], estimate[y])
        ax.set(xlabel=_SYMBOLS.get(x, x), ylabel=_SYMBOLS.get(y, y), facecolor="0.85")
        ax.locator_params(nbins=4)
    for ax in axes[len(planes) :]:
        ax.remove()
    figure.colorbar(image, ax=axes[: len(planes)], label=r"$\log_{10} L$", shrink=0.8, aspect=30)
    marks = [
        Line2D([], [], ls="", marker="x", color="white", label="estimate", path_effects=_OUTLINE),
        Line2D([], [], ls="", marker="o", color="white", mec="black", label="truth"),
    ]
    figure.legend(handles=marks, loc="outside lower center", ncols=2)
    return figure


def prefactor_maps(scan: pd.DataFrame) -> Figure:
    """A result of `prefactor_scan`: the best likelihood, and each estimate, over the prefactors."""
    names = list(scan.columns[2:])
    titles = ["best log likelihood", *(f"estimate of {_SYMBOLS.get(n, n)}" for n in names[1:])]
    figure, axes = panels(-(-len(names) // 2), 2, height=2.6, titles=titles)
    best = scan.iloc[int(scan["log_likelihood"].argmax())]
    for ax, name in zip(axes, names, strict=False):
        grid = scan.pivot_table(index="prefactor_down", columns="prefactor_up", values=name)
        filled = ax.contourf(grid.columns, grid.index, grid.to_numpy(), 14, cmap="viridis")
        figure.colorbar(filled, ax=ax, label=_SYMBOLS.get(name, r"$\ln L$"))
        _cross(ax, best["prefactor_up"], best["prefactor_down"])
        ax.set(xscale="log", yscale="log")
        ax.set(xlabel="prefactor, low to high", ylabel="prefactor, high to low")
        for axis, values in ((ax.xaxis, grid.columns), (ax.yaxis, grid.index)):
            ticks = [float(f"{tick:.2g}") for tick in values[1:-1:2]]
            axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
            axis.set_minor_formatter(NullFormatter())
    return figure


def _cross(ax: Axes, x: float, y: float) -> None:
    ax.plot(x, y, "x", color="white", ms=6, mew=1.5, path_effects=_OUTLINE)
