"""Figures with controls: static sliders for the site, live explorers for Jupyter."""

import base64
import io
import itertools
import json
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from html import escape
from numbers import Real
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotParams
from PIL import Image

from pullkit.errors import AccuracyWarning, InputError

Control = tuple[str, Iterable[Any]] | tuple[str, Iterable[Any], Any]

MAX_FRAMES = 400
_PIXELS_PER_INCH = 100  # on the page
_DPI = 150  # in the image: sharp on dense screens, yet quick to draw

# An attribute, not a script element: it then works wherever the markup is inserted.
_SHOW_FRAME = """
let frame = 0;
for (const input of this.querySelectorAll('input')) {
  const labels = JSON.parse(input.dataset.labels);
  frame = frame * labels.length + Number(input.value);
  input.nextElementSibling.textContent = input.ariaValueText = labels[input.value];
}
this.querySelectorAll('img').forEach((image, index) => {
  image.style.display = index === frame ? 'block' : 'none';
});
"""


class _Axis(NamedTuple):
    label: str
    values: list[Any]
    texts: list[str]
    start: int


def slider(draw: Callable[..., Figure], *, alt: str, **axes: Control) -> Any:
    """Sliders over frames that are drawn now, so that they work in a page with no kernel.

    Parameters
    ----------
    draw
        Called with one value of each axis, by keyword. It returns a figure.
    alt
        What the picture shows, for readers who cannot see it.
    **axes
        One or two of `name=(label, values)` or `name=(label, values, start)`.
        Without `start` a slider begins in the middle.

    Returns
    -------
    IPython.display.HTML
        Shown when it ends a cell.
    """
    from IPython.display import HTML

    if len(axes) not in (1, 2):
        raise InputError(f"A slider takes one or two axes, not {len(axes)}.")
    checked = _checked(axes)
    count = math.prod(len(axis.values) for axis in checked.values())
    if count > MAX_FRAMES:
        raise InputError(f"A slider holds at most {MAX_FRAMES} frames, not {count}.")

    start = tuple(axis.start for axis in checked.values())
    parts = []
    for indices in itertools.product(*(range(len(axis.values)) for axis in checked.values())):
        chosen = list(zip(checked.items(), indices, strict=True))
        picture = _picture(draw(**{name: axis.values[i] for (name, axis), i in chosen}))
        setting = ", ".join(f"{axis.label}: {axis.texts[i]}" for (_, axis), i in chosen)
        parts.append(
            f'<img alt="{escape(f"{alt} ({setting})")}" width="{_width(picture)}" style="'
            f'display:{"block" if indices == start else "none"};max-width:100%;margin:auto" '
            f'src="data:image/webp;base64,{base64.b64encode(_compact(picture)).decode()}">'
        )
    for axis in checked.values():
        text = escape(axis.texts[axis.start])
        parts.append(
            '<label style="display:flex;gap:.8em;align-items:center;max-width:36em;margin:auto">'
            f'<span style="flex:0 0 32%">{escape(axis.label)}</span>'
            f'<input type="range" min="0" max="{len(axis.values) - 1}" value="{axis.start}" '
            f'aria-valuetext="{text}" data-labels="{escape(json.dumps(axis.texts))}" '
            'autocomplete="off" style="flex:1;min-width:0;height:2.2em">'
            f'<output style="flex:0 0 4em">{text}</output></label>'
        )
    handler = escape(" ".join(_SHOW_FRAME.split()))
    return HTML(f'<div class="pullkit-slider" oninput="{handler}">{"".join(parts)}</div>')


