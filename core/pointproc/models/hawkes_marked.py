"""The Hawkes process in which a larger event makes a larger jump."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.catalog.magnitudes import mean_productivity
from pointproc.models.contract import Likelihood, Parameter
from pointproc.models.hawkes import Hawkes, decay_limits, decay_rates
from pointproc.models.response import Response
from pointproc.models.triggered import TriggeredLikelihood
from pointproc.models.triggered_kernel import sums_of_rows
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.decay_moments import decay_moments
from pointproc.progress import checkpoint

_START_BUDGET = 60_000  # Events times starts.


@dataclass(frozen=True)
class HawkesMarked(Hawkes):
    """λ(t) = μ + Σ α e^(γmᵢ) e^(−β(t−tᵢ)), with branching ratio (α/β) E e^(γm)."""

    name = "hawkes-marked"
    title = "Hawkes, marked"
    summary = "Jumps grow with the magnitude m above the threshold. Untick γ to estimate it."
    formula = "λ(t) = μ + Σ α e^{γmᵢ} e^{−β(t − tᵢ)}"
    example = MappingProxyType({"mu": 0.8, "alpha": 1.2, "beta": 3.0, "gamma": 1.0})
    marked = True

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        growth = Parameter(
            "gamma",
            "γ",
            "1/mag",
            "Growth of the jump with magnitude",
            usually=1.0,
            at_zero="large events trigger no more than small ones",
            at_infinity="only the largest event triggers",
            prior="normal(1.5, 2)",
        )
        return (*super().parameters, growth)

    def bind(self, data: Selection) -> Likelihood:
        return _MarkedLikelihood(data, self.marks(data))

    def response(self, params: Vector, horizon: float) -> Response:
        return Response(params[1:2, None], params[2:3], params[3])

    def branching_ratio(self, params: Vector, data: Selection) -> tuple[float, str]:
        return mean_productivity(params[1] / params[2], params[3], "γ", data)


class _MarkedLikelihood(TriggeredLikelihood):
    def __init__(self, data: Selection, marks: Vector) -> None:
        super().__init__(data)
        self._marks, self._top = marks, float(marks.max())
        self._queries = np.concatenate([[data.start], data.times, [data.end]])
        self._last: tuple[bytes, Matrix, Vector] | None = None

    def starts(self) -> Iterator[Vector]:
        scan = [self._start([beta, 1.0], 0.5) for beta in decay_rates(self.data, 1.5)]
        ranked = sorted(scan, key=self.value, reverse=True)
        steep = [self._start([start[2], 8.0], 0.5) for start in ranked[:3]]
        ordered = [*ranked[:2], *steep, *ranked[2:]]
        yield from ordered[: max(_START_BUDGET // self.data.n_events, 2)]

    def search_limits(self) -> Mapping[str, tuple[float, float]]:
        return {"beta": decay_limits(self.data), "gamma": (0.0, 250 / max(self._top, 0.25))}

    def _shape_scale(self, shape: Vector) -> Sequence[float]:
        return [shape[0], 1.0]

    def _rows(self, shape: Vector) -> tuple[Matrix, Vector]:
        """f, β∂β, ∂γ, β²∂ββ, β∂βγ and ∂γγ, over e^(γ top): at the events, and integrated."""
        if (last := self._last) is None or last[0] != shape.tobytes():
            checkpoint()
            times, strengths = (
                self.data.times_with_history,
                np.exp(shape[1] * (self._marks - self._top)),
            )
            (f, g), (fm, gm), (fmm, gmm) = (
                decay_moments(times, strengths * self._marks**n, shape[0], 3 - n, self._queries)
                for n in range(3)
            )
            values = np.array([f[0], -f[1], fm[0], f[2], -fm[1], fmm[0]])[:, 1:-1].copy()
            areas = np.array([g[0, -1], -g[1, -1], gm[0, -1], g[2, -1], -gm[1, -1], gmm[0, -1]])
            last = self._last = (shape.tobytes(), values, areas)
        return last[1:]

    def _exposure(self, shape: Vector) -> tuple[float, Vector]:
        return shape[1] * self._top, self._rows(shape)[1]

    def _sums(self, shape: Vector, log_gain: float, a: float, b: float, full: bool) -> Vector:
        gain = math.exp(min(log_gain + shape[1] * self._top, 300))
        return sums_of_rows(self._rows(shape)[0], 2, gain, a, b, full)

    def _triggered(self, log_a: float, shape: Vector, times: Vector) -> tuple[Vector, Vector]:
        strengths = np.exp(log_a + shape[1] * self._marks)
        rates, areas = decay_moments(self.data.times_with_history, strengths, shape[0], 1, times)
        return rates[0], areas[0]
