"""A fit as one HTML page that needs no other file."""

import base64
import io
import platform
from collections.abc import Hashable, Iterator, Mapping, Sequence
from importlib import metadata, resources
from typing import Any

import jinja2
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from pullkit import __version__
from pullkit.inference import Fit
from pullkit.inference.report import footer, rows, title
from pullkit.plots.fits import fit_curves, fit_landscape
from pullkit.plots.style import use_style

MARK = '<meta name="generator" content="pullkit fit report">'
"""By this line a report is known, and may be replaced by the next."""

_IMPERFECTIONS = {
    "half_dose": ("The force may saturate with the dose.", "The force does not saturate."),
    "delay": ("A pulse may start late.", "A pulse acts for its whole duration."),
    "dose_spread": (
        "Cells may differ in the force that they feel.",
        "All cells feel the same force.",
    ),
    "spread_": ("Cells may differ in {names}.", "All cells have the same parameters."),
    "background": ("Some cells may fall in the wrong gate.", "Every cell falls in the right gate."),
}


def fit_report(fit: Fit, *, command: str = "", notices: Sequence[str] = ()) -> str:
    """The verdict, the pictures, the estimates, the assumptions and the counts, as HTML.

    `command` says how the fit was made, and `notices` are remarks on reading the table.
    """
    result, counts = fit.to_dict(), fit.counts
    with plt.rc_context():
        use_style()
        curves, landscape = _embedded(fit_curves(fit)), _embedded(fit_landscape(fit))
    libraries = [f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "numba")]
    template = resources.files(__package__).joinpath("report.html").read_text("utf-8")
    return jinja2.Template(template, autoescape=True, trim_blocks=True).render(  # type: ignore[no-any-return]
        title=title(result),
        fit=fit,
        estimates=list(rows(result)),
        footer=footer(result),
        curves=curves,
        landscape=landscape,
        assumptions=list(_assumptions(fit, result, "readout" in counts)),
        notices=notices,
        columns=list(counts),
        counts=[list(map(_cell, counts, row)) for row in counts.itertuples(index=False)],
        command=command,
        versions=", ".join(
            [f"pullkit {__version__}", f"Python {platform.python_version()}", *libraries]
        ),
    )


def _embedded(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=170, facecolor="white")
    plt.close(figure)
    return base64.b64encode(picture.getvalue()).decode()


def _cell(column: Hashable, value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    formats: dict[Hashable, str] = {"fitted": ".3g", "residual": "+.1f"}
    return "" if np.isnan(value) else format(value, formats.get(column, ".10g"))


def _assumptions(fit: Fit, result: Mapping[str, Any], has_readout: bool) -> Iterator[str]:
    own, lifetime = fit.model.parameters, result["lifetime"]
    solver = "the master equation" if fit.method == "exact" else "the WKB approximation"
    yield f"The cells follow the model {result['model']}, solved by {solver}."
    yield "Each pulse is square, and the inducer is removed at its end."
    if has_readout and fit.method == "exact":
        yield "A cell has switched if it is past the barrier at its read-out time."
    else:
        yield "Cells are counted after they have come to rest in one of the two states."
    yield f"The protein's lifetime, the model's unit of time, is {lifetime:.4g} table units."
    settings = [name for name in fit.parameters if name not in own]
    for prefix, (allowed, excluded) in _IMPERFECTIONS.items():
        names = [
            name.removeprefix(prefix)
            for name in settings
            if name.startswith(prefix)
            and (name in fit.free or 0 < fit.parameters[name].estimate < np.inf)
        ]
        yield allowed.format(names=" and ".join(names)) if names else excluded
    if held := [f"{n} = {i.estimate:g}" for n, i in fit.parameters.items() if n not in fit.free]:
        yield f"These are known exactly: {', '.join(held)}."
    if measured := [f"{name} = {value:g} ± {sd:g}" for name, (value, sd) in fit.measured.items()]:
        yield f"These were measured separately: {', '.join(measured)}."
