"""Accelerating moment release: a rate that grows as a power of the time left until a failure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.errors import ModelError
from pointproc.models.contract import Likelihood, Model, Parameter
from pointproc.models.omori import OmoriLikelihood, omori_limits
from pointproc.models.process import PowerLaw, Process
from pointproc.models.stress_release import benioff_strain
from pointproc.numerics.arrays import Vector
from pointproc.numerics.figure import Figure, Series
from pointproc.numerics.power_law import power_law_integral

_MOST_POINTS = 600  # In the figure's least squares, which tries 720 curves.


@dataclass(frozen=True)
class Amr(Model):
    """λ = A + B (t_f − s)^(−γ), with s and t_f counted from the window's start."""

    name = "amr"
    title = "Accelerating release"
    summary = "The rate grows towards a failure after the window; s and t_f count from its start."
    formula = "λ(t) = A + B (t_{f} − s)^{−γ}"
    example = MappingProxyType({"A": 0.5, "B": 40.0, "tf": 101.0, "gamma": 1.0})
    parameters = (
        Parameter("A", "A", "1/{time}", "Steady rate"),
        Parameter(
            "B", "B", "{time}^{{γ−1}}", "Size of the growth", at_zero="the rate does not accelerate"
        ),
        Parameter(
            "tf",
            "t_f",
            "{time}",
            "Time of failure, from the window's start",
            positive=True,
            at_zero="the growth is confined to the window's last events",
            at_infinity="no failure is in sight",
        ),
        Parameter(
            "gamma",
            "γ",
            "",
            "Exponent of the growth",
            upper=100.0,
            positive=True,
            at_infinity="the growth is exponential rather than a power law",
            prior="lognormal(1, 2)",
        ),
    )

    def bind(self, data: Selection) -> Likelihood:
        return _AmrLikelihood(data)

    def floors(self, data: Selection) -> Mapping[str, float]:
        return {"tf": data.duration}

    def process(self, params: Vector, origin: float) -> Process:
        steady, size, failure, gamma = params.tolist()
        return PowerLaw(origin + failure, steady, size, 0.0, gamma, rises=True)

    def figure(self, params: Vector, data: Selection) -> Figure:
        """Least squares for ε = A + B (t_f − s)ᵐ on a grid of m < 1, t_f (Bowman et al., 1998)."""
        title, magnitudes = "Benioff strain", data.magnitudes
        if magnitudes is None or np.isnan(magnitudes).any() or np.unique(data.times).size < 5:
            return Figure(title, note="This needs five events, and every magnitude.")
        observed = benioff_strain(magnitudes - (data.reference_magnitude or 0)).cumsum()
        stride = data.n_events // _MOST_POINTS + 1
        strain = observed[::stride].copy()
        # The curves are fitted at the first `strain.size` times, and drawn on to the last event.
        times = data.times[np.union1d(np.arange(0, data.n_events, stride), data.n_events - 1)]

        def fitted(x: Vector) -> Vector:
            x = x - x[: strain.size].mean()
            used = x[: strain.size]
            return np.asarray(strain.mean() + x * (used @ strain) / (used @ used))

        def misfit(curve: Vector) -> float:
            return math.dist(curve[: strain.size], strain)

        waits = data.duration * np.geomspace(1e-4, 3, 40)
        trials = [
            (m, fitted((data.end + wait - times) ** m))
            for m in np.arange(1, 19) / 20
            for wait in waits
        ]
        exponent, power = min(trials, key=lambda trial: misfit(trial[1]))
        series = (
            Series("observed", data.times, observed, "dots"),
            Series("power law", times, power, role="model"),
            Series("line", times, line := fitted(times), "dashes", "guide"),
        )
        curvature = misfit(power) / max(misfit(line), 1e-300)
        note = (
            f"Curvature C = {curvature:.2f} with m = {exponent:.2f}: the power law's misfit over "
            "the line's. A window chosen with hindsight gives a low C by chance."
        )
        if stride > 1:
            note += f" Every event is drawn, but the curves are fitted to one in {stride:,}."
        return Figure(title, "", "Σ 10^(0.75m)", series, note, x_axis="time")


def _require_failure_after(failure: float, duration: float) -> None:
    if failure <= duration:
        raise ModelError(
            f"tf = {failure:g} is impossible: it must exceed the window's {duration:g}."
        )


class _AmrLikelihood(OmoriLikelihood):
    """Omori's law with time running backwards from the window's end, and c = t_f − T."""

    def __init__(self, data: Selection) -> None:
        lags = np.maximum(data.end - data.times, 1e-300)
        super().__init__(data, lags, (0.0, data.duration))
        # An event at the very end would let log L grow without limit as t_f closes in on it.
        before = lags[lags > 1e-300]
        self._least = (
            1e-9 * data.duration
            if before.size == lags.size
            else float(before.min(initial=data.duration))
        )

    @property
    def floors(self) -> Mapping[str, float]:
        return Amr().floors(self.data)

    def _omori_shape(self, shape: Vector) -> tuple[float, float]:
        _require_failure_after(shape[0], self.data.duration)
        return shape[0] - self.data.duration, shape[1]

    def starts(self) -> Iterator[Vector]:
        duration = self.data.duration
        shapes = [(0.1, 1), (0.01, 0.5), (2, 10), (1e-4, 1), (0.1, 15), (0.003, 15)]
        for share, gamma in shapes:
            yield self._start([duration + max(share * duration, self._least), gamma], 0.4)

    def search_limits(self) -> Mapping[str, tuple[float, float]]:
        limits = omori_limits(self.data.duration)
        return {"tf": (self._least, limits["c"][1]), "gamma": limits["p"]}

    def _shape_scale(self, shape: Vector) -> Sequence[float]:
        return self._omori_shape(shape)

    def _triggered(self, log_a: float, shape: Vector, times: Vector) -> tuple[Vector, Vector]:
        left = (shape[0] - (times - self.data.start)).clip(1e-12 * shape[0])
        rate = np.exp(np.minimum(log_a - shape[1] * np.log(left), 600))
        return rate, rate * power_law_integral(left, left[0] - left, shape[1])
