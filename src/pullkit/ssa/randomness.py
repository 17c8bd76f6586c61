"""Random numbers for many cells at once, in arithmetic that the compiler can vectorise.

Each cell has its own xoshiro256+ stream (Blackman and Vigna). NumPy's generators and the library
logarithm give one value a call, which would cost several times more than the rest of a step.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pullkit._runtime import compiled

Words = NDArray[np.uint64]

LANES = 64  # cells that one core runs side by side
DEPTH = 2  # steps that each lane takes between two draws
STREAM_WORDS = 4
CHOICES = 2.0**63

_ONE = np.float64(1.0).view(np.uint64)
_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.uint64)
_FRACTION = np.uint64(2**52 - 1)
_LOG_2 = math.log(2.0)
# 2 atanh(s) / s in powers of s^2. The first term left out is below the rounding error.
_ATANH = tuple(2 / power for power in range(1, 20, 2))


def new_streams(rng: np.random.Generator, cells: int) -> Words:
    """A random state for each cell. The period is 2^256, so the streams do not meet."""
    return rng.integers(2**64, size=(cells, STREAM_WORDS), dtype=np.uint64)


@compiled(inline="always")
def _next_word(
    a: np.uint64, b: np.uint64, c: np.uint64, d: np.uint64
) -> tuple[np.uint64, np.uint64, np.uint64, np.uint64, np.uint64]:
    """64 random bits, followed by the stream's next state."""
    word = a + d
    c ^= a
    d ^= b
    return word, a ^ d, b ^ c, c ^ (b << np.uint64(17)), (d << np.uint64(45)) | (d >> np.uint64(19))


@compiled(inline="always")
def exponential(word: np.uint64) -> float:
    """-log(u) to rounding error, where the top 52 bits of `word` give u strictly in (0, 1)."""
    u = np.uint64(_ONE | (word >> np.uint64(12))).view(np.float64) - (1 - 2.0**-53)
    # Split u into 2^exponent * m with m within a factor sqrt(2) of 1, where the series is short.
    bits = np.float64(u).view(np.uint64) + (_ONE - _ROOT_HALF)
    exponent = np.int64(bits >> np.uint64(52)) - 1023
    m = np.uint64((bits & _FRACTION) + _ROOT_HALF).view(np.float64)
    s = (1 - m) / (1 + m)
    # Estrin's order of evaluation: its products do not wait for each other as Horner's do.
    c, z = _ATANH, s * s
    z2 = z * z
    z4 = z2 * z2
    low = c[0] + c[1] * z + z2 * (c[2] + c[3] * z)
    high = c[4] + c[5] * z + z2 * (c[6] + c[7] * z) + z4 * (c[8] + c[9] * z)
    return float(s * (low + z4 * high) - exponent * _LOG_2)


@compiled(fastmath={"contract"})
def draw(streams: Words, drawn: Words) -> None:
    """Draw the random numbers for `DEPTH` steps of every lane.

    Both arrays are rows of `LANES` words, flattened. `drawn` gets `DEPTH` rows of unit
    exponentials, as the bits of floats, and then `DEPTH` rows of whole numbers below `CHOICES`.
    """
    for lane in range(LANES):
        a, b = streams[lane], streams[LANES + lane]
        c, d = streams[2 * LANES + lane], streams[3 * LANES + lane]
        for step in range(DEPTH):
            drawn[step * LANES + lane], a, b, c, d = _next_word(a, b, c, d)
            word, a, b, c, d = _next_word(a, b, c, d)
            drawn[(DEPTH + step) * LANES + lane] = word >> np.uint64(1)
        streams[lane], streams[LANES + lane] = a, b
        streams[2 * LANES + lane], streams[3 * LANES + lane] = c, d
    for index in range(DEPTH * LANES):
        drawn[index] = np.float64(exponential(drawn[index])).view(np.uint64)
