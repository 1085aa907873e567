"""Models in which time builds up a stress, and events release it (Isham and Westcott; Vere-Jones).

Both have ln λ = θ₀ + θ₁s − θ₂S, where S is the release so far. log L is concave in θ.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import ClassVar

import numpy as np
import scipy

from pointproc.catalog.catalog import Selection
from pointproc.models.abilities import Chart
from pointproc.models.contract import Likelihood, Model
from pointproc.models.log_linear import coefficient, rates_from, whitened_chart
from pointproc.models.process import LogLinear, Process
from pointproc.models.stress_release_kernel import ramp_moments
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.figure import Figure, Series, extreme_rows
from pointproc.numerics.quadratic import Quadratic

_BY_CHANCE = 6.0  # Not χ²'s 3: with no correction the stress is a random walk.
_STRAIN = 0.75
_MOST_STEPS = 1500  # Up to this many events, the figure has a step for each.


def benioff_strain(marks: Vector) -> Vector:
    """The square root of the energy, 10^(0.75 m), relative to an event at the reference."""
    return 10 ** (_STRAIN * marks)


@dataclass(frozen=True)
class _Releasing(Model):
    """The parameters are a level, a gain, and a ratio that scales the time or the release."""

    ratio_scales: ClassVar[int]  # 1 for time, 2 for release.

    def releases(self, data: Selection) -> tuple[Vector, float]:
        """What each event in the window releases, and what the history has."""
        if not self.marked:
            return np.ones(data.n_events), 0.0
        strains = benioff_strain(self.marks(data))
        return strains[data.n_history :], float(strains[: data.n_history].sum())

    def linear(self, params: Vector) -> Vector:
        theta = np.array([params[0], params[1], params[1]])
        theta[self.ratio_scales] *= params[2]
        return theta

    def bind(self, data: Selection) -> Likelihood:
        return _ReleaseLikelihood(data, self)

    def process(self, params: Vector, origin: float) -> Process:
        theta, gamma = self.linear(params), _STRAIN * math.log(10) * self.marked
        return LogLinear(origin, theta[:2], drop=theta[2], gamma=gamma, with_history=self.marked)

    def figure(self, params: Vector, data: Selection) -> Figure:
        releases, earlier = self.releases(data)
        _, loading, drop = self.linear(np.array([0, 1, params[2]]))
        # The path has a point at each end of the window, and one before and one after each event.
        times = np.concatenate([[data.start], np.repeat(data.times, 2), [data.end]])
        released = np.repeat(earlier + np.append(0.0, releases.cumsum()), 2)
        levels = loading * (times - data.start) - drop * released
        events = _events_to_draw(levels[1:-1], releases)
        rows = np.concatenate([[0], np.ravel([2 * events + 1, 2 * events + 2], "F"), [-1]])
        stress = Series("stress", times[rows], levels[rows], role="model")
        label = "s − c Σ 10^(0.75m)" if self.marked else "ρs − N(s)"
        note = "It rises with time and drops at each event. The log of the rate is linear in it."
        if events.size < data.n_events:
            note += " Of so many events, the line keeps the peaks, troughs and largest drops."
        return Figure("Stress", "", label, (stress,), note, x_axis="time")


def _events_to_draw(levels: Vector, releases: Vector) -> Indices:
    """In each run of events, those with the extremes of the stress and of the release.

    `levels` holds the stress before and after each event in turn.
    """
    if releases.size <= _MOST_STEPS:
        return np.arange(releases.size)
    groups = _MOST_STEPS // 3
    return np.union1d(extreme_rows(levels, groups) // 2, extreme_rows(releases, groups))


@dataclass(frozen=True)
class SelfCorrecting(_Releasing):
    """λ = exp(α + β(ρs − N(s))), N(s) counting the window's events before s."""

    name = "self-correcting"
    title = "Self-correcting"
    summary = (
        "The rate rises while the count N lags behind a steady pace ρ, and falls when it leads."
    )
    formula = "λ(t) = exp(α + β(ρs − N(s)))"
    parameters = (
        coefficient("alpha", "α", "", "Log of the rate when the count is on pace"),
        coefficient("beta", "β", "", "Strength of the correction"),
        coefficient("rho", "ρ", "1/{time}", "The pace that the count keeps"),
    )
    example = MappingProxyType({"alpha": 0.7, "beta": 0.5, "rho": 2.0})
    ratio_scales = 1


@dataclass(frozen=True)
class StressRelease(_Releasing):
    """λ = exp(a + b(s − c Σ 10^(0.75 mᵢ))), the sum running over all earlier events."""

    name = "stress-release"
    title = "Stress release"
    summary = "Stress builds up steadily, and each event releases more the larger it is."
    formula = "λ(t) = exp(a + b(s − c Σ 10^{0.75mᵢ}))"
    parameters = (
        coefficient("a", "a", "", "Log of the rate at no stress"),
        coefficient("b", "b", "1/{time}", "Growth of the log rate with time"),
        coefficient("c", "c", "{time}", "Time's worth of stress that a reference event releases"),
    )
    example = MappingProxyType({"a": 0.7, "b": 0.2, "c": 0.2})
    marked = True
    ratio_scales = 2


