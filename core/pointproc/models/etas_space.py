"""Space-time ETAS with a kernel background (Ogata, 1998; Zhuang, Ogata and Vere-Jones, 2002)."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from weakref import WeakKeyDictionary

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.catalog.magnitudes import mean_productivity
from pointproc.checks import finite_number
from pointproc.errors import ModelError
from pointproc.models.contract import Likelihood, Model, Parameter
from pointproc.models.etas import GROWTH
from pointproc.models.omori import DECAY, DELAY, omori_limits
from pointproc.models.process import Process, Scatter, Triggering
from pointproc.models.response import OmoriResponse, Response
from pointproc.models.space_sums import Sums, is_large, sums_at
from pointproc.models.space_time import SpaceTimeModel, background_share
from pointproc.models.triggered import BACKGROUND, NO_TRIGGERING, TriggeredLikelihood
from pointproc.models.triggered_kernel import sums_of_rows
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.exponential_sums import power_law_sum, sweep
from pointproc.progress import checkpoint
from pointproc.space import pairs
from pointproc.space.background import Background
from pointproc.space.frame import KM, Frame, frame_of
from pointproc.space.scene import Scene
from pointproc.text import counted

_NEAREST_TO_ONE = 0.01  # For p and q. At 1, A is infinite.
_START_BUDGET = 2_500_000  # Pairs times starts.
_LEAST_TRIGGERED = 0.1  # Pairs are drawn as if this share were triggered, since A may yet grow.
_MOST_SWEEPS = 2000
_SETTLED = 1e-7  # In any probability.
_SCENES: WeakKeyDictionary[Selection, Scene] = WeakKeyDictionary()


@dataclass(frozen=True)
class EtasSpace(SpaceTimeModel[Background]):
    """λ = μ u(x,y) + Σ A e^(αmᵢ) (p−1)/c (1 + (t−tᵢ)/c)^(−p) (q−1)/(πσᵢ) (1 + r²/σᵢ)^(−q).

    Here σᵢ = D e^(γmᵢ). With a background, u is given. Without, a fit estimates it.
    """

    min_bandwidth: float = 0.05
    _background: Background | None = field(default=None, repr=False)

    name = "etas-space"
    title = "ETAS, space-time"
    summary = "g and f are power laws, and u(x,y) is smoothed from the events."
    formula = "λ = μu + Σ A e^{αmᵢ} g(Δt) f_{i}(r)"
    example = MappingProxyType(
        {
            "mu": 2.0,
            "A": 0.25,
            "c": 0.01,
            "alpha": 1.4,
            "p": 1.25,
            "D": 0.002,
            "q": 1.9,
            "gamma": 1.0,
        }
    )
    parameters = (
        replace(BACKGROUND, unit="", meaning="Factor on the smoothed background rate u"),
        Parameter("A", "A", "", "Mean offspring at the reference magnitude", at_zero=NO_TRIGGERING),
        DELAY,
        GROWTH,
        replace(DECAY, at_zero="the data want p ≤ 1, so that an event's offspring never end"),
        Parameter(
            "D",
            "D",
            "deg^{{2}}",
            "Squared distance at which offspring thin out, at the reference magnitude",
            positive=True,
            at_zero="offspring lie as close to their parents as the epicentres can show",
            at_infinity="offspring are spread over the whole region",
        ),
        Parameter(
            "q",
            "q",
            "",
            "Exponent of the decay with squared distance",
            upper=100.0,
            positive=True,
            at_zero="the data want q ≤ 1, so that offspring reach out without end",
            at_infinity="the spread is Gaussian rather than a power law",
        ),
        Parameter(
            "gamma",
            "γ",
            "1/mag",
            "Growth of the aftershock area with magnitude",
            at_zero="large events spread their offspring no further than small ones",
            at_infinity="the largest event spreads its offspring over the whole region",
        ),
    )
    is_flat, stages = True, ("fit", "space", "sphere")

    def __post_init__(self) -> None:
        least = finite_number(self.min_bandwidth, "min_bandwidth")
        if not 1e-5 <= least <= 90:
            raise ModelError(f"min_bandwidth is in degrees, from 0.00001 to 90, not {least:g}.")
        object.__setattr__(self, "min_bandwidth", least)

    def scene(self, data: Selection) -> Scene:
        """A selection's own is kept, as every analysis of a fit binds the model anew."""
        known, given = _SCENES.get(data), self._background and self._background.frame
        if known and known.least_bandwidth == self.min_bandwidth and given in (None, known.frame):
            return known
        sources, marks = self.marked_sources(data)
        scene = Scene(data, sources, marks, given or frame_of(data), self.min_bandwidth)
        if not given:
            _SCENES[data] = scene
        return scene

    def reweighted(self, scene: Scene, counts: Vector) -> Model:
        """With a background in which the scene's events count so many times."""
        return replace(self, _background=scene.background(counts))

    def evenly_over(self, frame: Frame, reference: float) -> Model:
        return replace(self, _background=Background.even(frame))

    def restored(
        self, data: Selection, kernels: Matrix, weights: Vector, numbers: Sequence[float]
    ) -> Model:
        if kernels.shape != (weights.size, 3):
            raise ValueError("a background does not match its weights")
        return replace(self, _background=Background(frame_of(data), kernels, weights, numbers[0]))

    def in_own_terms(self, values: Mapping[str, float]) -> dict[str, float]:
        """Parameters for an even background, with the μ that gives this one as many events."""
        return {**values, "mu": values["mu"] / (self._background.inside if self._background else 1)}

    def bind(self, data: Selection) -> Likelihood:
        return SpaceLikelihood(data, self, Sums.of(self.scene(data)))

    def floors(self, data: Selection) -> Mapping[str, float]:
        return {"p": 1.0, "q": 1.0}

    def process(self, params: Vector, origin: float) -> Process:
        scatter = Scatter(self.background, *params[5:].tolist())
        _require_above_one(params[2:])
        return Triggering(params[0] * self.background.total, _omori(params), scatter)

    def response(self, params: Vector, horizon: float) -> Response:
        return _omori(params).as_exponentials(horizon)

    def branching_ratio(self, params: Vector, data: Selection) -> tuple[float, str]:
        return mean_productivity(params[1], params[3], "α", data)


