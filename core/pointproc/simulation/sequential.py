"""Simulation one event after another, by thinning or inversion."""

import math

import numpy as np

from pointproc.models.process import Curve, LogLinear, PowerLaw, Triggering
from pointproc.models.response import OmoriResponse
from pointproc.numerics.arrays import Sheet, Span
from pointproc.numerics.decay_moments import decay_moments
from pointproc.simulation import sequential_kernel as kernels
from pointproc.simulation.common_kernel import CEILING
from pointproc.simulation.events import Events, gather
from pointproc.simulation.marks import Marks


class TriggeredRuns:
    """The past is summed once into a state, from which every run starts."""

    def __init__(self, process: Triggering, past: Events, window: Span, inverting: bool) -> None:
        self._window, self._inverting = window, inverting
        response, lags = process.response, window[0] - past.times
        if isinstance(response, OmoriResponse):
            response = response.as_exponentials(window[1] - window[0] + lags.max(initial=0))
        self._numbers = np.array([process.background, response.gamma])
        self._rates, self._weights = response.rates.copy(), response.weights.copy()
        self._peaks, self._state = np.zeros((2, *self._weights.shape))
        for k, row in enumerate(self._weights.clip(0)):
            for j in range(k + 1):  # xᵏe^(−x) peaks at (k/e)ᵏ.
                self._peaks[j] += row * math.comb(k, j) * ((k - j) / math.e) ** (k - j)
        strengths, now = np.exp((response.gamma * past.marks).clip(max=CEILING)), np.zeros(1)
        for column, rate in enumerate(self._rates if lags.size else ()):
            sums, _ = decay_moments(-lags, strengths, rate, len(self._state), now)
            self._state[:, column] = sums[:, 0]
        self._state[0] += strengths[lags == 0].sum()

    def __call__(self, rng: np.random.Generator, marks: Marks, limit: int) -> Events:
        (start, end), state, clock = self._window, self._state.copy(), np.zeros(1)
        process = self._numbers, self._rates, self._weights, self._peaks, marks.numbers

        def fill(out: Sheet) -> tuple[int, bool]:
            count = kernels.run_triggered(
                rng, self._inverting, *process, state, clock, end - start, out
            )
            return count, clock[0] >= end - start

        rows, cut = gather(fill, 2, limit)
        return Events.from_rows(rows, start, self._window, cut)


class CurveRuns:
    """A run that comes to a time of failure is cut there."""

    def __init__(self, process: Curve, past: Events, window: Span, inverting: bool) -> None:
        self._origin, self._window, self._inverting = process.origin, window, inverting
        self._end, self._waves = window[1] - process.origin, np.empty(0)
        counted = past.marks[past.times.searchsorted(process.origin) :]
        if isinstance(process, PowerLaw):
            self._form, side = kernels.POWER_LAW, -1 if process.rises else 1
            numbers = [0, process.steady, process.size, process.offset, process.exponent, side]
            if process.rises:
                self._end = min(self._end, 1e-12 * (window[0] - process.origin))
        elif isinstance(process, LogLinear):
            self._form, self._waves = kernels.LOG_LINEAR, process.waves.copy()
            numbers = [process.gamma, process.drop, process.omega, *process.polynomial]
            counted = past.marks if process.with_history else counted
        else:
            self._form, numbers = kernels.TWO_RATES, [0, process.low, process.high, process.pace]
        self._numbers = np.array(numbers, float)
        self._released = np.exp(numbers[0] * counted).sum()

    def __call__(self, rng: np.random.Generator, marks: Marks, limit: int) -> Events:
        start, end = self._window
        clock = np.array([start - self._origin, self._released, end - start])
        process = self._form, self._numbers, self._waves, marks.numbers

        def fill(out: Sheet) -> tuple[int, bool]:
            count = kernels.run_curve(rng, self._inverting, *process, clock, self._end, out)
            return count, clock[0] >= self._end

        rows, cut = gather(fill, 2, limit)
        fails = self._end < end - self._origin
        return Events.from_rows(rows, self._origin, self._window, cut or fails)