def explorer(draw: Callable[..., Figure], **controls: Control) -> Any:
    """Widgets that call `draw` again at each change. They need a running kernel.

    A setting that pullkit refuses, such as one that is not bistable, shows the reason in place
    of the picture.

    Parameters
    ----------
    draw
        Called with the value of each control, by keyword. It returns a figure.
    **controls
        `name=(label, values)` or `name=(label, values, start)`. Numbers give a slider, which
        without `start` begins in the middle; other values give a menu.

    Returns
    -------
    ipywidgets.VBox
        Shown when it ends a cell.
    """
    import ipywidgets

    inputs = {}
    for name, axis in _checked(controls).items():
        numeric = _is_number(axis.values[0])
        inputs[name] = (ipywidgets.SelectionSlider if numeric else ipywidgets.Dropdown)(
            options=list(zip(axis.texts, axis.values, strict=True)),
            index=axis.start,
            description=axis.label,
            style={"description_width": "12em"},
            layout={"width": "36em", "max_width": "95%"},
            **({"continuous_update": False} if numeric else {}),
        )
    message = ipywidgets.HTML()
    image = ipywidgets.Image(format="png", layout={"max_width": "100%"})

    def redraw(_change: object = None) -> None:
        # Whatever goes wrong below, the last setting's picture must not pass for this one's.
        picture, sentences = None, ["This setting raised an error: see Jupyter's log console."]
        open_before = set(plt.get_fignums())
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", AccuracyWarning)
                picture = _picture(draw(**{name: box.value for name, box in inputs.items()}))
            sentences = [str(w.message) for w in caught if w.category is AccuracyWarning]
        except InputError as error:
            sentences = [str(error)]
        finally:
            for number in set(plt.get_fignums()) - open_before:
                plt.close(number)
            message.value = "<br>".join(map(escape, dict.fromkeys(sentences)))
            image.layout.display = "none" if picture is None else "block"
            if picture is not None:
                image.width = _width(picture)
                image.value = _encoded(picture, "png", compress_level=1)

    for box in inputs.values():
        box.observe(redraw, names="value")
    redraw()
    return ipywidgets.VBox([*inputs.values(), message, image]).add_class("pullkit-explorer")


def _checked(controls: Mapping[str, Control]) -> dict[str, _Axis]:
    axes = {}
    for name, control in controls.items():
        match control:
            case (str(label), Iterable() as given, *start) if len(start) <= 1:
                values = [item.item() if hasattr(item, "item") else item for item in given]
            case _:
                raise InputError(f"{name} must be (label, values) or (label, values, start).")
        if len(values) < 2:
            raise InputError(f"{name} needs at least two values, or its control would be dead.")
        if not start:
            index = len(values) // 2 if _is_number(values[0]) else 0
        elif _is_number(start[0]):
            index = min(range(len(values)), key=lambda i: abs(values[i] - start[0]))
        elif start[0] in values:
            index = values.index(start[0])
        else:
            raise InputError(f"{name} cannot start at {start[0]!r}: it is not among its values.")
        axes[name] = _Axis(label, values, _texts(values), index)
    return axes


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _texts(values: list[Any]) -> list[str]:
    """Four significant digits, or as many as tell the values apart."""
    for digits in range(4, 18):
        texts = [f"{item:.{digits}g}" if isinstance(item, float) else str(item) for item in values]
        if len(set(texts)) == len(texts):
            break
    return texts


def _picture(figure: Figure) -> Image.Image:
    if not isinstance(figure, Figure):
        raise TypeError(f"draw must return a matplotlib Figure, not {type(figure).__name__}.")
    plt.close(figure)
    own_margins = vars(figure.subplotpars) != vars(SubplotParams())
    if figure.get_layout_engine() is None and not own_margins:
        figure.set_layout_engine("tight")  # cropping instead would change the size between frames
    figure.set_dpi(_DPI)
    figure.set_facecolor("white")
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    return Image.frombytes("RGBA", size, pixels).convert("RGB")


def _width(picture: Image.Image) -> int:
    return picture.width * _PIXELS_PER_INCH // _DPI


def _compact(picture: Image.Image) -> bytes:
    # Plots have few colours, and 32 levels a channel hold them without the blur of lossy coding.
    levels = [round(round(level * 31 / 255) * 255 / 31) for level in range(256)]
    return _encoded(picture.point(levels * 3), "webp", lossless=True, method=1, quality=25)


def _encoded(picture: Image.Image, kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, kind, **options)
    return buffer.getvalue()
