"""Figures, numbers and results that a chapter leaves in its outputs, and how to read them back.

In Jupyter each is an ordinary output. Its metadata tells the build and the sweeps what it is.
"""

import base64
import io
import json
import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from pullkit.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Scalar = bool | int | float | str

NAME = r"\w[\w.-]*"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def figure(name: str, fig: "Figure") -> None:
    """Keep a figure for the `{glue:figure}` directive of this name, and close it."""
    import matplotlib.pyplot as plt

    buffer = io.BytesIO()
    fig.savefig(buffer, format="png", dpi=200, facecolor="white", bbox_inches="tight")
    plt.close(fig)
    png = buffer.getvalue()
    width = int.from_bytes(png[16:20]) // 2  # half the pixels in the header: sharp on any screen
    emit(
        "figure",
        {"name": _checked_name(name)},
        {"image/png": base64.b64encode(png).decode()},
        {"image/png": {"width": width}},
    )


def value(name: str, content: float | str, format_spec: str = "") -> None:
    """Keep a number or a text for the `{glue:text}` role of this name.

    Parameters
    ----------
    name
        Unique in the chapter.
    content
        A number, or text that is shown as it is.
    format_spec
        As for `format`; three significant digits by default. An exponent is written as a power
        of ten: 1.9e17 reads 1.9 × 10¹⁷.
    """
    if content != content:
        raise InputError(f"The value {name!r} is NaN.")
    text = formatted(content, format_spec)
    emit("value", {"name": _checked_name(name), "text": text}, {"text/plain": f"{name} = {text}"})


def record(**results: Scalar) -> None:
    """Keep numbers or texts as this chapter's results, which `pullkit sweep` gathers."""
    plain = {name: _scalar(name, result) for name, result in results.items()}
    text = "\n".join(f"{name} = {result}" for name, result in plain.items())
    emit("record", plain, {"text/plain": text})


def formatted(content: float | str, format_spec: str = "") -> str:
    """A number as it is printed in prose."""
    if isinstance(content, str):
        return format(content, format_spec)
    text = format(content, format_spec or ("," if isinstance(content, Integral) else ".3g"))
    if power := re.fullmatch(r"(.+)[eE]([+-]\d+)", text):
        mantissa = "" if power[1] == "1" else f"{power[1]}\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}"
        text = f"{mantissa}10{str(int(power[2])).translate(_SUPERSCRIPTS)}"
    return text.replace("-", "−")


def emit(
    kind: str,
    payload: Mapping[str, Any],
    data: Mapping[str, str],
    metadata: Mapping[str, Any] | None = None,
) -> None:
    """Show `data` in the notebook, with `payload` attached for `gather` to find."""
    from IPython.display import display

    # As text, since a notebook's own JSON cannot hold an infinity.
    mark = {"pullkit": {"kind": kind, "payload": json.dumps(payload)}}
    display(dict(data), raw=True, metadata={**(metadata or {}), **mark})


def marked(output: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The kind and payload that `emit` gave an output. The kind of any other output is ""."""
    mark = output.get("metadata", {}).get("pullkit")
    return (mark["kind"], json.loads(mark["payload"])) if mark else ("", {})


def gather(notebook: Mapping[str, Any], kind: str) -> list[dict[str, Any]]:
    """The payloads of one kind in an executed notebook, in order."""
    marks = (marked(output) for cell in notebook["cells"] for output in cell.get("outputs", ()))
    return [payload for found, payload in marks if found == kind]


def recorded(notebook: Mapping[str, Any]) -> dict[str, Scalar]:
    """Everything that an executed notebook passed to `record`."""
    return {name: item for payload in gather(notebook, "record") for name, item in payload.items()}


def _checked_name(name: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(NAME, name):
        raise InputError(f"A name may hold letters, digits, '_', '-' and '.', unlike {name!r}.")
    return name


def _scalar(name: str, result: Any) -> Scalar:
    if getattr(result, "shape", None) == ():
        result = result.item()
    if isinstance(result, bool | int | str):
        return result
    if not isinstance(result, Real) or result != result:
        raise InputError(f"The result {name} must be one number or a text, not {result!r}.")
    return float(result)
