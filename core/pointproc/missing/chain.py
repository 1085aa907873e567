"""Rounds of reconstruction and refitting, and what they come to (Tanner and Wong, 1987).

Each round fits a completed catalog, draws parameters about that estimate, and completes the record
anew under those. The variance of the result is the fits' own plus that between them (Rubin, 1987).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.clustering.parentage import Parentage
from pointproc.inference.coordinates import Coordinates
from pointproc.inference.fit import Fit, pose
from pointproc.inference.refit import refit
from pointproc.inference.uncertainty import uncertainty
from pointproc.missing.backgrounds import Backgrounds
from pointproc.missing.estimation import Estimate
from pointproc.missing.reconstruction import ExplosionError, Record, flags_of, sweep
from pointproc.models.contract import Model
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.optimize.problem import Outcome, Stopping
from pointproc.simulation.marks import Marks

_STOPPING = Stopping(0.02, 30)
_SEARCHING = 15  # Rounds that also try a start of the model's own, as the naive fit may be far off.
_RETRIES = 8
_HELD_SHARE = 0.025  # Of the rounds, which may be held back at the cap.


@dataclass(frozen=True, eq=False)
class Round:
    """`missing` was drawn under `drawn` and `law`, and `params` were fitted with it."""

    model: Model
    drawn: Vector
    law: Marks
    missing: Matrix
    n_missing: int  # Among the fitted events.
    params: Vector
    covariance: Matrix


def rounds(
    naive: Fit, record: Record, estimate: Estimate, cap: int, rng: np.random.Generator
) -> Iterator[Round]:
    """Without end, unless several sweeps in a row explode, or the chain keeps meeting the cap."""
    model, fixed, reference = naive._model, naive._fixed_values, naive.data.reference_magnitude or 0
    lattice, data = estimate.lattice, record.completed(record.events[:, :0])
    law = Marks(
        1.0, lattice.lowest - reference, float(record.events[1].max()) - reference, lattice.step
    )
    problem, outcome = _fitted(data, model, fixed, naive.params, True)
    backgrounds, number, held_back = Backgrounds(record), 0, 0
    while True:
        # The draws go to and fro along their list, so that they never jump.
        turn = abs(
            (number + len(estimate.draws) - 1) % (2 * len(estimate.draws) - 2)
            - len(estimate.draws)
            + 1
        )
        detection, rate = estimate.draws[turn]
        for attempt in range(_RETRIES + 1):
            drawn = _drawn(problem, outcome, rng, 0.5**attempt if number else 0)
            parentage = Parentage.at(problem.model, drawn, data, problem.likelihood)
            try:
                missing = sweep(record, parentage, detection, replace(law, rate=rate), cap, rng)
                break
            except ExplosionError:
                if attempt == _RETRIES:
                    raise
        # A sweep that is drawn again keeps the chain below the cap, which would then decide it.
        held_back += attempt > 0 and missing.shape[1] > cap / 2
        if held_back > 3 + _HELD_SHARE * number:
            raise ExplosionError
        used = backgrounds.model
        backgrounds.resmooth(parentage)
        data, guess = record.completed(missing), problem.describe(outcome.point)
        model = backgrounds.for_fitting(data)
        problem, outcome = _fitted(data, model, fixed, guess, number < _SEARCHING)
        errors, free = uncertainty(problem, replace(outcome, failure=None)), problem._free
        covariance = np.full((len(model.names),) * 2, np.nan)
        with np.errstate(over="ignore"):
            covariance[np.ix_(free, free)] = errors.correlation * np.outer(
                errors.stderr, errors.stderr
            )
        count, params = (
            int(flags_of(data)[data.n_history :].sum()),
            problem.params_at(outcome.point),
        )
        yield Round(used, drawn, replace(law, rate=rate), missing, count, params, covariance)
        number += 1


def _fitted(
    data: Selection,
    model: Model,
    fixed: Mapping[str, float],
    guess: Mapping[str, float],
    searching: bool,
) -> tuple[Coordinates, Outcome]:
    problem = pose(data, model, fixed, model.names)
    return problem, refit(problem, [guess], int(searching), _STOPPING)


def _drawn(
    problem: Coordinates, outcome: Outcome, rng: np.random.Generator, share: float
) -> Vector:
    """From the normal law about the estimate, within bounds, with flat directions reined in."""
    peak = outcome.quadratic
    curvatures, directions = np.linalg.eigh(np.diag(peak.gradient**2) - peak.hessian)
    step = directions @ (rng.standard_normal(curvatures.size) / np.sqrt(curvatures.clip(0) + 4))
    point = outcome.point + share * step
    point = np.where(point < problem.lower, 2 * problem.lower - point, point)
    return problem.params_at(point.clip(problem.lower, problem.upper))


@dataclass(frozen=True, eq=False)
class Pooled:
    """By parameter. `worth` is the least number of independent rounds that any is worth."""

    params: Vector
    stderr: Vector
    between: Vector  # The share of the variance that is due to the missing events.
    worth: float
    drift: float  # The largest difference between the halves, in standard errors.


def pooled(model: Model, estimates: Sequence[Vector], covariances: Sequence[Matrix]) -> Pooled:
    """Scales and amplitudes are averaged as logarithms, in which the ridges are straight."""
    values, within = np.array(estimates), np.array(covariances).diagonal(axis1=1, axis2=2)
    is_log = np.array([p.positive or p.name in ("K", "A") for p in model.parameters]) & (
        values > 0
    ).all(axis=0)
    with np.errstate(all="ignore"):
        within = np.where(is_log, within / values**2, within)
        values = np.where(is_log, np.log(values), values)
    has_error = np.isfinite(within).mean(axis=0) > 0.5
    means, between = values.mean(axis=0), values.var(axis=0)
    usual = np.nanmedian(np.where(has_error, within, 0), axis=0)
    total = np.where(has_error, between + usual, np.nan)
    params = np.where(
        np.ptp(values, axis=0) > 0, np.where(is_log, np.exp(means * is_log), means), estimates[0]
    )

    # Parameters that hardly depend on the reconstruction need no long chain.
    halves = [half.mean(axis=0) for half in np.array_split(values, 2)]
    centred, size = values - means, len(values)
    spectrum = abs(np.fft.rfft(centred, 2 * size, axis=0)) ** 2
    covariances_by_lag = np.fft.irfft(spectrum, axis=0)[:size] / size
    early = np.cumprod(covariances_by_lag > 0, axis=0)
    noise = (2 * np.sum(covariances_by_lag * early, axis=0) - between).clip(1e-300) / size
    worth = float(np.min(total / noise, where=has_error, initial=np.inf))
    drift = float(np.max(abs(halves[0] - halves[1]) / np.sqrt(total), where=has_error, initial=0))
    return Pooled(
        params, np.sqrt(total + noise) * np.where(is_log, params, 1), between / total, worth, drift
    )
