"""Drawing. These functions take results from the solvers and the fit, and compute nothing."""

from pullkit.plots.fits import fit_curves, fit_landscape
from pullkit.plots.interactive import explorer, slider
from pullkit.plots.landscapes import basins, path
from pullkit.plots.likelihoods import likelihood_planes, prefactor_maps
from pullkit.plots.responses import response
from pullkit.plots.style import WAY, frame, panels, use_style

__all__ = [
    "WAY",
    "basins",
    "explorer",
    "fit_curves",
    "fit_landscape",
    "frame",
    "likelihood_planes",
    "panels",
    "path",
    "prefactor_maps",
    "response",
    "slider",
    "use_style",
]