def _omori(params: Vector) -> OmoriResponse:
    """Over the whole plane."""
    _, a, c, alpha, p = params[:5].tolist()
    return OmoriResponse(math.log(a * (p - 1)) + (p - 1) * math.log(c) if a else -1e6, c, p, alpha)


def _require_above_one(shape: Vector) -> None:
    for name, value in (("p", shape[2]), ("q", shape[4])):
        if value <= 1:
            raise ModelError(f"{name} = {value:g} is impossible: in etas-space it must be above 1.")


class SpaceLikelihood(TriggeredLikelihood):
    """At a fixed u, λ/u has the form μ + A f, and the background's exposure is T ∫u.

    Without a given background it starts from one in which every event counts as a half.
    """

    def __init__(
        self, data: Selection, model: EtasSpace, sums: Sums, u: Vector | None = None
    ) -> None:
        super().__init__(data)
        self.model, self.scene, self._pairs = model, sums.scene, sums
        self.is_settled = model._background is not None and u is None
        self.background = model._background or self.scene.background(
            np.full(self.scene.times.size, 0.5)
        )
        self.extent = data.duration * max(self.background.inside, 1e-100)
        self.mean_rate, self._given_u = data.n_events / self.extent, u

    @cached_property
    def u(self) -> Vector:
        """At every source."""
        u = self.background.at(self.scene.places) if self._given_u is None else self._given_u
        return u.clip(1e-100 * self.background.inside)

    @property
    def cost(self) -> int:
        count = self.scene.times.size
        return 100 * count if is_large(self.scene) else count + self.scene.pairs // 80

    @property
    def floors(self) -> Mapping[str, float]:
        return self.model.floors(self.data)

    @property
    def notes(self) -> tuple[str, ...]:
        others = self.scene.times.size - self.data.n_events
        more = f" Events outside it or before the window also excite: {others:,}." * bool(others)
        return (f"The region lies within {self.scene.frame.description}.{more}",)

    def findings(self, params: Vector) -> Iterator[str]:
        count = params[0] * self.extent
        yield (
            f"The background accounts for {count:.1f} events, or {count / self.data.n_events:.0%}. "
            f"√D is {KM * math.sqrt(params[5]):.3g} km. Errors take the background's shape "
            "as given. It absorbs some late offspring, which raises p; a larger min_bandwidth "
            "shows how much."
        )

        if repeats := self.scene.coincidences[0]:
            yield (
                f"An earlier epicentre recurs exactly in {counted(repeats, 'event')}. Nothing is "
                f"moved, and √D is kept above {KM * self.search_limits()['D'][0] ** 0.5:.2g} km."
            )

    def remarks(self, params: Vector, fixed: Mapping[str, float]) -> Iterator[str]:
        if params[1] and min(params[4], params[6]) < 1 + 1.001 * _NEAREST_TO_ONE:
            in_time, in_space = pairs.shares(self.scene, params[2:])
            inside = params[1] * np.mean((in_time[0] * in_space[0])[self.scene.targets])
            yield (
                "So near to p = 1 or q = 1, A and the branching ratio mean nothing: they count "
                "offspring far beyond the data. Within the window and the region, an event at the "
                f"reference magnitude has {inside:.3g}."
            )
        if self.scene.coincidences[0] > self.data.n_events / 10:
            yield "So many identical epicentres draw D towards 0. Are the coordinates rounded?"
        if self.scene.frame.area < (6 * self.model.min_bandwidth) ** 2:
            yield "The background cannot vary much over so small a region. Lower min_bandwidth."
        if self.scene.frame.warning:
            yield self.scene.frame.warning

    def search_limits(self) -> Mapping[str, tuple[float, float]]:
        scene, top = self.scene, max(float(abs(self.scene.marks).max()), 0.25)
        least = max(scene.coincidences[1] ** 2 / 4, 1e-11)
        return {
            "c": omori_limits(self.data.duration - scene.times.min(initial=0))["c"],
            "alpha": (0.0, 100 / top),
            "p": (_NEAREST_TO_ONE, 19.0),
            "D": (least, max(1e3 * scene.frame.area, 10 * least)),
            "q": (_NEAREST_TO_ONE, 19.0),
            "gamma": (0.0, 25 / top),
        }

    def starts(self) -> Iterator[Vector]:
        """The time and distance scales come from successive events, many of which are relatives."""
        gaps, steps = np.diff(self.scene.times), np.sum(np.diff(self.scene.places) ** 2, axis=0)
        gaps = np.append(gaps[gaps > 0], self.data.duration / 2)
        steps = np.append(steps[steps > 0], self.scene.frame.area / 100)
        # (α, c and D as quantiles, p, q, γ)
        choices = [(1.3, 0.03, 0.05, 1.2, 1.8, 0.7), (2.5, 0.15, 0.2, 1.2, 2.5, 0.2)]
        choices += [(0.5, 0.3, 0.02, 2.0, 1.5, 1.0), (5.0, 0.03, 0.1, 1.1, 1.5, 1.5)]
        largest = self.search_limits()
        for alpha, soon, near, p, q, gamma in choices[
            : max(_START_BUDGET // (self.scene.pairs + 1), 1)
        ]:
            c, d = np.quantile(gaps, soon), max(np.quantile(steps, near), largest["D"][0])
            alpha, gamma = min(alpha, largest["alpha"][1]), min(gamma, largest["gamma"][1])
            yield self._start([c, alpha, p, d, q, gamma], 0.5)

    def _factor(self, params: Vector) -> float:
        """That the sums leave out."""
        log_factor = pairs.log_factor(self.scene, params[2:])
        return math.exp(min(math.log(params[1]) + log_factor, 600)) if params[1] else 0.0

    def as_floors(self, params: Vector, u: Vector) -> Vector:
        """μu in the unit of the sums."""
        least = _LEAST_TRIGGERED * self.scale(params)[1]
        factor = self._factor(np.array([0, max(params[1], least), *params[2:]]))
        return np.asarray(params[0] * u / max(factor, 1e-100))

    def triggered(self, params: Vector, sums: Sums | None = None) -> Vector:
        """That part of λ, at every source."""
        if not params[1]:
            return np.zeros(self.scene.times.size)
        floors = self.as_floors(params, self.u)
        return self._factor(params) * (sums or self._pairs).at_all(params[2:], floors)

    def rates_at(self, params: Vector, times: Vector, places: Matrix) -> Vector:
        """Per km² of the globe, which the flat map's degrees misjudge away from its middle."""
        scene, u = self.scene, self.background.at(places)
        floors = self.as_floors(params, u)
        sums = sums_at(scene, params[2:], times - self.data.start, places, floors)
        rates = params[0] * u + self._factor(params) * sums
        return np.asarray(rates / (KM**2 * scene.frame.widths(places[1])))

    def roughened(self) -> "SpaceLikelihood":
        if not is_large(self.scene):
            return self
        return SpaceLikelihood(self.data, self.model, Sums.of(self.scene, rough=True), self.u)

    @property
    def is_rough(self) -> bool:
        return self._pairs.is_rough

    def settled(
        self,
        params: Vector,
        free: Collection[str] = (),
        precision: float = _SETTLED,
        exact: bool = False,
    ) -> tuple["SpaceLikelihood", Vector]:
        """With u and φ brought to agree, unless μ = 0 leaves no φ; and the parameters then.

        Where μ and A are `free`, each sweep makes them expect the events that φ gives them, as
        their maximum does. Otherwise μ and the size of u would chase each other from round to
        round.
        """
        sums = self._pairs.for_next_round(exact)
        background, u, params, targets = self.background, self.u, params.copy(), self.scene.targets
        if params[0]:
            triggered = self.triggered(params, sums)
            offspring = params[1] and math.exp(
                math.log(params[1]) + self.log_exposure(params).value
            )
            shares, growth = background_share(params[0] * u, triggered), 1.0
            for _ in range(_MOST_SWEEPS):
                checkpoint()
                background = self.scene.background(shares)
                u, count = self.scene.smoother(background.weights), shares[targets].sum()
                if "mu" in free:
                    params[0] = count / self.data.duration / max(background.inside, 1e-200)
                if "A" in free and offspring:
                    growth = max(targets.size - count, 1e-6) / offspring
                before, shares = shares, background_share(params[0] * u, growth * triggered)
                if abs(shares - before).max() < precision or count < 1e-6:
                    break
            params[1] *= growth
        model = replace(self.model, _background=background)
        return SpaceLikelihood(self.data, model, sums, u), params

    def _shape_scale(self, shape: Vector) -> Sequence[float]:
        return [shape[0], 1.0, shape[2] - 1, shape[3], shape[4] - 1, 1.0]

    def _exposure(self, shape: Vector) -> tuple[float, Vector]:
        _require_above_one(shape)
        if shape[5] * abs(self.scene.marks).max() > 200:
            raise ModelError(f"gamma = {shape[5]:g} is too large for these magnitudes.")
        return shape[1] * self.scene.top, pairs.exposure(self.scene, shape)

    def _sums(self, shape: Vector, log_gain: float, a: float, b: float, full: bool) -> Vector:
        u = self.u[self.scene.targets]
        gain = math.exp(min(log_gain + pairs.log_factor(self.scene, shape), 300))
        floors = a * self.u / max(max(b, _LEAST_TRIGGERED) * gain, 1e-100)
        rows = self._pairs.for_likelihood(shape, floors, full)
        sums = sums_of_rows(rows / u, 6, gain, a, b, full)
        sums[0] += np.log(u).sum()
        return sums

    def curves(self, params: Vector, times: Vector) -> tuple[Vector, Vector]:
        """Integrated over the region."""
        rate, integral = super().curves(np.append(0, params[1:]), times)
        steady = params[0] * self.background.inside
        return rate + steady, integral + steady * (times - times[0])

    def _triggered(self, log_a: float, shape: Vector, times: Vector) -> tuple[Vector, Vector]:
        scene, (c, alpha, p), since = self.scene, shape[:3], times - self.data.start
        log_k = log_a + alpha * scene.top + math.log(p - 1) + (p - 1) * math.log(c)
        longest = max(since[-1], self.data.duration) - min(scene.times[0], 0)
        terms = power_law_sum(log_k, c, p, 0.0, longest)
        strengths = np.exp(alpha * (scene.marks - scene.top)) * pairs.shares(scene, shape)[1][0]
        return sweep(scene.times, strengths.clip(0), terms.rates, terms.weights[0], since)
