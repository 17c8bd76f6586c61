"""The two pictures of a fit."""

from matplotlib.figure import Figure

from pullkit.errors import SolverLimitError
from pullkit.inference import Fit
from pullkit.plots.responses import response
from pullkit.plots.style import COLOURS, WAY, panels


def fit_curves(fit: Fit) -> Figure:
    """The counts with the fitted probabilities, and each row's residual."""
    counts, curves = fit.counts, {"fit": fit.curves()}
    directions = [direction for direction in WAY if (counts["direction"] == direction).any()]
    titles = [WAY[direction] for direction in directions]
    figure, axes = panels(2, len(directions), height=2.3, titles=titles, height_ratios=[2, 1])
    for index, direction in enumerate(directions):
        response(axes[index], direction, counts, curves)
        rows, below = counts[counts["direction"] == direction], axes[len(directions) + index]
        below.axhspan(-2, 2, color="0.92", lw=0)
        below.plot(rows["fitted"], rows["residual"], ".", color="0.2")
        below.set(xscale="log", xlabel="fitted probability", ylabel="residual (SD)")
    return _with_verdict(figure, fit)


def fit_landscape(fit: Fit) -> Figure:
    """The inferred landscape, -ln P(n), with its 95% band."""
    figure, (ax,) = panels(width=6, height=3.4)
    try:
        band = fit.landscape()
    except SolverLimitError:
        ax.text(0.5, 0.5, "The fitted model is too large for the exact solver.", ha="center")
        ax.set_axis_off()
        return _with_verdict(figure, fit)
    ax.plot(band["n"], band["estimate"], color=COLOURS[0], label="estimate")
    ax.fill_between(band["n"], band["low"], band["high"], alpha=0.3, lw=0, label="95% band")
    ax.set(xlabel="copy number $n$", ylabel="landscape $-\\ln P(n)$")
    ax.set_ylim(-1, 1.25 * band["estimate"].max())
    ax.legend(loc="upper center", ncols=2)
    return _with_verdict(figure, fit)


def _with_verdict(figure: Figure, fit: Fit) -> Figure:
    if not fit.reliable:
        figure.suptitle("This fit is not reliable: read its warnings.", color=COLOURS[3])
    return figure
