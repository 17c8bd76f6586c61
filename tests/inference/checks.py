import numpy as np

import pullkit as pk

FREE = ("N", "beta", "h")


def noise_free(counts, total=10**6):
    return counts.assign(total=total, switched=(counts["probability"] * total).round())


def scores(fit, truth):
    """The error of each barrier, as a multiple of half its 95% interval."""
    true = [truth.N * pk.wkb.barrier(truth, direction) for direction in fit.barriers]
    estimate, low, high = np.array(list(fit.barriers.values())).T
    return np.abs(estimate - true) / ((high - low) / 2)


def width(interval):
    return (interval.high - interval.low) / interval.estimate


def holds(fit, truth):
    """Whether both barriers' intervals hold the truth."""
    return all(
        low <= truth.N * pk.wkb.barrier(truth, direction) <= high
        for direction, (_, low, high) in fit.barriers.items()
    )
