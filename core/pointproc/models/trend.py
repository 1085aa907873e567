"""A Poisson process whose log rate is a polynomial in time."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from numpy.polynomial import polynomial

from pointproc.catalog.catalog import Selection
from pointproc.models.abilities import Chart
from pointproc.models.contract import Likelihood, Ordered, Parameter
from pointproc.models.log_linear import (
    coefficient,
    rates_from,
    subscript,
    whitened_chart,
)
from pointproc.models.process import LogLinear, Process
from pointproc.numerics.arrays import Vector
from pointproc.numerics.quadratic import Quadratic
from pointproc.numerics.quadrature import panel_rule, running_integral

_PANELS = 100


@dataclass(frozen=True)
class Trend(Ordered):
    """λ = exp(Σₖ aₖ sᵏ), s being the time since the window's start."""

    order: int = 1

    name = "trend"
    title = "Trend"
    summary = "Independent events at a smoothly changing rate; s is the time since the start."
    formula = "λ(t) = exp(Σ a_{k} s^{k})"
    example = MappingProxyType({"a0": 0.0, "a1": 0.06, "a2": -0.0006})
    orders = range(8)
    auto_orders = range(7)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        units = ["", "1/{time}", *(f"{{time}}^{{{{−{k}}}}}" for k in range(2, self.order + 1))]
        return tuple(
            coefficient(f"a{k}", f"a{subscript(k)}", units[k], f"Coefficient of s to the power {k}")
            for k in range(self.order + 1)
        )

    def bind(self, data: Selection) -> Likelihood:
        return _TrendLikelihood(data, self.names)

    def process(self, params: Vector, origin: float) -> Process:
        return LogLinear(origin, params)


class _TrendLikelihood(Likelihood):
    """The events enter only through Σ sᵏ, so an evaluation costs the same for any number."""

    def __init__(self, data: Selection, names: list[str]) -> None:
        super().__init__(data)
        self._names, self._shares = names, (data.times - data.start) / data.duration
        self._scale = data.duration ** -np.arange(len(names), dtype=float)
        self._sums = np.array([np.sum(self._shares**k) for k in range(len(names))])
        # Panels crowd where the events do, because that is where a fitted rate is sharp.
        crowded = self._shares[:: max(data.n_events // _PANELS, 1)]
        near_ends = np.geomspace(1e-9, 1 / _PANELS, 25)
        self._edges = np.unique(
            [*np.linspace(0, 1, _PANELS), *crowded, *near_ends, *(1 - near_ends)]
        )
        nodes, weights = panel_rule(self._edges[:-1], self._edges[1:])
        self._powers = polynomial.polyvander(nodes.ravel(), len(names) - 1)
        self._weights = weights.ravel() * data.duration

    def starts(self) -> Iterator[Vector]:
        yield np.eye(len(self._names))[0] * math.log(self.data.n_events / self.data.duration)

    def chart(self, fixed: Mapping[str, float]) -> Chart:
        even = self._powers.T * self._weights @ self._powers / self.data.duration
        return whitened_chart(self._names, fixed, next(self.starts()), self._scale, even)

    def scale(self, params: Vector) -> Vector:
        return self._scale

    def value(self, params: Vector) -> float:
        return self.derivatives(params).value

    def derivatives(self, params: Vector) -> Quadratic:
        scaled = params / self._scale
        masses = self._weights * rates_from(self._powers @ scaled)
        return Quadratic(
            float(self._sums @ scaled - masses.sum()),
            self._sums - masses @ self._powers,
            -self._powers.T * masses @ self._powers,
        )

    def curves(self, params: Vector, times: Vector) -> tuple[Vector, Vector]:
        shares = (times - self.data.start) / self.data.duration
        edges = np.union1d(self._edges, np.linspace(shares[0], shares[-1], 4 * _PANELS))

        def rate(at: Vector) -> Vector:
            return rates_from(np.asarray(polynomial.polyval(at, params / self._scale), float))

        area = running_integral(rate, edges[edges >= shares[0]], shares)
        return rate(shares), area * self.data.duration
