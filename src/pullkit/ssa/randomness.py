"""Random numbers for many cells at once.

Each cell has its own xoshiro256+ stream (Blackman and Vigna), and the compiler steps the streams as
vectors. Waits come from the ziggurat (Marsaglia and Tsang, J. Stat. Softw. 5, 8, 2000), which is
exact and seldom needs more than a product. NumPy's generators give one value a call, which would
cost several times more than the rest of a step.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pullkit._runtime import compiled

Words = NDArray[np.uint64]
State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

LANES = 16  # cells that one core runs side by side; the rates of more would overflow its cache
DEPTH = 2  # steps that each lane takes between two draws
STREAM_WORDS = 4
DRAWN_WORDS = 3 * DEPTH * LANES
CHOICES = 2.0**63

_ONE = np.float64(1.0).view(np.uint64)
_LAYER_BITS = 11
_TAIL = 10.022897068405042  # where the tail must start for the last layer to end at a height of 1


def _layer_widths() -> NDArray[np.float64]:
    """Of the rectangles of equal area that cover exp(-x). The lowest stands for the tail too."""
    area, widths = (_TAIL + 1) * math.exp(-_TAIL), [_TAIL + 1, _TAIL]
    while len(widths) < 2**_LAYER_BITS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-WIDTHS)
_part = compiled(allocates=False, inner=True, forceinline=True)


def new_streams(rng: np.random.Generator, cells: int) -> Words:
    """A random state for each cell. The period is 2^256, so the streams do not meet."""
    return rng.integers(2**64, size=(cells, STREAM_WORDS), dtype=np.uint64)


@_part
def _next_word(state: State) -> tuple[np.uint64, State]:
    """64 random bits, and the stream's next state."""
    a, b, c, d = state
    word, c, d = a + d, c ^ a, d ^ b
    rotated = (d << np.uint64(45)) | (d >> np.uint64(19))
    return word, (a ^ d, b ^ c, c ^ (b << np.uint64(17)), rotated)


@_part
def _state(streams: Words, lane: int) -> State:
    return (
        streams[lane],
        streams[LANES + lane],
        streams[2 * LANES + lane],
        streams[3 * LANES + lane],
    )


@_part
def _keep(streams: Words, lane: int, state: State) -> None:
    for row in range(STREAM_WORDS):
        streams[row * LANES + lane] = state[row]


@_part
def _layer_and_share(word: np.uint64) -> tuple[np.uint64, float]:
    """A layer from the top bits, and a number strictly between 0 and 1 from the next 52."""
    one_to_two = _ONE | (word << np.uint64(_LAYER_BITS) >> np.uint64(12))
    share = np.uint64(one_to_two).view(np.float64) - (1 - 2.0**-53)
    return word >> np.uint64(64 - _LAYER_BITS), share


@_part
def _at_the_edge(state: State, layer: np.uint64, x: float) -> tuple[float, State]:
    """Finish a wait whose point may lie above the curve, or in the tail."""
    passed, one = 0.0, np.uint64(1)
    while x >= WIDTHS[layer + one]:
        if layer:
            word, state = _next_word(state)
            low, high = _HEIGHTS[layer], _HEIGHTS[layer + one]
            if low + (high - low) * _layer_and_share(word)[1] < math.exp(-x):
                break
        else:  # the tail has the law of the whole
            passed += _TAIL
        word, state = _next_word(state)
        layer, share = _layer_and_share(word)
        x = share * WIDTHS[layer]
    return passed + x, state


@compiled(allocates=False)
def draw(streams: Words, drawn: Words) -> None:
    """Draw the random numbers for `DEPTH` steps of every lane.

    Both arrays are rows of `LANES` words, flattened. `drawn` gets `DEPTH` rows of unit
    exponentials, as the bits of floats, and then `DEPTH` rows of whole numbers below `CHOICES`.
    The rest of its `DRAWN_WORDS` is scratch.
    """
    count = DEPTH * LANES
    for lane in range(LANES):
        state = _state(streams, lane)
        for step in range(DEPTH):
            index = step * LANES + lane
            word, state = _next_word(state)
            drawn[2 * count + index], share = _layer_and_share(word)
            drawn[index] = np.float64(share).view(np.uint64)
            word, state = _next_word(state)
            drawn[count + index] = word >> np.uint64(1)
        _keep(streams, lane, state)
    # Apart, so that the loop above has no branch and no lookup.
    for lane in range(LANES):
        doubtful = False
        for step in range(DEPTH):
            index = step * LANES + lane
            layer = drawn[2 * count + index]
            x = np.uint64(drawn[index]).view(np.float64) * WIDTHS[layer]
            drawn[index] = np.float64(x).view(np.uint64)
            doubtful |= x >= WIDTHS[layer + np.uint64(1)]
        if doubtful:
            state = _state(streams, lane)
            for index in range(lane, count, LANES):
                x = np.uint64(drawn[index]).view(np.float64)
                x, state = _at_the_edge(state, drawn[2 * count + index], x)
                drawn[index] = np.float64(x).view(np.uint64)
            _keep(streams, lane, state)
