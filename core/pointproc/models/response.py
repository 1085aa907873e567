"""The response of a linear model to one event, and the running process that it makes."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from pointproc.models.contract import Process
from pointproc.numerics.arrays import Matrix, Vector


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


class LinearProcess(Process):
    """Its state is Σ e^(γm) (ru)ᵏ e^(−ru), so an event costs the same however many came before."""

    def __init__(self, background: float, response: Response) -> None:
        self._background, self._response = background, response
        self._state = np.zeros(response.weights.shape)
        # The most that each running sum can ever again contribute: xᵏe^(−x) peaks at (k/e)ᵏ.
        self._most = np.zeros(response.weights.shape)
        for k, row in enumerate(response.weights.clip(0)):
            for j in range(k + 1):
                self._most[j] += row * math.comb(k, j) * ((k - j) / math.e) ** (k - j)

    def _after(self, wait: float) -> Matrix:
        x, state = self._response.rates * wait, self._state.copy()
        for first in range(1, len(state)):
            state[first:] += x * state[first - 1 : -1]
        state *= np.exp(-x)
        return state

    def rate(self, wait: float) -> float:
        state = self._after(wait) if wait else self._state
        return self._background + float(np.vdot(self._response.weights, state))

    def ceiling(self, wait: float) -> float:
        return self._background + float(np.vdot(self._most, self._state))

    def advance(self, wait: float) -> None:
        self._state = self._after(wait)

    def recall(self, lags: Vector, marks: Vector) -> None:
        strengths = np.exp(self._response.gamma * marks)
        for column, rate in enumerate(self._response.rates):
            x = (rate * lags).clip(max=750)
            self._state[:, column] = [
                strengths @ (x**k * np.exp(-x)) for k in range(len(self._state))
            ]

    def occur(self, mark: float) -> None:
        self._state[0] += math.exp(min(self._response.gamma * mark, 700))
