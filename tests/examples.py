"""Models that several test modules share."""

from hypothesis import strategies as st

import pullkit as pk


def hill(n, N, alpha0, beta, h):
    return N * (alpha0 + (1 - alpha0) * n**h / (n**h + (N * beta) ** h))


def as_network(model):
    """A built-in model, written as a user would write it."""
    if isinstance(model, pk.SelfRegulatingGene):
        return pk.Network(
            ["n"],
            [({"n": 1}, hill), ({"n": -1}, lambda n: n)],
            up=[({"n": 1}, lambda N: N)],
            down=[({"n": -1}, lambda n: n)],
            parameters=model.parameters,
        )
    return pk.Network(
        ["n", "m"],  # not the built-in order
        [
            ({"m": 1}, lambda n, N, alpha0, beta, h, b: hill(n, N, alpha0, beta, h) / b),
            ({"m": -1}, lambda m, gamma: gamma * m),
            ({"n": 1}, lambda m, gamma, b: gamma * b * m),
            ({"n": -1}, lambda n: n),
        ],
        up=[({"m": 1}, lambda N, b: N / b)],
        down=[({"m": -1}, lambda m, gamma: gamma * m)],
        parameters=model.parameters,
        reporter="n",
    )


SCHLOGL = pk.Network(
    ["n"],
    [
        ({"n": 1}, lambda n, feed: 0.18 * n * (n - 1) + feed),
        ({"n": -1}, lambda n, decay: 2.5e-4 * n * (n - 1) * (n - 2) + decay * n),
    ],
    up=[({"n": 1}, lambda: 2200)],
    down=[({"n": -1}, lambda n: 37.5 * n)],
    parameters={"feed": 2200, "decay": 37.5},
)

# Proteins are born three at a time, so there is no detailed balance.
TRIPLETS = pk.Network(
    ["n"],
    [({"n": 3}, lambda n, N: hill(n, N, 0.15, 0.55, 6) / 3), ({"n": -1}, lambda n: n)],
    up=[({"n": 3}, lambda N: N / 3)],
    down=[({"n": -1}, lambda n: n)],
    parameters={"N": 200},
)

TOGGLE = pk.Network(
    ["u", "v"],
    [
        ({"u": 1}, lambda v: 1 + 20 / (1 + (v / 7) ** 3)),
        ({"u": -1}, lambda u: u),
        ({"v": 1}, lambda u: 1 + 20 / (1 + (u / 7) ** 3)),
        ({"v": -1}, lambda v: v),
    ],
    up=[({"u": 1}, lambda: 20)],
    down=[({"u": -1}, lambda u: u)],
    reporter="u",
)

SMALL_MRNA = pk.MRNAProtein(N=60, alpha0=0.1, beta=0.5, h=8, b=1, gamma=10)

directions = st.sampled_from(["up", "down"])


@st.composite
def genes(draw, steepest=12.0):
    """A bistable self-regulating gene, anywhere from one bifurcation nearly to the other."""
    alpha0, h = draw(st.floats(0.05, 0.25)), draw(st.floats(4.0, steepest))
    low, high = pk.models.bistable_range(alpha0, h)
    beta = low + (high - low) * draw(st.floats(0.05, 0.95))
    return pk.SelfRegulatingGene(draw(st.floats(200, 1000)), alpha0, beta, h)
