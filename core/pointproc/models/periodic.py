"""A Poisson process whose log rate is a Fourier series, with a known or a searched period."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.models.abilities import Chart
from pointproc.models.contract import Likelihood, Ordered, Parameter
from pointproc.models.log_linear import coefficient, rate_from, rates_from, subscript
from pointproc.models.process import LogLinear, Process
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.fourier import power_by_cycles
from pointproc.numerics.quadratic import Quadratic
from pointproc.numerics.quadrature import panel_rule, running_integral
from pointproc.numerics.threads import map_chunks, split
from pointproc.progress import checkpoint

_TURN = 2 * math.pi
_EDGES = np.linspace(0, _TURN, 65)
_FEWEST_CYCLES = 2.0  # With fewer, a cycle is just a trend.
_PEAKS = 4
_SHARPEST = 5000.0  # Curvature of ln λ by phase. A narrower peak would slip between the nodes.
_CHUNK = 30_000


@dataclass(frozen=True)
class Periodic(Ordered):
    """λ = exp(a₀ + Σₖ aₖ cos kωs + bₖ sin kωs), with ω = 2π/period and s from the start."""

    order: int = 1

    name = "periodic"
    title = "Periodic"
    summary = (
        "Independent events with a cycle. Fix the period P if you know it; else it is searched."
    )
    formula = "λ(t) = exp(a_{0} + Σ a_{k} cos 2πks/P + b_{k} sin 2πks/P)"
    example = MappingProxyType({"a0": 0.5, "a1": 1.0, "b1": 0.0, "period": 10.0})
    orders = range(1, 9)
    auto_orders = range(1, 5)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        waves = [
            coefficient(f"{letter}{k}", letter + subscript(k), "", f"{wave} of harmonic {k}")
            for k in range(1, self.order + 1)
            for letter, wave in (("a", "Cosine"), ("b", "Sine"))
        ]
        period = Parameter("period", "P", "{time}", "Length of the cycle", positive=True)
        return (coefficient("a0", "a₀", "", "Mean of the log rate"), *waves, period)

    def bind(self, data: Selection) -> Likelihood:
        return _PeriodicLikelihood(data, self.order, self.parameters)

    def search_cost(self, data: Selection) -> int:
        """The highest of M independent peaks of noise is about ln M, and harmonics add to it."""
        return round(math.log(_most_cycles(data))) + 2

    def process(self, params: Vector, origin: float) -> Process:
        return LogLinear(origin, params[:1], _TURN / params[-1], params[1:-1])


def _most_cycles(data: Selection) -> int:
    """Far above the mean rate, but below the grain to which the times were rounded."""
    count, gaps = data.n_events, np.diff(data.times[:5000])
    most = max(min(max(40 * count, 20_000), 500_000), 2 * count)
    if (gaps := gaps[gaps > 0]).size > 4:
        # The shortest gap is a whole number of grains, and too fine a grain does not matter.
        finest = min(math.ceil(2 * most * gaps.min() / data.duration), 3000)
        grains = gaps.min() / np.arange(1, finest + 1)
        rounded = [g for g in grains if np.mean(np.cos(_TURN * gaps[:300] / g)) > 0.99]
        most = min(most, int(data.duration / max(rounded) / 2)) if rounded else most
    return max(most, 4)


class _PeriodicLikelihood(Likelihood):
    def __init__(self, data: Selection, order: int, parameters: tuple[Parameter, ...]) -> None:
        super().__init__(data)
        self._order, self._parameters = order, parameters
        self._shares = (data.times - data.start) / data.duration
        self._harmonics = np.repeat(np.arange(order + 1), 2)[1:]
        self._last: tuple[float, Matrix] | None = None
        self._known_period: float | None = None

    def remarks(self, params: Vector, fixed: Mapping[str, float]) -> Iterator[str]:
        if "period" not in fixed:
            most = _most_cycles(self.data)
            yield (
                f"The period was searched down to {self.data.duration / most:.3g}, which flatters "
                f"AIC: the best of so many gains about {math.log(most):.0f} in log L from "
                "pure chance, and far more from clustered events."
            )

    def chart(self, fixed: Mapping[str, float]) -> Chart | None:
        """The peaks are evenly spaced, and equally wide, in the number of cycles in the window."""
        self._known_period = fixed.get("period")
        if self._known_period:
            return None
        *waves, _ = self._parameters
        free = [index for index, wave in enumerate(waves) if wave.name not in fixed]
        template = np.array([fixed.get(parameter.name, 0.0) for parameter in self._parameters])

        def forward(points: Any) -> Any:
            params = np.tile(template, (len(points), 1)).astype(points.dtype)
            params[:, free], params[:, -1] = points[:, :-1], self.data.duration / points[:, -1]
            return params

        cycles = Parameter("period", "P", "", "", lower=_FEWEST_CYCLES)
        axes = [*(waves[index] for index in free), cycles]
        return Chart(axes, forward, lambda p: np.append(p[free], self.data.duration / p[-1]))

    def starts(self) -> Iterator[Vector]:
        known = self._known_period
        for cycles in [self.data.duration / known] if known else self._peaks:
            params = np.zeros(len(self._parameters))
            params[0] = math.log(self.data.n_events / self.data.duration)
            params[1:3] = 2 * self._event_sums(cycles)[0, 1:3] / self.data.n_events
            params[-1] = self.data.duration / cycles
            yield params

    def starts_from(self, lower: Mapping[str, float]) -> Iterator[Vector]:
        yield np.array([lower.get(parameter.name, 0.0) for parameter in self._parameters])
        if not self._known_period:  # The strongest peak may be a harmonic of the true cycle.
            self._peaks = [self.data.duration / lower["period"] / self._order]

    @cached_property
    def _peaks(self) -> list[float]:
        """The numbers of cycles at the periodogram's highest peaks."""
        power = power_by_cycles(self._shares, _most_cycles(self.data), per_cycle=2)
        power[: int(2 * _FEWEST_CYCLES)] = 0
        tops = 1 + np.flatnonzero((power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:]))
        tops = (
            tops[np.argpartition(-power[tops], min(_PEAKS, tops.size - 1))[:_PEAKS]]
            if tops.size
            else np.array([4])
        )

        @cache
        def exact(cycles: float) -> float:
            checkpoint()
            return float(abs(np.exp(1j * _TURN * cycles * self._shares).sum()))

        nearby = [max(top / 2 + np.array([-0.17, 0, 0.17]), key=exact) for top in tops]
        return [max(cycles, _FEWEST_CYCLES) for cycles in sorted(nearby, key=exact, reverse=True)]

    def _waves(self, phases: Matrix) -> Matrix:
        """1, cos φ, sin φ, cos 2φ, … along a new last axis."""
        turns = np.cumprod(np.exp(1j * phases)[..., None].repeat(self._order, -1), axis=-1)
        return np.concatenate([np.ones((*phases.shape, 1)), turns.view(float)], axis=-1)

    def _slopes(self, waves: Matrix) -> Matrix:
        """The waves' derivatives by φ."""
        turned = np.zeros_like(waves)
        turned[..., 1::2], turned[..., 2::2] = -waves[..., 2::2], waves[..., 1::2]
        return np.asarray(turned * self._harmonics)

    def _event_sums(self, cycles: float) -> Matrix:
        """Σ of the waves at the events, times 1, φ and φ²."""
        if (last := self._last) is None or last[0] != cycles:

            def add_up(chunk: tuple[int, int]) -> Matrix:
                phases = _TURN * cycles * self._shares[slice(*chunk)]
                return np.asarray(np.array([phases**0, phases, phases**2]) @ self._waves(phases))

            parts = map_chunks(add_up, split(0, self._shares.size, _CHUNK))
            last = self._last = (cycles, sum(parts[1:], parts[0]))
        return last[1]

    def scale(self, params: Vector) -> Vector:
        return np.append(np.ones(params.size - 1), params[-1])

    def value(self, params: Vector) -> float:
        return self.derivatives(params).value

    def derivatives(self, params: Vector) -> Quadratic:
        """∫λ is the period times an integral over phase: whole turns, and the part of the last."""
        theta, duration = params[:-1], self.data.duration
        if abs(theta) @ self._harmonics**2 > _SHARPEST:
            return Quadratic(-math.inf, np.zeros(params.size), np.eye(params.size))
        cycles = duration / params[-1]
        sums, (turns, rest) = self._event_sums(cycles), divmod(cycles, 1)
        part = _EDGES.clip(max=_TURN * rest)
        nodes, weights = panel_rule(
            np.append(_EDGES[:-1], part[:-1]), np.append(_EDGES[1:], part[1:])
        )
        weights[: _EDGES.size - 1] *= turns
        waves = self._waves(nodes.ravel())
        masses = weights.ravel() * rates_from(waves @ theta) * params[-1] / _TURN
        areas = masses @ waves
        last = self._waves(np.array(_TURN * rest))
        edge = duration * rate_from(float(last @ theta))

        # P∂P of an event's phase is −φ, and of ∫λ it is ∫λ − Tλ(T).
        by_period = -self._slopes(sums[1]) - (areas - edge * last)
        hessian = np.zeros((params.size, params.size))
        hessian[:-1, :-1] = -waves.T * masses @ waves
        hessian[-1, :-1] = hessian[:-1, -1] = by_period
        at_events = (2 * self._slopes(sums[1]) - self._harmonics**2 * sums[2]) @ theta
        hessian[-1, -1] = at_events - edge * _TURN * cycles * (self._slopes(last) @ theta)
        slope = -self._slopes(sums[1]) @ theta - (areas[0] - edge)
        return Quadratic(
            float(sums[0] @ theta - areas[0]), np.append(sums[0] - areas, slope), hessian
        )

    def curves(self, params: Vector, times: Vector) -> tuple[Vector, Vector]:
        turns, rests = np.divmod((times - self.data.start) / params[-1], 1)

        def rate(phases: Matrix) -> Matrix:
            return rates_from(self._waves(phases) @ params[:-1])

        areas = running_integral(rate, _EDGES, np.append(_TURN * rests, _TURN)) * params[-1] / _TURN
        total = turns * areas[-1] + areas[:-1]
        return rate(_TURN * rests), total - total[0]
