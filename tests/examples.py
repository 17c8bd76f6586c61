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


def _switch(species, reactions, reporter, size, **options):
    """A network whose pulses add `size` reporters per unit time, or remove each at the rate 1."""
    made, lost = {reporter: 1}, {reporter: -1}
    pulses = {"up": [(made, lambda: size)], "down": [(lost, lambda **counts: counts[reporter])]}
    return pk.Network(species, reactions, reporter=reporter, **{**pulses, **options})


# Gardner, Cantor and Collins, Nature 403, 339 (2000). The state with high v is very shallow.
GARDNER = _switch(
    ["u", "v"],
    [
        ({"u": 1}, lambda v, alpha1: alpha1 / (1 + v**2.5)),
        ({"u": -1}, lambda u: u),
        ({"v": 1}, lambda u, alpha2: alpha2 / (1 + u)),
        ({"v": -1}, lambda v: v),
    ],
    "v",
    1,
    parameters={"alpha1": 156.25, "alpha2": 15.6},
)

# With no basal rate, the low state is 0 and is never left.
ABSORBING = _switch(
    ["n"],
    [({"n": 1}, lambda n, k, K: k * n**2 / (K**2 + n**2)), ({"n": -1}, lambda n: n)],
    "n",
    50,
    parameters={"k": 100, "K": 42},
)

# Wilhelm, BMC Systems Biology 3, 90 (2009), with a basal rate. The low state is under one copy.
WILHELM = _switch(
    ["x", "y"],
    [
        ({"x": 2, "y": -1}, lambda y: 8 * y),
        ({"x": -1, "y": 1}, lambda x: x * (x - 1) / 10),
        ({"x": -1}, lambda x, y: x * y / 10 + 1.5 * x),
        ({"x": 1}, lambda: 0.5),
    ],
    "x",
    10,
)


def promoter_gene(is_off):
    return _switch(
        ["g", "n"],
        [
            ({"g": 1}, lambda g, n: 200 * is_off(g) * n * (n - 1) / 72**2),
            ({"g": -1}, lambda g: 200 * g),
            ({"n": 1}, lambda g: 4 + 150 * g),
            ({"n": -1}, lambda n: n),
        ],
        "n",
        100,
    )


THREE_SPECIES = _switch(
    ["g", "m", "n"],
    [
        ({"g": 1}, lambda g, n, speed, K: speed * (1 - g) * (n / K) ** 4),
        ({"g": -1}, lambda g, speed: speed * g),
        ({"m": 1}, lambda g, k: k * (0.15 + 0.85 * g)),
        ({"m": -1}, lambda m: 10 * m),
        ({"n": 1}, lambda m: 10 * m),
        ({"n": -1}, lambda n: n),
    ],
    "n",
    None,
    up=[({"m": 1}, lambda: 120)],
    parameters={"speed": 60, "K": 62, "k": 120},
)

# a and b are 1 while the promoters of u and v are repressed.
PROMOTER_TOGGLE = _switch(
    ["a", "b", "u", "v"],
    [
        ({"a": 1}, lambda a, v, K: 20 * (1 - a) * v * (v - 1) / K**2),
        ({"a": -1}, lambda a: 20 * a),
        ({"b": 1}, lambda b, u, K: 20 * (1 - b) * u * (u - 1) / K**2),
        ({"b": -1}, lambda b: 20 * b),
        ({"u": 1}, lambda a, k: 0.3 + k * (1 - a)),
        ({"u": -1}, lambda u: u),
        ({"v": 1}, lambda b, k: 0.3 + k * (1 - b)),
        ({"v": -1}, lambda v: v),
    ],
    "u",
    16,
    parameters={"k": 16, "K": 4},
)

# A kinase that is active when phosphorylated, and phosphorylates its own kind.
KINASE = pk.Network(
    ["off", "on"],
    [
        ({"off": -1, "on": 1}, lambda off, on: off * (0.05 + 4 * on**4 / (on**4 + 50**4))),
        ({"off": 1, "on": -1}, lambda on: on),
    ],
    up=[({"off": -1, "on": 1}, lambda off: off)],
    down=[({"off": 1, "on": -1}, lambda on: on)],
    parameters={"total": 80},
    start={"off": lambda total: total},
)
