"""The Omori–Utsu law for the aftershocks of one main shock, over a background (Ogata, 1983)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.catalog.times import OnAxis, TimeLike, time_text, to_time
from pointproc.errors import ModelError
from pointproc.models.contract import Likelihood, Model, Parameter
from pointproc.models.omori_kernel import omori_sums
from pointproc.models.process import PowerLaw, Process
from pointproc.models.triggered import BACKGROUND, NO_TRIGGERING, TriggeredLikelihood
from pointproc.numerics.arrays import Span, Vector
from pointproc.numerics.power_law import power_law_exposure, power_law_integral

DELAY = Parameter(
    "c",
    "c",
    "{time}",
    "Delay before the power-law decay sets in",
    positive=True,
    at_zero="the decay is a pure power law over the lags in these data",
    at_infinity="the triggered rate does not decay within the window",
)
DECAY = Parameter(
    "p",
    "p",
    "",
    "Exponent of the decay with time",
    upper=100.0,
    positive=True,
    at_zero="the triggered rate does not decay within the window",
    at_infinity="the decay is exponential rather than a power law",
    prior="lognormal(1.2, 2)",
)
PRODUCTIVITY_UNIT = "{time}^{{p−1}}"

_WITHOUT_ALPHA = [0, 1, 3, 4, 6, 9]  # The rows of `power_law_exposure` that Omori's law has.
_STEEPEST = 20.0
_START_BUDGET = 400_000  # Events times starts.


def omori_limits(duration: float) -> dict[str, tuple[float, float]]:
    """As p and c grow together the decay turns exponential, and K ∝ cᵖ leaves a float's range.

    The limit on p is the same in any unit from seconds up, and lower only in smaller ones.
    """
    longest = 1e3 * duration
    steepest = min(_STEEPEST, 640 / abs(math.log(longest) or 1))
    return {"c": (1e-14 * duration, longest), "p": (1e-6, steepest)}


@dataclass(frozen=True)
class Omori(Model):
    """λ(t) = μ + K (t − t₀ + c)^(−p) after the main shock at t₀, and μ until then."""

    main_shock: TimeLike | None = None

    name = "omori"
    title = "Omori–Utsu"
    summary = "Only the main shock triggers, and its aftershocks decay as a power of time."
    formula = "λ(t) = μ + K (t − t_{0} + c)^{−p}"
    example = MappingProxyType({"mu": 0.5, "K": 30.0, "c": 0.05, "p": 1.1})
    parameters = (
        BACKGROUND,
        Parameter(
            "K", "K", PRODUCTIVITY_UNIT, "Productivity of the main shock", at_zero=NO_TRIGGERING
        ),
        DELAY,
        DECAY,
    )

    def pinned(self, data: Selection) -> Model:
        return Omori(OnAxis(self._find_main_shock(data)[0]))

    def process(self, params: Vector, origin: float) -> Process:
        """Unless one was chosen, the main shock is at the origin."""
        if self.main_shock is not None:
            origin = to_time(self.main_shock, False, "main shock")
        return PowerLaw(origin, *params.tolist())

    def bind(self, data: Selection) -> Likelihood:
        origin, which = self._find_main_shock(data)
        main_shock = f"The main shock, {which}, is at {time_text(origin, data.catalog.dated)}"
        if origin >= data.end > data.start:
            raise ModelError(f"{main_shock}, so the window holds none of its aftershocks.")
        return _AfterMainShock(data, origin, f"{main_shock}.")

    def _find_main_shock(self, data: Selection) -> tuple[float, str]:
        dated, magnitudes = data.catalog.dated, data.magnitudes_with_history
        if self.main_shock is not None:
            origin, which = to_time(self.main_shock, dated, "main shock's time"), "as chosen"
        elif magnitudes is None or np.isnan(magnitudes).all():
            raise ModelError(
                "The omori model needs magnitudes to find the main shock, and this catalog has "
                "none. Give the main shock's time instead."
            )
        else:
            largest = np.nanargmax(magnitudes)
            origin = float(data.times_with_history[largest])
            which = f"the largest event (M {magnitudes[largest]:g})"
        return origin, which


class OmoriLikelihood(TriggeredLikelihood):
    """f = (u + c)^(−p), for events at `lags` u and a window that covers the lags in `span`."""

    def __init__(self, data: Selection, lags: Vector, span: Span) -> None:
        super().__init__(data)
        self._lags, self._span = lags, span

    def _omori_shape(self, shape: Vector) -> tuple[float, float]:
        return shape[0], shape[1]

    def _exposure(self, shape: Vector) -> tuple[float, Vector]:
        (c, p), zero = self._omori_shape(shape), np.zeros(1)
        shift = -p * math.log(c + self._span[0])
        rows = power_law_exposure(zero, zero, *self._span, np.array([c, 0, p]), -shift)
        return shift, rows[_WITHOUT_ALPHA]

    def _sums(self, shape: Vector, log_gain: float, a: float, b: float, full: bool) -> Vector:
        return omori_sums(self._lags, *self._omori_shape(shape), log_gain, a, b, full)


class _AfterMainShock(OmoriLikelihood):
    def __init__(self, data: Selection, origin: float, note: str) -> None:
        self._origin, self._note, self._nearest = origin, note, max(data.start - origin, 0.0)
        super().__init__(data, data.times - origin, (self._nearest, data.end - origin))

    @property
    def notes(self) -> tuple[str, ...]:
        return (self._note,)

    def starts(self) -> Iterator[Vector]:
        longest = self.data.end - self._origin
        lags = np.append(self._lags[self._lags > 0], longest)
        early, middle = lags[lags.size // 20], lags[lags.size // 2]
        soonest = lags[0] - self._nearest or early
        delays = [early, middle, *np.geomspace(soonest, longest, 6)]
        # (c, p, share of aftershocks): the usual law; the steepest decay that explains only the
        # window's first events, as after a main shock long ago; and then all time scales.
        starts = [(early, 1.1, 0.5), (early, _STEEPEST, 0.02), (middle, _STEEPEST, 0.02)]
        starts += [(c * stretch, p, 0.5) for c in delays for p, stretch in [(1.1, 1), (15, 10)]]
        starts += [(early / 10, 0.4, 0.5), (middle / 10, 0.4, 0.5)]
        for c, p, share in starts[: max(_START_BUDGET // self.data.n_events, 6)]:
            yield self._start([c, p], share)

    def search_limits(self) -> Mapping[str, tuple[float, float]]:
        return omori_limits(self.data.duration + self._nearest)

    def _shape_scale(self, shape: Vector) -> Sequence[float]:
        return [shape[0], shape[1]]

    def _triggered(self, log_a: float, shape: Vector, times: Vector) -> tuple[Vector, Vector]:
        c, p = shape
        lags = np.maximum(times - self._origin, 0)
        rate = np.exp(log_a - p * np.log(lags + c))
        return rate * (lags > 0), rate[0] * power_law_integral(lags[0] + c, lags - lags[0], p)
