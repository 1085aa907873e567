"""The response of a linear model to one event."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.exponential_sums import power_law_sum
from pointproc.numerics.power_law import power_law_integral


@dataclass(frozen=True)
class Response:
    """g(u) = Σₖ Σⱼ wₖⱼ (rⱼu)ᵏ e^(−rⱼu), times e^(γm) for an event m above the reference."""

    weights: Matrix
    rates: Vector
    gamma: float = 0.0

    @property
    def _areas(self) -> Matrix:
        factorials = scipy.special.factorial(np.arange(len(self.weights)))
        return np.asarray(self.weights * factorials[:, None] / self.rates)

    def at(self, lags: Vector) -> Vector:
        x = np.outer(lags, self.rates).clip(max=750)
        return np.asarray(
            np.sum([x**k * np.exp(-x) @ row for k, row in enumerate(self.weights)], axis=0)
        )

    def area(self, horizon: float = math.inf) -> float:
        """∫g up to the horizon."""
        orders = np.arange(1, len(self.weights) + 1)[:, None]
        return float(np.sum(self._areas * scipy.special.gammainc(orders, self.rates * horizon)))

    def transform(self, omegas: Vector) -> NDArray[np.complex128]:
        """∫ g(u) e^(−iωu) du."""
        factor = 1 / (1 + 1j * np.outer(omegas, 1 / self.rates))
        return np.asarray(
            np.sum([factor ** (k + 1) @ row for k, row in enumerate(self._areas)], axis=0)
        )


@dataclass(frozen=True)
class OmoriResponse:
    """g(u) = e^log_k (u + c)^(−p) e^(−u/τ), times e^(γm)."""

    log_k: float
    c: float
    p: float
    gamma: float
    tau: float = math.inf

    def at(self, lags: Vector) -> Vector:
        return np.exp(self.log_k - self.p * np.log(lags + self.c) - lags / self.tau)

    def area(self, horizon: float) -> float:
        """∫g up to the horizon."""
        if self.tau < math.inf:
            horizon = min(horizon, 40 * self.tau)
            return self.as_exponentials(horizon).area(horizon) if horizon else 0.0
        return float(self.at(np.zeros(1))[0] * power_law_integral(self.c, horizon, self.p))

    def as_exponentials(self, horizon: float) -> Response:
        """To a relative error of about 10⁻⁸, for lags up to the horizon."""
        terms = power_law_sum(self.log_k, self.c, self.p, 0.0, horizon)
        return Response(terms.weights[:1], terms.rates + 1 / self.tau, self.gamma)
