"""Maps of the likelihood."""

import string
from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, MaxNLocator
from scipy.interpolate import make_interp_spline

from pullkit.plots.style import GRID_WIDTH, panels

_SYMBOLS = {"N": "$N$", "alpha0": r"$\alpha_0$", "beta": r"$\beta$", "h": "$h$", "b": "$b$"}
_LOG_L = r"$\log_{10} L$"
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
    for ax, plane in zip(axes, planes, strict=False):
        image = _plane(ax, plane, estimate, truth)
    for ax in axes[len(planes) :]:
        ax.remove()
    figure.colorbar(image, ax=axes[: len(planes)], label=_LOG_L, shrink=0.8, aspect=30)
    figure.legend(handles=_marks(), loc="outside lower center", ncols=2)
    return figure


def likelihood_corner(
    planes: Sequence[pd.DataFrame], estimate: Mapping[str, float], truth: Mapping[str, float]
) -> Figure:
    """The planes of every pair of parameters, in the order of `combinations`, as a triangle."""
    names = list(dict.fromkeys(name for p in planes for name in (p.columns.name, p.index.name)))
    size = len(names) - 1
    figure = plt.figure(figsize=(GRID_WIDTH, GRID_WIDTH))
    grid = figure.add_gridspec(
        size, size, left=0.12, right=0.98, bottom=0.08, top=0.96, wspace=0.15, hspace=0.27
    )
    by_row = sorted(planes, key=lambda plane: names.index(plane.index.name))
    for letter, plane in zip(string.ascii_lowercase, by_row, strict=False):
        ax = figure.add_subplot(
            grid[names.index(plane.index.name) - 1, names.index(plane.columns.name)]
        )
        image = _plane(ax, plane, estimate, truth)
        ax.set_title(f"({letter})", loc="left", pad=3)
        ax.locator_params(nbins=3, steps=[1, 2, 3, 4, 5, 10])  # steps of 2.5 need long labels
        left, right = ax.get_xlim()
        clear_of_next_panel = right - (right - left) / 10
        ax.set_xticks([tick for tick in ax.get_xticks() if left <= tick < clear_of_next_panel])
        ax.label_outer()
    bar = figure.add_axes((0.52, 0.92, 0.42, 0.025))
    ticks = [-1e5, -1e4, -1e3, -1e2, 0]
    figure.colorbar(image, cax=bar, label=_LOG_L, orientation="horizontal", ticks=ticks)
    figure.legend(handles=_marks(), loc="upper right", bbox_to_anchor=(0.95, 0.8))
    return figure


def prefactor_maps(scan: pd.DataFrame) -> Figure:
    """A result of `prefactor_scan`: the best likelihood, and each estimate, over the prefactors."""
    names = list(scan.columns[2:])
    titles = [f"best {_LOG_L}", *(f"estimate of {_SYMBOLS.get(n, n)}" for n in names[1:])]
    figure, axes = panels(-(-len(names) // 2), 2, width=GRID_WIDTH, height=2.2, titles=titles)
    best = scan.iloc[int(scan["log_likelihood"].argmax())]
    scan = scan.assign(log_likelihood=scan["log_likelihood"] / np.log(10))
    for ax, name in zip(axes, names, strict=False):
        grid = _smoothed(scan.pivot_table(name, "prefactor_down", "prefactor_up"))
        filled = ax.contourf(grid.columns, grid.index, grid.to_numpy(), 14, cmap="viridis")
        figure.colorbar(filled, ax=ax, ticks=MaxNLocator(4))
        _cross(ax, best["prefactor_up"], best["prefactor_down"])
        ax.set(xscale="log", yscale="log")
        ax.set(xlabel="prefactor, low to high", ylabel="prefactor, high to low")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
            axis.set_major_formatter("{x:g}")
        ax.minorticks_off()
        ax.label_outer()
    return figure


def _smoothed(grid: pd.DataFrame) -> pd.DataFrame:
    """A cubic spline through a grid with logarithmic axes, so that its contours are round."""
    for _ in range(2):
        nodes = np.log(grid.index.to_numpy(dtype=float))
        fine = np.linspace(nodes[0], nodes[-1], 81)
        spline = make_interp_spline(nodes, grid.to_numpy(), k=min(3, len(nodes) - 1))
        grid = pd.DataFrame(spline(fine), np.exp(fine), grid.columns).T
    return grid


def _plane(
    ax: Axes, plane: pd.DataFrame, estimate: Mapping[str, float], truth: Mapping[str, float]
) -> QuadMesh:
    x, y = str(plane.columns.name), str(plane.index.name)
    scale = SymLogNorm(100, vmin=-1e5, vmax=0, linscale=0.4)
    values = plane.to_numpy() / np.log(10)
    image = ax.pcolormesh(plane.columns, plane.index, values, norm=scale, cmap="RdYlBu_r")
    ax.plot(truth[x], truth[y], "o", color="white", mec="black", ms=6)
    _cross(ax, estimate[x], estimate[y])
    ax.set(xlabel=_SYMBOLS.get(x, x), ylabel=_SYMBOLS.get(y, y), facecolor="0.85")
    ax.locator_params(nbins=4)
    return image


def _marks() -> list[Line2D]:
    return [
        Line2D([], [], ls="", marker="x", color="white", label="estimate", path_effects=_OUTLINE),
        Line2D([], [], ls="", marker="o", color="white", mec="black", label="truth"),
    ]


def _cross(ax: Axes, x: float, y: float) -> None:
    ax.plot(x, y, "x", color="white", ms=6, mew=1.5, path_effects=_OUTLINE)
