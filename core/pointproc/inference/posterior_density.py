"""Prior times likelihood, in coordinates that suit a sampler."""

import math
from collections.abc import Container, Mapping
from contextlib import suppress

import numpy as np

from pointproc.errors import ModelError
from pointproc.inference.coordinates import OneByOne
from pointproc.inference.priors import Prior
from pointproc.inference.sampling import Mixture
from pointproc.numerics.arrays import Matrix, Vector

_PEAK_SHARE = 0.85  # Of the first draws. The others follow the priors, in case those disagree.
_TRIALS = 5000


class PosteriorDensity:
    """The optimiser's coordinates straighten the likelihood's ridges. Here those that have a lower
    bound become the log of their distance from it, so that a point is any row of numbers.
    The parameters that are `clear` of their bound stay as they are, which is nearer to normal.
    """

    def __init__(
        self,
        problem: OneByOne,
        priors: Mapping[str, Prior],
        estimate: Vector,
        clear: Container[str],
    ) -> None:
        self._problem, self._priors, self._estimate = problem, [*priors.values()], estimate
        self._free = [problem.model.names.index(name) for name in priors]
        self._is_bounded = np.array([not p.positive and p.lower >= 0 for p in problem.parameters])
        self._is_bounded &= [name not in clear for name in priors]
        self._bounds = np.where(self._is_bounded, problem.lower, 0.0)
        self.evaluations = 0

    def __call__(self, points: Matrix) -> Vector:
        """The log density by the coordinates: log L + log prior + log |∂parameters/∂point|."""
        problem, logs = self._problem, np.full(len(points), -np.inf)
        values, inner = np.ones(points.shape), self._inner(points)
        is_inside = ((problem.lower <= inner) & (inner <= problem.upper)).all(axis=1)
        with np.errstate(all="ignore"):
            for row in np.flatnonzero(is_inside & (abs(points) < 1e100).all(axis=1)):
                with suppress(ModelError):
                    params = problem.params_at(inner[row])
                    if problem.likelihood.has_labels_of(self._estimate, params):
                        values[row], loglik = params[self._free], problem.value(inner[row])
                        logs[row] = loglik > -math.inf and problem.log_volume(inner[row])
                        logs[row] += loglik
            for prior, column in zip(self._priors, values.T, strict=True):
                logs += prior.log_density(column)
            logs += points[:, self._is_bounded].sum(axis=1)
        self.evaluations += len(points)
        return np.where(np.isfinite(logs), logs, -np.inf)

    def values(self, point: Vector) -> Vector:
        """The free parameters."""
        return self._problem.params_at(self._inner(point))[self._free]

    def loglik(self, point: Vector) -> float:
        return self._problem.value(self._inner(point))

    def start(self, rng: np.random.Generator) -> Mixture:
        """Mostly the normal approximation at the estimate, and in part the priors."""
        problem, spread = self._problem, self._prior_points(rng)
        centre = problem.point_at(self._estimate).clip(problem.lower, problem.upper)
        peak = problem.quadratic(centre)
        # On a bound, the slope says how far into the inside the likelihood reaches.
        curvatures, directions = np.linalg.eigh(np.diag(peak.gradient**2) - peak.hessian)
        widths = np.ptp(np.quantile(spread, [0.16, 0.84], axis=0), axis=0).clip(1e-6) / 2
        widths = np.where(self._is_bounded, widths.clip(1), widths)
        precisions = curvatures.clip(0) + widths**-2 @ directions**2
        near = (
            centre
            + rng.standard_normal((_TRIALS, centre.size)) / np.sqrt(precisions) @ directions.T
        )
        parts = [Mixture.fitted(self._outer(points)) for points in (near, spread)]
        return Mixture(
            np.array([_PEAK_SHARE, 1 - _PEAK_SHARE]),
            np.vstack([part.centres for part in parts]),
            np.vstack([part.roots for part in parts]),
        )

    def _prior_points(self, rng: np.random.Generator) -> Matrix:
        """In the optimiser's coordinates. They are few, as each may take a pass over the events."""
        count, problem, points = 20 + 8 * len(self._priors), self._problem, []
        levels = rng.uniform(0.01, 0.99, (len(self._priors), count))
        params = np.tile(self._estimate, (count, 1))
        params[:, self._free] = np.transpose([*map(Prior.quantiles, self._priors, levels)])
        for row in params:
            with suppress(ModelError), np.errstate(all="ignore"):
                if np.isfinite(point := problem.point_at(row)).all():
                    points.append(point.clip(-1e30, 1e30))
        if len(points) < count / 2:
            raise ModelError("The priors allow only values that the model cannot compute with.")
        return np.array(points)

    def _inner(self, points: Matrix) -> Matrix:
        return np.where(self._is_bounded, self._bounds + np.exp(points.clip(max=600)), points)

    def _outer(self, inner: Matrix) -> Matrix:
        """What lies beyond a bound is mirrored in it."""
        return np.where(self._is_bounded, np.log(abs(inner - self._bounds).clip(1e-30)), inner)
