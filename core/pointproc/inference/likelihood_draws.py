"""Parameters drawn in proportion to their likelihood, to carry a fit's uncertainty further.

Trials come from a t distribution with the curvature at the maximum, and are resampled by their true
likelihood. So the draws respect bounds, skewness and ridges, which Wald errors do not. Where too
few trials count, further rounds adapt the proposal to them (Cornuet et al., 2012).
"""

import math
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from pointproc.errors import ModelError
from pointproc.inference.coordinates import Coordinates
from pointproc.inference.fit import Fit, pose
from pointproc.inference.sampling import resampled
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.quadratic import Quadratic
from pointproc.progress import checkpoint

# In the optimiser's coordinates. It matters only where the data say little: there it keeps a
# parameter within a factor of e² or so of the estimate.
_PRIOR_SPREAD = 2.0
_FREEDOM = 4  # The proposal's tails must be heavier than the likelihood's.
_FEWEST_TRIALS = 150
_MOST_ROUNDS = 4
_BUDGET = 30_000_000  # Trials times events.


@dataclass(frozen=True)
class _Proposal:
    centre: Vector
    root: Matrix

    def draw(self, count: int, rng: np.random.Generator) -> Matrix:
        """In opposite pairs, whose errors cancel."""
        steps = rng.standard_normal((count // 2, self.centre.size))
        steps /= np.sqrt(rng.chisquare(_FREEDOM, (len(steps), 1)) / _FREEDOM)
        steps = np.stack([steps, -steps], axis=1).reshape(-1, self.centre.size)
        return self.centre + steps @ self.root.T

    def log_density(self, points: Matrix) -> Vector:
        squares = np.sum(np.linalg.solve(self.root, (points - self.centre).T) ** 2, axis=0)
        tails = (_FREEDOM + self.centre.size) / 2 * np.log1p(squares / _FREEDOM)
        return np.asarray(-tails - np.linalg.slogdet(self.root)[1])

    def adapted(self, points: Matrix, logs: Vector) -> "_Proposal":
        """The heaviest weights are levelled, so that a few trials do not set the shape."""
        level = np.sort(logs)[-min(4 * self.centre.size, logs.size)]
        weights = scipy.special.softmax(logs.clip(max=level))
        centre = weights @ points
        scatter = (points - centre).T * weights @ (points - centre)
        values, directions = np.linalg.eigh(scatter + 0.05 * self.root @ self.root.T)
        return _Proposal(centre, directions * np.sqrt(values.clip(1e-14 * values[-1])))


def stream_draws(
    fit: Fit, count: int, rng: np.random.Generator
) -> Generator[None, None, tuple[Matrix, float]]:
    """Rows of parameters, and the number of independent ones that they are worth."""
    estimate = fit._model.vector(fit.params)
    problem = pose(fit.data, fit._model, fit._fixed_values, fit.params)
    if not problem.parameters:
        return np.tile(estimate, (count, 1)), math.inf
    problem.admit(centre := problem.point_at(estimate))
    peak = problem.quadratic(centre)
    # On a bound, the slope says how far into the inside the likelihood reaches.
    curvatures, directions = np.linalg.eigh(np.diag(peak.gradient**2) - peak.hessian)
    proposal = _Proposal(centre, directions / np.sqrt(curvatures.clip(0) + _PRIOR_SPREAD**-2))

    trials, used = max(count, _FEWEST_TRIALS), []
    # So many events make the likelihood as good as normal, and each evaluation slow.
    is_large = trials * problem.likelihood.cost > _BUDGET
    loglik = partial(_near_peak, centre, peak) if is_large else problem.value
    found = [(centre, estimate, peak.value - 100)]  # In case no trial is possible.
    for _ in range(_MOST_ROUNDS):
        drawn = proposal.draw(20 * trials, rng)
        is_inside = ((problem.lower <= drawn) & (drawn <= problem.upper)).all(axis=1)
        inside = np.flatnonzero(is_inside)[:trials]
        found += yield from _evaluated(problem, loglik, drawn[inside])
        used.append((proposal, inside[-1] + 1 if inside.size == trials else len(drawn)))
        points, rows, logs = map(np.array, zip(*found, strict=True))
        logs -= np.sum((points - centre) ** 2, axis=1) / (2 * _PRIOR_SPREAD**2)
        logs -= np.logaddexp.reduce([each.log_density(points) + math.log(n) for each, n in used])
        weights = scipy.special.softmax(logs)
        if (worth := 1 / (weights @ weights)) > trials / 2:
            break
        proposal = proposal.adapted(points, logs)
    return rows[resampled(weights, count, rng)], worth


def _near_peak(centre: Vector, peak: Quadratic, point: Vector) -> float:
    step = point - centre
    return peak.value + min(float(step @ (peak.gradient + peak.hessian @ step / 2)), 0)


def _evaluated(
    problem: Coordinates, loglik: Callable[[Vector], float], points: Matrix
) -> Generator[None, None, list[tuple[Vector, Vector, float]]]:
    """The possible ones among the points, each with its parameters and log L."""
    found = []
    for index, point in enumerate(points):
        with suppress(ModelError), np.errstate(all="ignore"):
            if math.isfinite(value := loglik(point)):
                found.append((point, problem.params_at(point), value))
        if index % 20 == 0:
            checkpoint("Drawing parameters…", index / len(points))
            yield
    return found