class _ReleaseLikelihood(Likelihood):
    def __init__(self, data: Selection, model: _Releasing) -> None:
        super().__init__(data)
        self._model = model
        releases, earlier = model.releases(data)
        # Between events: where each stretch starts, and the release during it.
        self._edges = np.concatenate([[0], data.times - data.start, [data.duration]])
        self._released = earlier + np.append(0, releases.cumsum())
        before = self._released[data.times.searchsorted(data.times)]
        self._sums = np.array([data.n_events, self._edges[1:-1].sum(), -before.sum()])
        self._poisson = data.n_events * (math.log(data.n_events / data.duration) - 1)
        self._units = 1 / np.array([1, data.duration, self._released[-1]])

    def remarks(self, params: Vector, fixed: Mapping[str, float]) -> Iterator[str]:
        if min(self._model.linear(params)[1:]) < 0:
            yield (
                "The signs are not those of self-correction, in which time raises the rate and "
                "events lower it. The fit describes a trend or clustering instead."
            )
        elif not fixed and 0 < (gain := self.value(params) - self._poisson) < _BY_CHANCE:
            yield (
                f"log L is only {gain:.1f} above Poisson's. A random count seems to correct itself "
                f"too, and gains about 3 on average and {_BY_CHANCE:g} one time in twenty."
            )

    def _in_theta(self, theta: Vector) -> Quadratic:
        moments = ramp_moments(self._edges, self._released, theta)
        value = float(self._sums @ theta - moments[0, 0])
        return Quadratic(value, self._sums - moments[0], -moments)

    @cached_property
    def _near_maximum(self) -> Vector:
        """Damped Newton in θ. In the parameters it could not cross a gain of 0."""
        theta = np.array([math.log(self.data.n_events / self.data.duration), 0, 0])
        here, units = self._in_theta(theta), self._units
        for _ in range(100):
            bend = -here.hessian * np.outer(units, units)
            step = units * np.linalg.lstsq(bend, here.gradient * units, rcond=1e-15)[0]
            decrement = step @ here.gradient
            while (there := self._in_theta(theta + step)).value < here.value and abs(
                step / units
            ).max() > 1e-12:
                step = step / 2
            theta, here = theta + step, there
            if decrement < 1e-2:
                break
        other = 3 - self._model.ratio_scales
        gain = theta[other] or 1e-9 * units[other]
        return np.array([theta[0], gain, theta[self._model.ratio_scales] / gain])

    def starts(self) -> Iterator[Vector]:
        yield self._near_maximum
        level, pace = (
            math.log(self.data.n_events / self.data.duration),
            self._units[1] / self._units[2],
        )
        yield np.array([level, 0, pace if self._model.ratio_scales == 1 else 1 / pace])

    def chart(self, fixed: Mapping[str, float]) -> Chart:
        centre, jacobian = self._near_maximum, self._jacobian(self._near_maximum)
        gram = -jacobian.T @ self._in_theta(self._model.linear(centre)).hessian @ jacobian
        return whitened_chart(
            self._model.names, fixed, centre, np.ones(3), gram / self.data.n_events
        )

    def _jacobian(self, params: Vector) -> Matrix:
        jacobian = np.array([[1.0, 0, 0], [0, 1, 0], [0, 1, 0]])
        jacobian[self._model.ratio_scales, 1:] = params[2], params[1]
        return jacobian

    def scale(self, params: Vector) -> Vector:
        return np.ones(3)

    def value(self, params: Vector) -> float:
        return self._in_theta(self._model.linear(params)).value

    def derivatives(self, params: Vector) -> Quadratic:
        linear, jacobian = self._in_theta(self._model.linear(params)), self._jacobian(params)
        hessian = jacobian.T @ linear.hessian @ jacobian
        hessian[[1, 2], [2, 1]] += linear.gradient[self._model.ratio_scales]
        return Quadratic(linear.value, linear.gradient @ jacobian, hessian)

    def curves(self, params: Vector, times: Vector) -> tuple[Vector, Vector]:
        level, loading, drop = self._model.linear(params)
        levels, starts = level - drop * self._released, self._edges[:-1]

        def areas(stretch: slice | Indices, until: Vector) -> Vector:
            first, width = starts[stretch], until - starts[stretch]
            highest = levels[stretch] + np.maximum(loading * first, loading * until)
            return np.asarray(
                rates_from(highest) * width * scipy.special.exprel(-abs(loading * width))
            )

        stretch, since = self.data.times.searchsorted(times), times - self.data.start
        total = np.append(0, areas(slice(None), self._edges[1:]).cumsum())[stretch] + areas(
            stretch, since
        )
        return rates_from(levels[stretch] + loading * since), total - total[0]
