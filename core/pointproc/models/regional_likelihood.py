"""The likelihood of etas-regional, and the rounds in which its background settles."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.errors import ModelError
from pointproc.models.response import OmoriResponse
from pointproc.models.space_time import SpaceTimeModel, background_share
from pointproc.models.triggered import TriggeredLikelihood
from pointproc.models.triggered_kernel import sums_of_rows
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.threads import map_chunks
from pointproc.sphere.background import SCALES, MixedBackground
from pointproc.sphere.cross_validation import CrossValidation, better_counts
from pointproc.sphere.lattice import SHORTEST
from pointproc.sphere.law import Law
from pointproc.sphere.law_kernel import SHAPES, staged_sweep
from pointproc.sphere.pairs import Pairs
from pointproc.sphere.points import points_at
from pointproc.sphere.scene import Scene
from pointproc.text import counted

FEW_EVENTS = 200
# ε of the pairs in the first rounds, in the later ones, and of the sum that corrects log L.
_ROUGH, _FINE, _TIGHT = 0.3, 0.005, 0.0002
_ROUGH_ROUNDS = 2
_EXACT_QUERIES = 200_000_000  # Pairs, up to which λ at given places is an exact sum.
_MOST_SWEEPS = 200


def require_tail(shape: Vector) -> None:
    if shape[5] <= 1:
        raise ModelError(f"q = {shape[5]:g} is impossible: in etas-regional it must be above 1.")


class _Drawn:
    """The targets' pairs. They are drawn where log L is first asked for, and then serve anywhere.

    `correction` is what a far more precise sum added to log L there.
    """

    def __init__(self, scene: Scene, share: float) -> None:
        self.scene, self.share, self.correction = scene, scene.share(share), 0.0
        self._pairs: list[Pairs] = []
        self._history: list[Pairs] = []

    def of_history(self, law: Law, floor: float) -> list[Pairs]:
        """Those of the region's events before the window, which only shape the background."""
        scene = self.scene
        if (rows := scene.members[: -scene.targets.size]).size and not self._history:
            at = scene.times[rows], scene.sources.points[rows], np.full(rows.size, floor)
            self._history = law.draw(scene, *at, self.share, lambda _, pairs: pairs)
        return self._history

    def near(self, law: Law, floors: Vector) -> list[Pairs]:
        """`floors` are the background at the targets, over K."""
        if not self._pairs:
            scene = self.scene
            at = scene, scene.times[scene.targets], scene.sources.points[scene.targets]
            found = law.draw(
                *at, floors, self.share, lambda rates, pairs: (pairs, pairs.summed(rates))
            )
            if self.share == _FINE:
                sums = (floors + np.concatenate([each for _, each in found])).clip(1e-300)
                tight = law.draw(*at, sums / 2, _TIGHT, lambda rates, pairs: pairs.summed(rates))
                self.correction = float(
                    np.log((floors + np.concatenate(tight)).clip(1e-300) / sums).sum()
                )
            self._pairs = [pairs for pairs, _ in found]
        return self._pairs


@dataclass(frozen=True, eq=False)
class _Round:
    """What one round of a fit hands to the next. `shares` are the members' φ."""

    number: int
    validation: CrossValidation
    shares: Vector
    mix: Vector


