"""The chance of at least one event, where it is too small to count in the runs.

Each event has the same chance q of being large, whatever came before. So the chance of a large one
is exactly q times the mean number of events up to and including the first large one. That mean is
well known even if no run has a large event, while the plain share is better where many runs do.
"""

import numpy as np

from pointproc.forecasting.futures import Futures
from pointproc.inference.fit import Fit
from pointproc.numerics.arrays import Indices, Matrix, Vector

_FEW_RUNS = 30
_MOST_DRAWS = 40


def chances_of_one(totals: Indices, firsts: Indices, shares: Matrix) -> Matrix:
    """By period and magnitude.

    For each run, `totals` has its events in each period, `firsts` the number that came before the
    first of each magnitude, and `shares` each magnitude's q. The two estimates are weighed so that
    the variance is least.
    """
    hits = firsts[:, None] < totals[..., None]
    smooth = np.minimum(firsts[:, None] + 1, totals[..., None]) * shares[:, None]
    weights = ((smooth * hits).sum(axis=0) / hits.sum(axis=0).clip(1)).clip(0, 1)
    chances = weights * hits.mean(axis=0) + (1 - weights) * smooth.mean(axis=0)
    return np.asarray(np.minimum.accumulate(chances.clip(0, 1), axis=1))


def rarity_factors(
    fit: Fit, futures: Futures, ends: Vector, totals: Indices
) -> tuple[Vector, Vector]:
    """Where few runs have any event: the true chance of one over their share, and that chance if
    none has. Otherwise 1 and 0. The chance is 1 − exp(−∫λ), with λ as it is if no event comes.
    """
    active = np.count_nonzero(totals, axis=0)
    is_rare = active < min(_FEW_RUNS, len(totals) / 10)
    if not is_rare.any():
        return np.ones(ends.size), np.zeros(ends.size)
    likelihood, times = futures.model.bind(fit.data), np.append(futures.window[0], ends)
    draws = futures.draws[:: len(futures.draws) // _MOST_DRAWS + 1]
    with np.errstate(all="ignore"):
        areas = np.nan_to_num([likelihood.curves(params, times)[1][1:] for params in draws])
    exact = -np.expm1(-areas.clip(0)).mean(axis=0)
    return np.where(is_rare, exact * len(totals) / active.clip(1), 1.0), exact * (
        is_rare & (active == 0)
    )
