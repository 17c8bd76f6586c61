"""One step of the search, against trying every way in which it can rest on its bounds."""

from itertools import product

import numpy as np
import pytest

from pullkit.inference.search.optimise import bounded_step

SIZE = 5


def least_cost(matrix, misfits, room):
    costs = []
    for sides in product(range(3), repeat=SIZE):
        step = np.choose(sides, [*room, np.zeros(SIZE)])
        if np.isfinite(step).all():
            free = np.equal(sides, 2)
            step[free] = np.linalg.lstsq(matrix[:, free], -misfits - matrix @ step)[0]
            costs.append(np.sum((misfits + matrix @ np.clip(step, *room)) ** 2))
    return min(costs)


@pytest.mark.parametrize("narrowness", [1, 1e4, 1e8])
def test_a_step_is_the_best_within_its_bounds(narrowness):
    generator = np.random.default_rng(0)
    for _ in range(25):
        rows, _, axes = np.linalg.svd(generator.normal(size=(9, SIZE)), full_matrices=False)
        matrix = rows * np.geomspace(1, narrowness, SIZE) @ axes / np.sqrt(narrowness)
        misfits = generator.normal(size=9) * 10 ** generator.uniform(-1, 3)
        # Many parameters start on a bound, and some can move neither way.
        room = generator.choice([0, 0.01, 1, np.inf], size=(2, SIZE)) * [[-1], [1]]
        step = bounded_step(matrix, misfits, room)
        assert np.all((room[0] <= step) & (step <= room[1]))
        cost = np.sum((misfits + matrix @ step) ** 2)
        assert cost == pytest.approx(least_cost(matrix, misfits, room), rel=1e-6)