class RegionalLikelihood(TriggeredLikelihood):
    """At a fixed u, λ/u has the form μ + K f. Without a background it starts from an even one."""

    def __init__(
        self,
        data: Selection,
        model: SpaceTimeModel[MixedBackground],
        drawn: _Drawn,
        last: _Round | None = None,
    ) -> None:
        super().__init__(data)
        scene = self.scene = drawn.scene
        self.model, self._drawn, self._last = model, drawn, last
        self.is_settled = model._background is not None and last is None
        self.background = model._background or MixedBackground.even(
            scene.frame, scene.reference, scene.grain
        )
        self.extent = data.duration * max(self.background.inside, 1e-100)
        self.mean_rate = data.n_events / self.extent

    @classmethod
    def of(
        cls, data: Selection, model: SpaceTimeModel[MixedBackground], scene: Scene
    ) -> "RegionalLikelihood":
        return cls(data, model, _Drawn(scene, _FINE))

    def _u_at(self, rows: Indices) -> Vector:
        """The events that the background was smoothed from have their cross-validated values."""
        scene, kernels, u = self.scene, self.background.kernels, np.zeros(rows.size)
        common = min(len(kernels), scene.times.size)
        if np.allclose(kernels[:common, :2].T, scene.places[:, :common], 0, 1e-9):
            u[rows < common] = kernels[rows[rows < common], 4]
        u[u == 0] = self.background.per_km2(scene.sources.points[rows[u == 0]])
        return u

    @cached_property
    def u(self) -> Vector:
        """At every source."""
        return self._u_at(np.arange(self.scene.times.size))

    @cached_property
    def _u_at_targets(self) -> Vector:
        return self._u_at(self.scene.targets)

    def law(self, params: Vector) -> Law:
        return self._law(params[2:])

    def _law(self, shape: Vector) -> Law:
        require_tail(shape)
        if max(shape[1], shape[6]) * (abs(self.scene.marks).max() + 2) > 250:
            raise ModelError("alpha or gamma is too large for these magnitudes.")
        return Law(np.append(shape, self.background.grain))

    @property
    def cost(self) -> int:
        return 30_000 + 20 * self.scene.times.size

    @property
    def floors(self) -> Mapping[str, float]:
        return self.model.floors(self.data)

    @property
    def notes(self) -> tuple[str, ...]:
        others = self.scene.times.size - self.data.n_events
        more = f" Events outside it or before the window also excite: {others:,}." * bool(others)
        few = f"Fewer than {FEW_EVENTS} events cannot show tau and gamma, so those are held."
        region = f"The region lies within {self.scene.frame.description}.{more}"
        return region, *[few] * (self.data.n_events < FEW_EVENTS)

    def findings(self, params: Vector) -> Iterator[str]:
        scene, ruptures = self.scene, self.scene.sources.ruptures
        yield (
            f"At the reference magnitude, the core of the aftershock zone has a radius of "
            f"{math.sqrt(params[6] / math.pi):.2g} km. {self.share_inside(params):.0%} of the "
            "offspring stay in the region, and the branching ratio counts only those. Errors take "
            "the background's shape as given."
        )
        if count := np.unique(ruptures[:, 0]).size:
            yield f"The early aftershocks outline a rupture for {counted(count, 'event')}."
        if scene.n_repeats:
            yield (
                f"An earlier epicentre recurs exactly in {counted(scene.n_repeats, 'event')}. "
                f"Nothing is moved, and every zone is widened by {self.background.grain:.2g} km²."
            )

    def share_inside(self, params: Vector) -> float:
        rows = self.scene.targets
        sizes = np.exp(params[3] * (self.scene.marks[rows] - self.scene.marks[rows].max()))
        return float(np.average(self.law(params).shares_inside(self.scene)[rows], weights=sizes))

    def search_limits(self) -> Mapping[str, tuple[float, float]]:
        scene, top = self.scene, max(float(abs(self.scene.marks).max()), 1.0)
        span = self.data.duration - scene.times.min(initial=0)
        return {
            "c": (300 * SHORTEST * span, span),
            "alpha": (0.0, min(40 / top, 6.0)),
            "p": (0.05, 5.0),
            "tau": (1e-7 * span, 100 * span),
            "D": (1e-3 * self.background.grain, max(10 * scene.area, self.background.grain)),
            "q": (0.01, 5.0),
            "gamma": (0.0, min(25 / top, 6.0)),
        }

    def starts(self) -> Iterator[Vector]:
        """The time and area scales come from successive events, many of which are relatives."""
        scene, duration = self.scene, self.data.duration
        gaps, steps = (
            np.diff(scene.times),
            np.sum(np.diff(scene.sources.points, axis=0) ** 2, axis=1),
        )
        c = np.quantile(np.append(gaps[gaps > 0], duration / 2), 0.03)
        d = np.quantile(np.append(math.pi * steps[steps > 0], scene.area / 100), 0.05)
        yield self._start(
            [c, 1.2, 1.05, duration / 2, max(d, self.background.grain), 1.6, 1.0], 0.6
        )

    def _shape_scale(self, shape: Vector) -> Sequence[float]:
        return [shape[0], 1.0, shape[2], shape[3], shape[4], shape[5] - 1, 1.0]

    def _exposure(self, shape: Vector) -> tuple[float, Vector]:
        return 0.0, self._law(shape).exposure(self.scene)

    def _sums(self, shape: Vector, log_gain: float, a: float, b: float, full: bool) -> Vector:
        law, u, gain = self._law(shape), self._u_at_targets, math.exp(min(log_gain, 300))
        events = law.events(self.scene.times, self.scene.marks)

        def part(pairs: Pairs) -> Vector:
            rows = law.rows(pairs, events) if full else pairs.summed(law.rates(pairs, events))[None]
            rows /= u[pairs.first : pairs.first + pairs.ends.size]
            return sums_of_rows(rows, SHAPES, gain, a, b, full)

        chunks = self._drawn.near(law, a * u / max(b * gain, 1e-100))
        sums: Vector = np.sum(map_chunks(part, chunks), axis=0)
        sums[0] += np.log(u).sum() + self._drawn.correction
        return sums

    def triggered_at(
        self, params: Vector, times: Vector, points: Matrix, share: float = _FINE
    ) -> Vector:
        """That part of λ, at times from the window's start."""
        floors = np.full(times.size, 0.03 * params[0] / self.scene.area / max(params[1], 1e-100))
        how = floors, self.scene.share(share), lambda rates, pairs: pairs.summed(rates)
        parts = self.law(params).draw(self.scene, times, points, *how)
        return np.asarray(params[1] * np.concatenate([np.empty(0), *parts]))

    def rates_at(self, params: Vector, times: Vector, places: Matrix) -> Vector:
        points = points_at(self.scene.frame, places)
        share = _TIGHT * (times.size * self.scene.times.size > _EXACT_QUERIES)
        triggered = self.triggered_at(params, times - self.data.start, points, share)
        return np.asarray(params[0] * self.background.per_km2(points) + triggered)

    @property
    def is_rough(self) -> bool:
        return self._drawn.share == _ROUGH

    def roughened(self) -> "RegionalLikelihood":
        return RegionalLikelihood(self.data, self.model, _Drawn(self.scene, _ROUGH))

    def settled(
        self,
        params: Vector,
        free: Collection[str] = (),
        precision: float = 1e-6,
        exact: bool = False,
    ) -> tuple["RegionalLikelihood", Vector]:
        """With u, its mixture and φ brought to agree; and the parameters, if μ and K are `free`."""
        scene, params, last = self.scene, params.copy(), self._last
        size, history = scene.members.size, self.data.n_history
        last = last or _Round(
            0, CrossValidation(scene), np.full(size, 0.5), np.full(SCALES.size + 1, 0.25)
        )
        drawn, law = self._drawn, self.law(params)
        if self.is_rough:  # The parameters have moved far since the last pairs were drawn.
            drawn = _Drawn(scene, _FINE if exact or last.number >= _ROUGH_ROUNDS else _ROUGH)
        events = law.events(scene.times, scene.marks)
        floor = params[0] / max(params[1], 1e-100)
        chunks = [
            *drawn.of_history(law, floor / scene.area),
            *drawn.near(law, floor * self._u_at_targets),
        ]
        triggered = np.concatenate(
            map_chunks(lambda pairs: pairs.summed(law.rates(pairs, events)), chunks)
        )
        fitted, duration = triggered[history:], self.data.duration
        offspring, shares, mix = math.exp(self.log_exposure(params).value), last.shares, last.mix
        for _ in range(_MOST_SWEEPS):
            parts = last.validation.parts(shares)
            if not params[0]:
                break
            densities, counts = parts[:, history:] / duration, params[0] * duration * mix
            if "K" in free and params[1]:
                densities = np.vstack([densities, fitted / offspring])
                *counts, total = better_counts(
                    densities, np.append(counts, params[1] * offspring), 0
                )
                params[1] = total / offspring
            else:
                counts = better_counts(densities, counts, params[1] * fitted)
            mix = np.divide(counts, sum(counts)) if sum(counts) else mix
            params[0] = sum(counts) / duration if "mu" in free else params[0]
            steady = params[0] * np.einsum("k,kj", mix, parts)
            before, shares = shares, background_share(steady, params[1] * triggered)
            if abs(shares - before).mean() < precision:
                break
        background = last.validation.background(shares, mix, np.einsum("k,kj", mix, parts))
        model, this = (
            self.model.with_background(background),
            _Round(last.number + 1, last.validation, shares, mix),
        )
        return RegionalLikelihood(self.data, model, drawn, this), params

    def curves(self, params: Vector, times: Vector) -> tuple[Vector, Vector]:
        """Integrated over the region."""
        rate, integral = super().curves(np.append(0, params[1:]), times)
        steady = params[0] * self.background.inside
        return rate + steady, integral + steady * (times - times[0])

    def _triggered(self, log_a: float, shape: Vector, times: Vector) -> tuple[Vector, Vector]:
        scene, sources, since = self.scene, self.scene.sources, times - self.data.start
        strengths = np.exp(shape[1] * scene.marks[sources.owners]) * self._law(shape).stage_shares(
            scene
        )
        begins, ends = sources.spans
        moments, owners = np.append(begins, ends), np.tile(sources.owners, 2)
        changes = np.column_stack(
            [moments, moments - scene.times[owners], np.append(strengths, -strengths)]
        )
        changes = changes[np.argsort(moments, kind="stable")[: np.isfinite(moments).sum()]]
        longest = max(since[-1], self.data.duration) - min(scene.times[0], 0)
        terms = OmoriResponse(log_a, shape[0], shape[2], 0.0, shape[3]).as_exponentials(longest)
        rates, areas = staged_sweep(changes, terms.rates, terms.weights[0].copy(), since)
        return rates.clip(0), areas
