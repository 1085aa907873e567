"""The likelihood of λ = μ + Σⱼ aⱼ Σᵢ u^kⱼ e^(−βⱼu), for `hawkes-sum` and `hawkes-laguerre`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.models.contract import Likelihood
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.decay_moments import decay_moments
from pointproc.numerics.quadratic import Quadratic
from pointproc.progress import checkpoint


@dataclass(frozen=True)
class Term:
    """Where its aⱼ and βⱼ are among the parameters, and its power kⱼ. μ is the first."""

    amplitude: int
    decay: int
    power: int


class PolynomialDecayLikelihood(Likelihood):
    def __init__(self, data: Selection, terms: Sequence[Term]) -> None:
        super().__init__(data)
        self._terms, self._count = terms, max(term.power for term in terms) + 3
        self._ones = np.ones(data.times_with_history.size)
        self._queries = np.concatenate([[data.start], data.times, [data.end]])
        self._known: dict[float, tuple[Matrix, Vector]] = {}
        self.mean_rate = data.n_events / data.duration

    def moments(self, beta: float) -> tuple[Matrix, Vector]:
        """Σ (βu)ᵏ e^(−βu) at the events, and integrated over the window."""
        if (found := self._known.get(beta)) is None:
            checkpoint()
            times = self.data.times_with_history
            values, areas = decay_moments(times, self._ones, beta, self._count, self._queries)
            found = values[:, 1:-1], areas[:, -1].copy()
            recent = list(self._known.items())[-len({term.decay for term in self._terms}) :]
            self._known = dict([*recent, (beta, found)])
        return found

    def value(self, params: Vector) -> float:
        return self._rates(params)[0]

    def _rates(self, params: Vector) -> tuple[float, Vector]:
        rates, area = np.full(self.data.n_events, params[0]), params[0] * self.data.duration
        for term in self._terms:
            values, areas = self.moments(params[term.decay])
            weight = params[term.amplitude] / params[term.decay] ** term.power
            rates += weight * values[term.power]
            area += weight * areas[term.power]
        if not rates.min() > 1e-100 * self.mean_rate:
            return -math.inf, rates
        return float(np.log(rates).sum() - area), rates

    def derivatives(self, params: Vector) -> Quadratic:
        """β∂β turns a term's power k into −(k + 1), so two more moments give both derivatives."""
        (value, rates), scale = self._rates(params), self.scale(params)
        gradient, hessian = np.zeros(params.size), np.zeros((params.size, params.size))
        if not math.isfinite(value):
            return Quadratic(value, gradient, hessian)
        inverse, slopes = 1 / rates, np.zeros((params.size, rates.size))
        slopes[0], gradient[0] = scale[0], scale[0] * (inverse.sum() - self.data.duration)
        for term in self._terms:
            (a, b, k), (values, areas) = (
                (term.amplitude, term.decay, term.power),
                self.moments(params[term.decay]),
            )
            unit, weight = scale[a] / params[b] ** k, params[a] / params[b] ** k
            excess = np.einsum("kn,n->k", values[k : k + 3], inverse) - areas[k : k + 3]
            slopes[a] = unit * values[k]
            slopes[b] -= weight * values[k + 1]
            gradient[a] = unit * excess[0]
            gradient[b] -= weight * excess[1]
            hessian[a, b] = hessian[b, a] = -unit * excess[1]
            hessian[b, b] += weight * excess[2]
        slopes *= inverse
        return Quadratic(value, gradient, hessian - slopes @ slopes.T)

    def curves(self, params: Vector, times: Vector) -> tuple[Vector, Vector]:
        rates, total = np.full(times.size, params[0]), params[0] * (times - times[0])
        for term in self._terms:
            beta, k = params[term.decay], term.power
            values, areas = decay_moments(
                self.data.times_with_history, self._ones, beta, k + 1, times
            )
            rates += params[term.amplitude] / beta**k * values[k]
            total += params[term.amplitude] / beta**k * areas[k]
        return rates, total
