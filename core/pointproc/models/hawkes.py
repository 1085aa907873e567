"""The Hawkes process with an exponential response (Hawkes, 1971; Ozaki, 1979)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from pointproc.catalog.selection import Selection
from pointproc.models.contract import Likelihood, Model, Parameter
from pointproc.models.hawkes_kernel import hawkes_exposure, hawkes_sums
from pointproc.models.triggered import BACKGROUND, NO_TRIGGERING, TriggeredLikelihood
from pointproc.numerics.arrays import Vector
from pointproc.numerics.exponential_sums import sweep
from pointproc.numerics.threads import map_chunks, split

_CHUNK = 250_000
_MOST_CHUNKS = 8  # Each chunk sums its own past, which a slow decay makes long.
_START_BUDGET = 400_000  # Events times starts.


@dataclass(frozen=True)
class Hawkes(Model):
    """λ(t) = μ + Σ α e^(−β(t−tᵢ)), with branching ratio α/β."""

    name = "hawkes"
    title = "Hawkes"
    summary = "Every event raises the rate by the same step, which then decays exponentially."
    formula = "λ(t) = μ + Σ α e^{−β(t − tᵢ)}"
    parameters = (
        BACKGROUND,
        Parameter(
            "alpha", "α", "1/{time}", "Jump in the rate at each event", at_zero=NO_TRIGGERING
        ),
        Parameter(
            "beta",
            "β",
            "1/{time}",
            "Rate at which a jump decays",
            positive=True,
            at_zero="the jumps do not decay within the window, so the rate has a rising trend",
        ),
    )
    marked: ClassVar[bool] = False

    def bind(self, data: Selection) -> Likelihood:
        return _HawkesLikelihood(data)

    def immigration_rate(self, params: Vector) -> float:
        return float(params[0])

    def offspring_means(self, params: Vector, marks: Vector, horizons: Vector) -> Vector:
        _, alpha, beta = params
        return np.asarray(-alpha / beta * np.expm1(-beta * horizons))

    def delays(self, params: Vector, horizons: Vector, quantiles: Vector) -> Vector:
        return np.asarray(-np.log1p(quantiles * np.expm1(-params[2] * horizons)) / params[2])

    def branching_ratio(self, params: Vector, data: Selection) -> tuple[float, str]:
        return float(params[1] / params[2]), ""


class _HawkesLikelihood(TriggeredLikelihood):
    def __init__(self, data: Selection) -> None:
        super().__init__(data)
        self._times = data.times_with_history
        size = max(_CHUNK, math.ceil(data.n_events / _MOST_CHUNKS))
        self._chunks = split(data.n_history, self._times.size, size)

    def starts(self) -> Iterator[Vector]:
        """Real catalogs cluster on many time scales, and each can give a maximum: scan them all."""
        count = max(_START_BUDGET // self.data.n_events, 1)
        gaps = self._sampled_gaps
        # A large catalog skips the slowest decays, which cost most; a search still slides there.
        span = self.data.end - min(self._times[0], self.data.start)
        slowest = max(0.1 / span, self.mean_rate / 30_000)
        fastest = max(1 / np.quantile(gaps, 0.01 if count < 10 else 0), 10 * slowest)
        points = math.ceil(math.log10(fastest / slowest) * (2 if count >= 10 else 1)) + 1
        scan = [self._start([beta], 0.5) for beta in np.geomspace(slowest, fastest, points)]
        values = np.array([-np.inf, *map(self.value, scan), -np.inf])
        is_peak = (values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:])
        for index in np.lexsort([-values[1:-1], ~is_peak])[:count]:
            yield scan[index]

    def search_limits(self) -> Mapping[str, tuple[float, float]]:
        return {"beta": (1e-9 / self.data.duration, 1e16 / self.data.duration)}

    @cached_property
    def _sampled_gaps(self) -> Vector:
        stride = max(self._times.size // 50_000, 1)
        gaps = self._times[1::stride] - self._times[:-1:stride]
        return np.append(gaps[gaps > 0], self.data.duration)

    def _shape_scale(self, shape: Vector) -> Sequence[float]:
        return [shape[0]]

    def _exposure(self, shape: Vector) -> tuple[float, Vector]:
        rows = hawkes_exposure(self._times, self.data.start, self.data.end, shape[0])
        return -math.log(shape[0]), rows

    def _sums(self, shape: Vector, log_gain: float, a: float, b: float, full: bool) -> Vector:
        gain = math.exp(min(log_gain, 300))
        parts = map_chunks(
            lambda chunk: hawkes_sums(self._times, *chunk, shape[0], gain, a, b, full), self._chunks
        )
        return sum(parts[1:], parts[0])

    def _triggered(self, log_a: float, shape: Vector, times: Vector) -> tuple[Vector, Vector]:
        ones = np.ones(self._times.size)
        return sweep(self._times, ones, shape, np.array([math.exp(log_a)]), times)
