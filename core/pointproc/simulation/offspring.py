"""A response as the branching kernels take it: terms whose offspring come by inversion."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.polynomial import polynomial

from pointproc.models.response import OmoriResponse, Response
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.simulation.common_kernel import CEILING


@dataclass(frozen=True, eq=False)
class Offspring:
    """An event has offspring at rate e^(γm + log_size) e^(qy) in each term's own time y.

    For Omori's law y = ln(1 + u/c) and q = 1 − p. For an exponential y = u/scale and q = −1. A
    polynomial response is an exponential of half its rate, whose offspring are kept with
    probability `keep`(2y) e^(−y). Under a tapered Omori law they are kept with probability
    e^(−u/τ), and `keep` holds c/τ.
    """

    is_omori: bool
    q: float
    gamma: float
    log_sizes: Vector
    scales: Vector
    keep: Vector

    @classmethod
    def of(cls, response: Response | OmoriResponse) -> "Offspring":
        keep = np.empty(0)
        if isinstance(response, OmoriResponse):
            q = 1 - response.p
            log_size = response.log_k + q * math.log(response.c)
            keep = np.array([response.c / response.tau]) if response.tau < math.inf else keep
            return cls(True, q, response.gamma, np.array([log_size]), np.array([response.c]), keep)
        heights, scales = response.weights[0], 1 / response.rates
        if len(response.weights) > 1 and (shape := response.weights[:, 0]).any():
            x = np.linspace(0, 60, 3000)
            top = 1.001 * np.max(polynomial.polyval(x, shape) * np.exp(-x / 2))
            heights, scales, keep = np.array([top]), 2 * scales, shape / top
        with np.errstate(divide="ignore"):
            return cls(
                False, -1.0, response.gamma, np.log(heights * scales).clip(-1e6), scales, keep
            )

    @property
    def arguments(self) -> tuple[Vector, Matrix]:
        """For the kernels: `numbers` and `terms`."""
        numbers = np.concatenate([[self.is_omori, self.q, self.gamma], self.keep])
        return numbers, np.array([self.log_sizes, self.scales])

    def after(self, lags: Vector, marks: Vector, length: float) -> tuple[Matrix, Matrix]:
        """By event and term: the rate in y at these lags, and the mean count within `length`."""
        lags = lags[:, None]
        if self.is_omori:
            y, span = np.log1p(lags / self.scales), np.log1p(length / (lags + self.scales))
        else:
            y, span = lags / self.scales, length / self.scales
        logs = self.gamma * marks[:, None] + self.log_sizes + self.q * y
        rates = np.exp(logs.clip(-700, CEILING))
        return rates, rates * span * scipy.special.exprel(np.minimum(self.q * span, CEILING))

    def shares_within(self, lags: Matrix) -> Matrix:
        """The distribution function of the delay from parent to offspring, where q < 0."""
        y = lags[..., None] / self.scales
        if self.keep.size:
            areas = self.keep * scipy.special.factorial(orders := np.arange(self.keep.size))
            return np.asarray(scipy.special.gammainc(orders + 1, 2 * y) @ areas / areas.sum())
        shares = -np.expm1(self.q * (np.log1p(y) if self.is_omori else y))
        return np.asarray(shares @ scipy.special.softmax(self.log_sizes))

    @property
    def log_mean(self) -> float:
        """The log of the mean number of offspring at the reference magnitude, over all time."""
        if (total := float(scipy.special.logsumexp(self.log_sizes))) < -1e5:
            return total
        kept = self.keep @ scipy.special.factorial(np.arange(self.keep.size)) / 2
        return total + math.log(kept or 1) - math.log(-self.q) if self.q < 0 else math.inf
