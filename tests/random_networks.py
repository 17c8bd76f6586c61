"""Random bistable networks, each solved three ways. The benchmarks' study uses them too."""

import math
from typing import NamedTuple

import numpy as np
from exact import plain_solver

import pullkit as pk

# Beyond this the plain solver's subtractions lose the digits that are being compared.
LONGEST_TIME = 1e8


def spread(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def room(mean, burst=1):
    """A count that a species with at most this mean all but never exceeds."""
    return int(mean + 8 * math.sqrt(mean * burst) + 12 * burst)


def feedback(rng, top):
    """An activating Hill function that rises from a random basal level to 1."""
    basal, half, h = spread(rng, 0.003, 0.25), top * rng.uniform(0.3, 0.65), rng.uniform(2, 8)
    return basal, lambda n: (n / half) ** h


def gene(rng):
    top = spread(rng, 8, 120)
    basal, odds = feedback(rng, top)
    made = ({"n": 1}, lambda n: top * (basal + odds(n)) / (1 + odds(n)))
    return {"n": room(3 * top)}, [made], top


def bursts(rng):
    top, size = spread(rng, 20, 120), rng.uniform(0.5, 3)
    basal, odds = feedback(rng, top)
    weights = (size / (1 + size)) ** np.arange(1, 9)
    weights /= weights @ np.arange(1, 9)
    made = [
        ({"n": k}, lambda n, weight=weight: weight * top * (basal + odds(n)) / (1 + odds(n)))
        for k, weight in enumerate(weights, 1)
    ]
    return {"n": room(3 * top, 4)}, made, top


def switching_promoter(rng, top):
    basal, odds = feedback(rng, top)
    speed = spread(rng, 0.3, 30)
    # Saturation keeps the rates, and so the cost of the plain solve, within bounds.
    turning_on = ({"g": 1}, lambda g, n: speed * (1 - g) * odds(n) / (1 + odds(n) / 30))
    return [turning_on, ({"g": -1}, lambda g: speed * g)], lambda g: top * (basal + (1 - basal) * g)


def promoter(rng):
    top = spread(rng, 10, 120)
    flips, made = switching_promoter(rng, top)
    return {"g": 2, "n": room(3 * top)}, [*flips, ({"n": 1}, made)], top


def promoter_and_mrna(rng):
    top, decay, burst = spread(rng, 12, 35), spread(rng, 1, 8), rng.uniform(0.7, 2)
    flips, made = switching_promoter(rng, top)
    cascade = [
        ({"m": 1}, lambda g: made(g) / burst),
        ({"m": -1}, lambda m: decay * m),
        ({"n": 1}, lambda m: decay * burst * m),
    ]
    shape = {"g": 2, "m": room(top / burst / decay), "n": room(2 * top, 2)}
    return shape, [*flips, *cascade], top


def toggle(rng):
    top, rival, pace = spread(rng, 8, 30), spread(rng, 8, 60), spread(rng, 0.2, 3)
    (leak, by_rival), (rival_leak, by_reporter) = feedback(rng, rival / 2), feedback(rng, top / 1.5)
    reactions = [
        ({"n": 1}, lambda u: top * (leak + (1 - leak) / (1 + by_rival(u)))),
        ({"u": 1}, lambda n: pace * rival * (rival_leak + (1 - rival_leak) / (1 + by_reporter(n)))),
        ({"u": -1}, lambda u: pace * u),
    ]
    return {"u": room(rival), "n": room(3 * top)}, reactions, top


def toggle_with_promoters(rng):
    top, rival, speed = spread(rng, 7, 14), spread(rng, 7, 14), spread(rng, 0.5, 5)
    grip, rival_grip = rng.uniform(0.05, 0.3, 2)
    reactions = [
        ({"a": 1}, lambda a, u: speed * grip * (1 - a) * u * (u - 1) / (1 + u * u / 200)),
        ({"b": 1}, lambda b, n: speed * rival_grip * (b == 0) * n * (n - 1) / (1 + n * n / 200)),
        ({"a": -1}, lambda a: speed * a),
        ({"b": -1}, lambda b: speed * b),
        ({"n": 1}, lambda a: 0.2 + top * (1 - a)),
        ({"u": 1}, lambda b: 0.2 + rival * (1 - b)),
        ({"u": -1}, lambda u: u),
    ]
    return {"a": 2, "b": 2, "u": room(rival), "n": room(2 * top)}, reactions, top


KINDS = [gene, bursts, promoter, promoter_and_mrna, toggle, toggle_with_promoters]


class Trial(NamedTuple):
    """One pulse on one network: its probability by two solvers, and Gillespie's count."""

    kind: str
    exact: float
    plain: float
    switched: int
    cells: int


def bistable(kind, rng):
    while True:
        shape, reactions, top = kind(rng)
        model = pk.Network(
            list(shape),
            [*reactions, ({"n": -1}, lambda n: n)],
            up=[({"n": 1}, lambda top=top: top)],
            down=[({"n": -1}, lambda n: n)],
        )
        try:
            if max(pk.exact.mean_switching_time(model, d) for d in ("up", "down")) < LONGEST_TIME:
                return model, tuple(shape.values())
        except pk.NotBistableError:
            continue


def trial(seed, cells):
    """The kinds take turns. A quarter of the pulses are none, which tests the start alone."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    while True:
        model, shape = bistable(kind, rng)
        force, duration = rng.uniform(0, 1), spread(rng, 0.05, 1) * (rng.random() > 0.25)
        pulse = pk.Pulse(rng.choice(["up", "down"]), force, duration)
        exact = pk.exact.switching_probability(model, pulse)
        if 100 < cells * exact < cells - 100:
            plain = plain_solver.switching_probability(model, shape, pulse)
            switched = pk.ssa.count_switches(model, pulse, cells=cells, rng=rng)
            return Trial(kind.__name__, exact, plain, switched, cells)
