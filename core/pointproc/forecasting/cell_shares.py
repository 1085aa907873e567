"""Where a space-time fit expects its events, cell by cell.

Counting the runs' events would leave most cells empty. λ after the known events is positive
everywhere, but lacks the offspring of the events to come. So λ gives the detail, and the runs
scale it, over the smallest neighbourhood in which they have enough events.
"""

from dataclasses import replace

import numpy as np
import scipy

from pointproc.forecasting.bins import Cells
from pointproc.forecasting.futures import Futures
from pointproc.forecasting.holdout import intensity
from pointproc.inference.fit import Fit
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.progress import checkpoint

# The visits that are enough to count on. A run visits a cell once, however large its cluster there.
_ENOUGH_IN_A_CELL, _ENOUGH_NEARBY = 50, 200
_TYPICAL_LAG = 0.25  # Of the window. Omori's law is near its mean there, for all but the newest.
_POINTS_PER_RUN, _MOST_POINTS = 20, 50_000  # For the cells in which λ has sharp peaks.
_MOST_ALONG_A_SIDE = 40


def cell_shares(fit: Fit, futures: Futures, cells: Cells) -> Vector:
    """The share of the expected events that falls in each cell. All are above 0."""
    direct = _direct_rates(fit, futures, cells)
    counts, visits = np.zeros((2, len(cells)))
    for done, events in enumerate(futures):
        checkpoint("Mapping the forecast…", done / futures.runs)
        assert events.places is not None
        visited, sizes = np.unique(cells.index(events.places), return_counts=True)
        counts[visited] += sizes
        visits[visited] += 1
    rates = _scaled(direct, counts, visits, cells) if counts.any() else direct
    return np.asarray(rates / rates.sum())


def _direct_rates(fit: Fit, futures: Futures, cells: Cells) -> Vector:
    """∫ λ over each cell at one time in the window, if no event comes before then.

    λ peaks at earlier epicentres, often within a small part of a cell. So the midpoint rule takes
    more points in a cell, the higher the peaks in or beside it.
    """
    (start, end), frame, catalog = futures.window, cells.frame, fit.data.catalog
    known = catalog._changed(np.flatnonzero(catalog.times <= start), "Known at the forecast.")
    blind = replace(fit, data=replace(fit.data, catalog=known))

    def rates_at(degrees: Matrix) -> Vector:
        time = start + _TYPICAL_LAG * (end - start)
        return intensity(blind, time, longitudes=degrees[0], latitudes=degrees[1])

    assert futures.past.places is not None
    epicentres = futures.past.places[:, frame.holds(futures.past.places)]
    peaks, heights = np.zeros(len(cells)), rates_at(frame.to_map(epicentres))
    for east, north in cells.size / 4 * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]):
        beside = epicentres + np.array([[east * frame.squeeze], [north]])
        np.maximum.at(peaks, cells.index(beside), heights)
    spare = min(_POINTS_PER_RUN * futures.runs, _MOST_POINTS)
    wanted = spare * np.sqrt(peaks) / max(np.sqrt(peaks).sum(), 1e-300)
    sides = np.ceil(np.sqrt(wanted)).clip(1, _MOST_ALONG_A_SIDE).astype(np.intp)

    owners = np.repeat(np.arange(len(cells)), sides**2)
    ranks = np.arange(owners.size) - owners.searchsorted(owners)
    offsets = (np.array(np.divmod(ranks, sides[owners])) + 0.5) / sides[owners]
    points = cells.corners[:, owners] + cells.size * offsets
    # Points beyond the region count only in a cell that has none within it.
    weights = frame.holds(frame.places_at(*points)) + 1e-12
    means = np.bincount(owners, weights * rates_at(points)) / np.bincount(owners, weights)
    return np.asarray(means.clip(max(1e-15 * means.max(), 1e-200)) * cells.areas)


def _scaled(direct: Vector, counts: Vector, visits: Vector, cells: Cells) -> Vector:
    """The counts where they are enough, and else λ times the ratio of counts to λ nearby."""
    is_open = visits < _ENOUGH_IN_A_CELL
    direct = direct * counts.sum() / direct.sum()
    sparse = np.array([cells.in_box(each * is_open) for each in (direct, counts, visits)])
    whole = sparse.sum(axis=(1, 2)) + 1  # The 1 keeps the ratio above 0.
    rates, width = np.where(is_open, direct * whole[1] / whole[0], counts), 3
    while is_open.any() and width < 2 * max(sparse.shape[1:]):
        checkpoint()
        means = scipy.ndimage.uniform_filter(sparse, (1, width, width), mode="constant")
        expected, counted, visited = width**2 * means[:, *cells.positions]
        is_enough = is_open & (visited > _ENOUGH_NEARBY - 0.5) & (expected > 1e-9 * whole[0])
        rates[is_enough] = direct[is_enough] * counted[is_enough] / expected[is_enough]
        is_open, width = is_open & ~is_enough, 2 * width - 1
    return rates
