"""The Hawkes process with a response on several time scales."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.models.contract import Likelihood, Ordered, Parameter
from pointproc.models.hawkes import decay_limits, decay_rates
from pointproc.models.log_linear import subscript
from pointproc.models.polynomial_decay import PolynomialDecayLikelihood, Term
from pointproc.models.process import Process, Triggering
from pointproc.models.response import Response
from pointproc.models.triggered import BACKGROUND
from pointproc.numerics.arrays import Vector
from pointproc.numerics.quadratic import Quadratic

_START_BUDGET = 30_000  # Events times starts.


@dataclass(frozen=True)
class HawkesSum(Ordered):
    """λ(t) = μ + Σ Σₗ αₗ e^(−βₗ(t−tᵢ)), with branching ratio Σ αₗ/βₗ."""

    order: int = 2

    name = "hawkes-sum"
    title = "Hawkes, sum of decays"
    summary = "Every event makes several jumps, each of which decays at its own rate."
    formula = "λ(t) = μ + Σ Σ α_{l} e^{−βₗ(t − tᵢ)}"
    example = MappingProxyType(
        {"mu": 0.5, "alpha1": 6.0, "beta1": 20.0, "alpha2": 0.2, "beta2": 0.5}
    )
    orders = range(1, 7)
    auto_orders = range(1, 5)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        terms = []
        for n in range(1, self.order + 1):
            unused = "this term is not needed, and a lower order fits as well"
            terms.append(
                Parameter(f"alpha{n}", f"α{subscript(n)}", "1/{time}", f"Jump {n}", at_zero=unused)
            )
            terms.append(
                Parameter(
                    f"beta{n}", f"β{subscript(n)}", "1/{time}", f"Decay rate {n}", positive=True
                )
            )
        return (BACKGROUND, *terms)

    def bind(self, data: Selection) -> Likelihood:
        return _SumLikelihood(data, self.order)

    def process(self, params: Vector, origin: float) -> Process:
        return Triggering(params[0], self.response(params, math.inf))

    def response(self, params: Vector, horizon: float) -> Response:
        return Response(params[None, 1::2], params[2::2])

    def branching_ratio(self, params: Vector, data: Selection) -> tuple[float, str]:
        return float(np.sum(params[1::2] / params[2::2])), ""


class _SumLikelihood(PolynomialDecayLikelihood):
    def __init__(self, data: Selection, order: int) -> None:
        self.amplitudes = range(1, 2 * order, 2)
        super().__init__(data, [Term(index, index + 1, 0) for index in self.amplitudes])
        self._most_starts = max(_START_BUDGET // data.n_events, 2)

    def remarks(self, params: Vector, fixed: Mapping[str, float]) -> Iterator[str]:
        if np.any(np.diff(np.sort(np.log(params[2::2]))) < 0.01):
            yield "Two decay rates are equal, so their jumps cannot be told apart. Lower the order."

    def has_labels_of(self, estimate: Vector, params: Vector) -> bool:
        return np.array_equal(estimate[2::2].argsort(), params[2::2].argsort())

    def search_limits(self) -> Mapping[str, tuple[float, float]]:
        return {f"beta{n + 1}": decay_limits(self.data) for n in range(len(self.amplitudes))}

    def _start(self, rates: Vector, shares: Vector) -> Vector:
        """The terms go from the fastest to the slowest. `shares` has the background's first."""
        order = np.argsort(-rates, kind="stable")
        params = np.ones(2 * rates.size + 1)
        params[2::2] = rates[order]
        params[[0, *self.amplitudes]] = self.scale(params)[[0, *self.amplitudes]]
        params[[0, *self.amplitudes]] *= shares[[0, *(order + 1)]]
        return params

    def _best(self, candidates: list[Vector]) -> list[Vector]:
        """Those at peaks of a scan come first."""
        values = np.array([-np.inf, *map(self.value, candidates), -np.inf])
        is_peak = (values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:])
        return [candidates[i] for i in np.lexsort([-values[1:-1], ~is_peak])[: self._most_starts]]

    def starts(self) -> Iterator[Vector]:
        count, rates = len(self.amplitudes), decay_rates(self.data, 1.5)
        shares = np.append(0.5, np.full(count, 0.5 / count))
        if count == 1:
            yield from self._best([self._start(np.array([rate]), shares) for rate in rates])
        else:
            yield self._start(np.geomspace(rates[0], rates[-1], count + 2)[1:-1], shares)

    def starts_from(self, lower: Mapping[str, float]) -> Iterator[Vector]:
        old = np.array(list(lower.values()))
        areas = [self.data.duration, *(self.moments(beta)[1][0] for beta in old[2::2])]
        shares = np.append(old[0], old[1::2]) * areas / self.data.n_events
        scan = decay_rates(self.data, 1.5)
        grown = [
            self._start(np.append(old[2::2], rate), np.append(0.95 * shares + 1e-6, 0.05))
            for rate in scan
        ]
        yield from self._best(grown)
        yield self._start(np.append(old[2::2], scan[0]), np.append(shares, 0))

    def scale(self, params: Vector) -> Vector:
        scale = params.copy()
        scale[0] = self.mean_rate
        scale[1::2] = [
            self.data.n_events / max(self.moments(b)[1][0], 1e-250) for b in params[2::2]
        ]
        return scale

    def log_exposure(self, params: Vector, amplitude: int) -> Quadratic:
        areas = self.moments(params[amplitude + 1])[1]
        total, unit = max(areas[0], 1e-250), np.eye(params.size)[amplitude + 1]
        bend = areas[2] / total - (areas[1] / total) ** 2
        return Quadratic(math.log(total), -areas[1] / total * unit, bend * np.outer(unit, unit))
