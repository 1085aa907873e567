"""The Poisson process: λ = μ, so log L = N log μ − μT and the estimate is N/T."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.models.contract import Likelihood, Model, Parameter
from pointproc.models.process import PowerLaw, Process
from pointproc.numerics.arrays import Vector
from pointproc.numerics.quadratic import Quadratic


@dataclass(frozen=True)
class Poisson(Model):
    name = "poisson"
    title = "Poisson"
    summary = "Independent events at a constant rate: the reference for every other model."
    formula = "λ(t) = μ"
    example = MappingProxyType({"mu": 2.0})
    parameters = (Parameter("mu", "μ", "1/{time}", "Rate of events", positive=True),)

    def bind(self, data: Selection) -> Likelihood:
        return _PoissonLikelihood(data)

    def process(self, params: Vector, origin: float) -> Process:
        return PowerLaw(origin, params[0], 0.0, 1.0, 0.0)


class _PoissonLikelihood(Likelihood):
    def starts(self) -> Iterator[Vector]:
        yield np.array([self.data.n_events / self.data.duration])

    def scale(self, params: Vector) -> Vector:
        return params

    def value(self, params: Vector) -> float:
        return self.data.n_events * math.log(params[0]) - float(params[0]) * self.data.duration

    def derivatives(self, params: Vector) -> Quadratic:
        count = float(self.data.n_events)
        slope = count - float(params[0]) * self.data.duration
        return Quadratic(self.value(params), np.array([slope]), np.array([[-count]]))

    def curves(self, params: Vector, times: Vector) -> tuple[Vector, Vector]:
        return np.full(times.size, params[0]), params[0] * (times - times[0])
