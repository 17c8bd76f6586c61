"""Drawings of the paper's two circuits."""

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Rectangle

from pullkit.plots.style import COLOURS

Point = tuple[float, float]
_PULL = COLOURS[3]


def circuit(ax: Axes, *, mrna: bool = False) -> None:
    """A gene that activates itself, with or without its mRNA, and where the two pulses act."""
    protein = 7.6 if mrna else 5.6
    product = 4.6 if mrna else protein  # what the gene makes, and so what a pulse acts on
    ax.plot([0, 2.6], [0, 0], color="0.3", lw=2)
    ax.add_patch(Rectangle((1.2, -0.22), 1.2, 0.44, color=COLOURS[5], zorder=3))
    ax.add_patch(Rectangle((0.3, -0.12), 0.6, 0.24, color="0.6", zorder=3))
    ax.text(1.8, 0, "gene", ha="center", va="center")
    ax.text(0.6, -0.25, "promoter", ha="center", va="top", fontsize=8)
    _species(ax, protein, "protein\n$n$", COLOURS[1])
    _arrow(ax, (protein - 0.2, 0.5), (0.6, 0.2), bend=0.22 if mrna else 0.3)
    ax.text(protein / 2 + 0.3, 1.28, "activates its own promoter", ha="center", fontsize=8)
    _arrow(ax, (2.7, 0), (product - 0.6, 0), r"$N\lambda/b$" if mrna else r"made at $N\lambda$")
    _arrow(ax, (protein + 0.6, 0), (protein + 2.2, 0), "$n$" if mrna else r"lost at $N\mu$")
    ax.text(protein + 2.3, 0, "∅", va="center", fontsize=12)
    below = {"color": _PULL, "ha": "center", "va": "top", "fontsize": 8}
    if mrna:
        _species(ax, product, "mRNA\n$m$", COLOURS[2])
        _arrow(ax, (product + 0.6, 0), (protein - 0.6, 0), r"$\gamma b m$")
        _arrow(ax, (product, -0.5), (product, -1.15))
        ax.text(product - 0.1, -0.85, r"$\gamma m$", ha="right", va="center")
        ax.text(product, -1.15, "∅", ha="center", va="top", fontsize=12)
        ax.text(3.2, -0.2, "pull up:\n$+NF/b$", below)
        ax.text(5.4, -0.62, "pull down:\n$\\times(1+F)$", below)
    else:
        ax.text(3.85, -0.2, "pull up:\n$+NF$", below)
        ax.text(protein + 1.4, -0.2, "pull down:\n$\\times(1+F)$", below)
    ax.set(xlim=(-0.2, protein + 2.8), ylim=(-1.5 if mrna else -0.8, 1.55), aspect="equal")
    ax.set_axis_off()


def _species(ax: Axes, x: float, name: str, colour: str) -> None:
    shape = {"boxstyle": "round,pad=0.45", "fc": colour, "ec": "none", "alpha": 0.45}
    ax.text(x, 0, name, ha="center", va="center", bbox=shape)


def _arrow(ax: Axes, start: Point, end: Point, rate: str = "", bend: float = 0.0) -> None:
    shape = f"arc3,rad={bend}"
    ax.add_patch(
        FancyArrowPatch(
            start, end, arrowstyle="-|>", connectionstyle=shape, mutation_scale=12, color="0.2"
        )
    )
    ax.text((start[0] + end[0]) / 2, 0.12, rate, ha="center", va="bottom")
