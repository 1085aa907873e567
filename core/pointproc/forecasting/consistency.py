"""CSEP's spatial and magnitude tests, in their forms for simulated catalogs.

The Poisson forms take the events as independent, and so reject a true model whose events cluster.
Here the spatial statistic is ranked among those of the model's own runs.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.forecasting.bins import CELL_SIZE, Cells, MagnitudeBins
from pointproc.forecasting.cell_shares import cell_shares
from pointproc.forecasting.futures import Futures
from pointproc.inference.fit import Fit
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.replicates import seed_sequence
from pointproc.space.frame import Frame
from pointproc.text import counted

LEVEL = 0.05  # A test fails at this p-value or below.

_FINER = 0.05, 0.02, 0.01, 0.005, 0.002, 0.001
_COARSER = 0.2, 0.5, 1.0, 2.0
_FEWEST_CELLS, _MOST_CELLS = 25, 20_000


def p_values(fit: Fit, futures: Futures, longer: Selection) -> tuple[float, float]:
    """Of the spatial and the magnitude test, for the events that `longer` has after the fit's."""
    spatial = magnitude = math.nan
    if not (count := longer.n_events - fit.n_events):
        return spatial, magnitude
    # The runs' own seeds are the first children of this one.
    for_map, for_magnitudes = seed_sequence(futures.seed).spawn(len(futures.draws) + 2)[-2:]
    if frame := futures.frame:
        cells = cells_to_test(frame)
        shares = cell_shares(fit, replace(futures, seed=for_map), cells)
        runs = (cells.index(run.places) for run in futures if run.places is not None)
        spatial = spatial_test(shares, cells.index(frame.places_of(longer)[:, -count:]), runs)
    if futures.reference is not None and longer.magnitudes is not None:
        bins = MagnitudeBins.of(futures.best_law)
        magnitude = magnitude_test(
            bins.shares(futures),
            bins.counts(longer.magnitudes[-count:] - futures.reference),
            np.random.default_rng(for_magnitudes),
        )
    return spatial, magnitude


def finding(name: str, p_values: Vector) -> str:
    tested = int(np.isfinite(p_values).sum())
    untested = f" {counted(p_values.size - tested, 'step')} had no events to compare."
    return (
        f"The {name} test fails in {np.sum(p_values <= LEVEL)} of {counted(tested, 'step')}, where "
        f"{LEVEL:.0%} may by chance.{untested * (tested < p_values.size)}"
    )


def cells_to_test(frame: Frame) -> Cells:
    """CSEP's own, unless they are too few to tell places apart, or too many to be quick."""
    cells = Cells(frame, CELL_SIZE)
    for size in _FINER if cells.n_in_box < _FEWEST_CELLS else _COARSER:
        if not _FEWEST_CELLS <= cells.n_in_box <= _MOST_CELLS:
            cells = Cells(frame, size)
    return cells


def spatial_test(shares: Vector, observed: Indices, runs: Iterable[Indices]) -> float:
    """The p-value of S = (1/n) Σ ln shareᵢ over the events' cells: the chance of as low a one.

    `observed` and each run have the cell of every event. The `shares` must not come from these
    runs, which would then score higher than the truth does. Runs without events are left out, and
    it is NaN if all are, or if none was observed.
    """
    if not observed.size:
        return math.nan
    logs = np.log(shares)
    simulated = np.array([logs[run].mean() for run in runs if run.size])
    return _p_value(-logs[observed].mean(), -simulated)


def magnitude_test(shares: Matrix, observed: Indices, rng: np.random.Generator) -> float:
    """The p-value of D = Σ (log₁₀(countₖ + 1) − log₁₀(n shareₖ + 1))²: the chance of as high a one.

    `observed` has the count in each bin, and `shares` a row of the bins' chances for each run. Each
    row draws as many magnitudes as were observed, so that a wrong number of events does not fail
    this test too. It is NaN if none was observed.
    """
    if not (count := int(observed.sum())):
        return math.nan
    histograms = np.vstack([observed, rng.multinomial(count, shares)])
    misfits = np.log10(histograms + 1) - np.log10(count * shares.mean(axis=0) + 1)
    distances = np.sum(misfits**2, axis=1)
    return _p_value(distances[0], distances[1:])


def _p_value(observed: float, simulated: Vector) -> float:
    """(k + 1)/(n + 1), if k of n are as high. Unlike k/n it holds its level for any n."""
    if not simulated.size:
        return math.nan
    return (int(np.sum(simulated >= observed - 1e-9)) + 1) / (simulated.size + 1)
