"""The Hawkes process with an exponential response (Hawkes, 1971; Ozaki, 1979)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.models.contract import Likelihood, Model, Parameter
from pointproc.models.hawkes_kernel import hawkes_exposure, hawkes_sums
from pointproc.models.process import Process, Triggering
from pointproc.models.response import Response
from pointproc.models.triggered import BACKGROUND, NO_TRIGGERING, TriggeredLikelihood
from pointproc.numerics.arrays import Span, Vector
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
    example = MappingProxyType({"mu": 0.5, "alpha": 0.8, "beta": 1.0})

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        jump = Parameter(
            "alpha", "α", "1/{time}", "Jump in the rate at each event", at_zero=NO_TRIGGERING
        )
        lasting = "the jumps do not decay within the window, so the rate has a rising trend"
        decay = Parameter(
            "beta", "β", "1/{time}", "Rate at which a jump decays", positive=True, at_zero=lasting
        )
        return BACKGROUND, jump, decay

    def bind(self, data: Selection) -> Likelihood:
        return _HawkesLikelihood(data)

    def process(self, params: Vector, origin: float) -> Process:
        return Triggering(params[0], self.response(params, math.inf))

    def response(self, params: Vector, horizon: float) -> Response:
        return Response(params[1:2, None], params[2:3])

    def branching_ratio(self, params: Vector, data: Selection) -> tuple[float, str]:
        return float(params[1] / params[2]), ""


def decay_rates(data: Selection, per_decade: float) -> Vector:
    """Rates to scan, from the length of the catalog down to its shortest gaps.

    A large catalog skips the extremes, which cost most; a search still slides there.
    """
    times = data.times_with_history
    stride = max(times.size // 50_000, 1)
    gaps = times[1::stride] - times[:-1:stride]
    shortest = np.quantile(np.append(gaps[gaps > 0], data.duration), 0.01 * (times.size > 40_000))
    span = data.end - min(times[0], data.start)
    slowest = max(0.1 / span, data.n_events / data.duration / 30_000)
    fastest = max(1 / shortest, 10 * slowest)
    return np.geomspace(slowest, fastest, math.ceil(math.log10(fastest / slowest) * per_decade) + 1)


def decay_limits(data: Selection) -> Span:
    return 1e-7 / data.duration, 1e16 / data.duration


class _HawkesLikelihood(TriggeredLikelihood):
    def __init__(self, data: Selection) -> None:
        super().__init__(data)
        self._times = data.times_with_history
        size = max(_CHUNK, math.ceil(data.n_events / _MOST_CHUNKS))
        self._chunks = split(data.n_history, self._times.size, size)

    def starts(self) -> Iterator[Vector]:
        """Real catalogs cluster on many time scales, and each can give a maximum: scan them all."""
        count = max(_START_BUDGET // self.data.n_events, 1)
        scan = [self._start([beta], 0.5) for beta in decay_rates(self.data, 1 + (count >= 10))]
        values = np.array([-np.inf, *map(self.value, scan), -np.inf])
        is_peak = (values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:])
        for index in np.lexsort([-values[1:-1], ~is_peak])[:count]:
            yield scan[index]

    def search_limits(self) -> Mapping[str, tuple[float, float]]:
        return {"beta": decay_limits(self.data)}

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
