"""Sliders and explorers, short of a browser."""

import warnings

import matplotlib.pyplot as plt
import pytest

from pullkit import AccuracyWarning, InputError, NotBistableError
from pullkit.plots.interactive import explorer, slider


def draw(x):
    fig, ax = plt.subplots(figsize=(1.5, 1))
    if x == 3:
        raise NotBistableError("It is <not> bistable.")
    if x == 4:
        warnings.warn("Too near the edge.", AccuracyWarning, stacklevel=1)
    ax.plot([0, x])
    return fig


def test_a_slider_tells_close_values_apart_and_escapes_its_labels():
    html = slider(draw, alt='"<i>', x=("<b>", [1.00001, 1.00002])).data
    assert ">1.00002</output>" in html
    assert "<b>" not in html
    assert "<i>" not in html


@pytest.mark.parametrize(
    ("axes", "cause"),
    [
        ({}, "one or two"),
        ({"x": [1, 2]}, "label, values"),
        ({"x": ("x", [1])}, "two values"),
        ({"x": ("x", range(500))}, "at most 400"),
    ],
)
def test_a_slider_refuses_bad_axes(axes, cause):
    with pytest.raises(InputError, match=cause):
        slider(draw, alt="a line", **axes)


def test_an_explorer_redraws_and_explains_a_refusal():
    open_figures = plt.get_fignums()
    control, message, image = explorer(draw, x=("x", [1, 2, 3, 4], 1)).children
    first = bytes(image.value)
    control.value = 3
    assert (message.value, image.layout.display) == ("It is &lt;not&gt; bistable.", "none")
    control.value = 4
    assert (message.value, image.layout.display) == ("Too near the edge.", "block")
    assert bytes(image.value) != first
    assert plt.get_fignums() == open_figures


def test_margins_that_a_figure_sets_are_kept():
    fig = draw(1)
    fig.subplots_adjust(left=0.5)
    explorer(lambda x: fig, x=("x", [1, 2]))
    assert fig.subplotpars.left == 0.5


def test_a_broken_explorer_fails_its_cell():
    with pytest.raises(ZeroDivisionError):
        explorer(lambda x: x / 0, x=("x", [1, 2]))
