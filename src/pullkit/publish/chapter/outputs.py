"""Figures, numbers and results that a chapter leaves in its outputs, and how to read them back.

In Jupyter each is an ordinary output. Its metadata tells the build and the sweeps what it is.
"""

import base64
import io
import json
import re
import textwrap
from collections.abc import Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, cast

from pullkit.errors import InputError

if TYPE_CHECKING:
    from IPython.display import HTML
    from matplotlib.figure import Figure

Scalar = bool | int | float | str

NAME = r"\w[\w.-]*"
FIGURE_NUMBER = r"(?:S\d+|\d+(?:\.\d+)?)"
_POWER = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?)e([+-]\d+)\b")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def figure(
    name: str, fig: "Figure | HTML", *, caption: str = "", alt: str = "", tab: str = ""
) -> None:
    """Show a figure above its caption, and close it.

    Parameters
    ----------
    name
        The figure's number: the paper's own, such as "4" or "S12", or the chapter's and a count,
        such as "10.2". Its anchor on the site is then ``fig-s12`` or ``fig-10-2``. Without a
        caption it is any name, and a ``{glue:figure}`` directive places the figure.
    fig
        A Matplotlib figure, or a `pullkit.plots.slider`.
    caption
        Markdown, as for `prose`.
    alt
        What a reader who cannot see the picture should know. A slider has its own.
    tab
        A label. On the site, figures with one that follow each other share a set of tabs.
    """
    payload = {"name": checked_name(name)}
    is_slider = not hasattr(fig, "savefig")
    if caption or alt or tab or is_slider:
        if not re.fullmatch(FIGURE_NUMBER, name):
            raise InputError(f"A figure is named by its number, such as S4 or 10.2, not {name!r}.")
        if not caption or not (alt or is_slider):
            raise InputError(f"Fig. {name} needs both a caption and alt text.")
        if tab and is_slider:
            raise InputError(f"Fig. {name} is a slider, which cannot stand in a tab.")
        caption = f"**Fig. {name}.** {typeset(caption)}"
        payload |= {"caption": caption, "alt": " ".join(alt.split()), "tab": tab}
    if is_slider:
        emit("slider", payload, {"text/html": cast("HTML", fig).data})
    else:
        png = _png(cast("Figure", fig))
        width = int.from_bytes(png[16:20]) // 2  # half the pixels in its header: sharp anywhere
        shown = {"width": width, "alt": payload["alt"]} if alt else {"width": width}
        emit("figure", payload, {"image/png": base64.b64encode(png).decode()}, {"image/png": shown})
    if caption:
        emit("caption", {}, {"text/markdown": caption})


def _png(fig: "Figure") -> bytes:
    import matplotlib.pyplot as plt

    buffer = io.BytesIO()
    # Cropping costs a second pass over the figure, and a constrained layout has no margin to crop.
    crop = None if fig.get_constrained_layout() else "tight"
    fig.savefig(buffer, format="png", dpi=200, facecolor="white", bbox_inches=crop)
    plt.close(fig)
    return buffer.getvalue()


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
    emit("value", {"name": checked_name(name), "text": text}, {"text/plain": f"{name} = {text}"})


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
    return _power_of_ten(text).replace("-", "−")


def typeset(markdown: str) -> str:
    """Markdown without its indentation, and with Python's numbers as they are in print."""

    def in_maths(power: re.Match[str]) -> str:
        mantissa = "" if power[1] == "1" else rf"{power[1]}\times"
        return f"{mantissa}10^{{{int(power[2])}}}"

    first, _, rest = markdown.partition("\n")
    text = f"{first}\n{textwrap.dedent(rest)}".strip()
    if re.search(r"\bnan\b", text):
        raise InputError(f"A number in this text is NaN: {text}")
    # The odd pieces are code, addresses and formulas.
    pieces = re.split(r"(`[^`]*`|\]\([^)]*\)|\$\$.*?\$\$|\$[^$]*\$)", text, flags=re.DOTALL)
    for index, piece in enumerate(pieces):
        if index % 2 == 0:
            signed = re.sub(r"(?<![\w)-])-(?=\d)", "−", piece)
            pieces[index] = _POWER.sub(lambda power: _power_of_ten(power[0]), signed)
        elif piece.startswith("$"):
            pieces[index] = _POWER.sub(in_maths, piece)
    return "".join(pieces)


def _power_of_ten(text: str) -> str:
    if power := re.fullmatch(r"(.+)[eE]([+-]\d+)", text):
        mantissa = "" if power[1] == "1" else f"{power[1]}\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}"
        return f"{mantissa}10{str(int(power[2])).translate(_SUPERSCRIPTS)}"
    return text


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


def checked_name(name: str) -> str:
    """The name of a figure, a value or a file, if it is safe in a link."""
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
