"""What the region's earlier sequences say about the productivity of this one.

Each earlier main shock's count of aftershocks is Poisson about the generic count times 10^excess.
The excesses are a Gaussian process: a part that the whole catalog shares, a part that nearby main
shocks share, and each one's own. Its mean at the new main shock shifts the prior. So a place
where large events are deep, or otherwise poor in aftershocks, is known as such without a depth.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from pointproc.aftershocks.completeness import completeness_of
from pointproc.aftershocks.generic import PRODUCTIVITY_WINDOW, depth_deficit
from pointproc.aftershocks.history import SEQUENCE_DAYS, Events, MainShock, zone_radius
from pointproc.catalog.region import distances
from pointproc.numerics.arrays import Matrix, Vector

_USUAL = -1.6  # The productivity with all generations of aftershocks counted.
_SHARED, _LOCAL, _OWN = 0.2, 0.4, 0.4  # The standard deviations of the three parts.
_REACH = 80.0  # km, over which the local part's correlation falls by e.
_MOST_CANDIDATES = 300
_LEAST_GAP = 1.2  # From the completeness up to a main shock whose aftershocks are worth counting.
_WIDEST_GAP = 3.0  # Smaller aftershocks are still being missed after an hour.
_ERA = 1000  # Events.
_LN10 = math.log(10)


@dataclass(frozen=True)
class Regional:
    """The `excess` of log₁₀ productivity that `count` sequences suggest, and its variance."""

    excess: float
    variance: float
    count: int


@dataclass(frozen=True, eq=False)
class Tallies:
    """For each main shock: its aftershocks, the generic number, and the background's."""

    shocks: Events
    observed: Vector
    generic: Vector
    background: Vector


def tally_sequences(known: Events, main: MainShock, completeness: float, shift: float) -> Tallies:
    """`shift` is the setting's productivity less the world's."""
    before = known[: int(known.times.searchsorted(main.time))]
    rows = np.flatnonzero(before.magnitudes >= completeness + _LEAST_GAP)
    large = before[rows]
    away = large.distances_from(main.longitude, main.latitude)
    worth = np.minimum(large.magnitudes, main.magnitude) - np.log10(away + 30)
    chosen = np.sort(np.argsort(-worth, kind="stable")[:_MOST_CANDIDATES])
    eras = {
        era: completeness_of(before.magnitudes[max(era * _ERA - _ERA // 2, 0) : (era + 1) * _ERA])
        for era in set(rows[chosen] // _ERA)
    }
    kept, columns = [], []
    (opens, closes), radii = PRODUCTIVITY_WINDOW, zone_radius(large.magnitudes)
    for index in chosen:
        shock = MainShock.of(large, index)
        counted_from = max(completeness, eras[rows[index] // _ERA], shock.magnitude - _WIDEST_GAP)
        first, last = large.times.searchsorted([shock.time - SEQUENCE_DAYS, shock.time + closes])
        rivals = first + np.flatnonzero(large.magnitudes[first:last] >= shock.magnitude)
        rivals = rivals[
            large[rivals].distances_from(shock.longitude, shock.latitude) <= radii[rivals]
        ]
        if shock.magnitude < counted_from + _LEAST_GAP or (rivals < index).any():
            continue
        # A larger event takes the sequence over, so the count ends there.
        end = min(*large.times[rivals[rivals > index]], main.time, shock.time + closes) - shock.time
        if end < 2 * opens:
            continue
        near = before.between(shock.time - SEQUENCE_DAYS, shock.time + end)
        near = near[near.magnitudes >= counted_from - 1e-6]
        lags = near.times[near.distances_from(shock.longitude, shock.latitude) <= radii[index]]
        lags = lags - shock.time
        productivity = _USUAL + shift - depth_deficit(shock.depth)
        share = math.log(end / opens) / math.log(closes / opens)
        usual = share * 10 ** (productivity + shock.magnitude - counted_from)
        background = np.sum(lags < -closes) * (end - opens) / (SEQUENCE_DAYS - closes)
        kept.append(index)
        columns.append((np.sum(lags > opens), usual, background))
    return Tallies(large[np.array(kept, int)], *np.reshape(columns, (-1, 3)).T)


def regional_excess(tallies: Tallies, main: MainShock) -> Regional:
    """By Laplace's approximation, with Fisher scoring for the mode."""
    shocks, count = tallies.shocks, len(tallies.shocks)
    if not count:
        return Regional(0.0, _SHARED**2 + _LOCAL**2, 0)

    def covariance(longitudes: Vector, latitudes: Vector) -> Matrix:
        away = distances(
            longitudes[:, None], latitudes[:, None], shocks.longitudes, shocks.latitudes
        )
        return np.asarray(_SHARED**2 + _LOCAL**2 * np.exp(-np.nan_to_num(away) / _REACH))

    prior = covariance(shocks.longitudes, shocks.latitudes) + _OWN**2 * np.eye(count)
    observed = np.maximum(tallies.observed - tallies.background, 0)
    excess = np.log10((observed + 0.5) / (tallies.generic + 0.5))
    for _ in range(5):
        triggered = tallies.generic * 10**excess
        mean = triggered + tallies.background
        noise = mean / (_LN10 * triggered) ** 2
        factor = scipy.linalg.cho_factor(prior + np.diag(noise), check_finite=False)
        step = (tallies.observed - mean) / (_LN10 * triggered)
        weights = scipy.linalg.cho_solve(factor, excess + step, check_finite=False)
        excess += (prior @ weights - excess).clip(-0.5, 0.5)
    link = covariance(np.array([main.longitude]), np.array([main.latitude]))[0]
    variance = _SHARED**2 + _LOCAL**2 - link @ scipy.linalg.cho_solve(factor, link)
    return Regional(float(link @ weights), float(variance), count)
