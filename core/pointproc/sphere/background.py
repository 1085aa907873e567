"""A background's shape on the globe: an even part, and the events smoothed at three scales."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.space.frame import KM, Frame
from pointproc.sphere.lattice import inside_weights, masses
from pointproc.sphere.law_kernel import smoothed_sums
from pointproc.sphere.pairs import Envelope, Forest
from pointproc.sphere.points import GLOBE, area_of, moved, places_at, points_at, scattered
from pointproc.sphere.scene import EXACT_UP_TO, LEAST_AREA
from pointproc.sphere.sources import Sources

SCALES = np.array([1.3, 4.0, 4.5]) ** 2  # Of a kernel's area.
# ν, in a kernel ν/σ (1 + A/σ)^(−1−ν). Heavy tails on all would pass far offspring off as
# background, and so raise q.
TAILS = np.array([2.5, 2.5, 0.5])

_SHARE = 0.001  # ε


def envelope(weights: Vector, spreads: Vector) -> Envelope:
    heights = weights.clip(1e-200) * 0.75 * np.sqrt(spreads)
    return Envelope(np.log(heights), spreads / 4, np.array([1.0, 0, 0, 1.5]))


@dataclass(frozen=True, eq=False)
class MixedBackground:
    """u = factor₀ + Σₖ factorₖ Σⱼ weightⱼ kernel(σⱼ scaleₖ), per km². Over the region it sums to 1.

    `kernels` has a row for each source: x, y, σ, its time, and u there without its contemporaries
    (or 0 outside the region). `grain` and `reference` are those of the scene that it came from.
    """

    frame: Frame
    kernels: Matrix
    weights: Vector
    factors: Vector
    grain: float
    reference: float
    inside: float = 1.0  # Its integral over the frame, which may be a part of the region.

    total = 1.0  # No immigrant falls outside the region.

    @classmethod
    def even(cls, frame: Frame, reference: float, grain: float = LEAST_AREA) -> "MixedBackground":
        factors = np.append(1 / area_of(frame), 0 * SCALES)
        return cls(frame, np.empty((0, 5)), np.empty(0), factors, grain, reference)

    @property
    def numbers(self) -> tuple[float, ...]:
        """What a project stores besides the arrays."""
        return self.inside, self.grain, self.reference, *self.factors.tolist()

    @cached_property
    def _points(self) -> Matrix:
        return points_at(self.frame, self.kernels[:, :2].T)

    @cached_property
    def box(self) -> Matrix:
        """Around the region and the sources: where the catalog is taken to have any."""
        corners = np.hstack([self.frame.box, self.kernels[:, :2].T])
        return np.column_stack([corners.min(axis=1), corners.max(axis=1)])

    def within(self, part: Frame) -> "MixedBackground":
        """The same u, for a part of the region."""
        inside = self.factors[0] * area_of(part)
        if self.weights.size:
            rule = inside_weights(part, Sources.round(self.kernels[:, 3], self._points).segments)
            for factor, scale, tail in zip(self.factors[1:], SCALES, TAILS, strict=True):
                inside += factor * np.sum(
                    self.weights * masses(rule, scale * self.kernels[:, 2], tail)
                )
        return replace(self, frame=part, inside=float(inside))

    def smoothing(self, rates: Vector) -> "MixedBackground":
        """The same kernels with these weights, in events per unit of time."""
        mix = self.factors[1:] if self.factors[1:].any() else np.ones(SCALES.size)
        return replace(self, weights=rates, factors=np.append(0, mix / mix.sum()))

    def per_km2(self, points: Matrix, share: float = _SHARE) -> Vector:
        if not (self.weights.any() and len(points)):
            return np.full(len(points), self.factors[0])
        columns = np.column_stack([self.weights, self.kernels[:, 2]])
        floors = np.full(len(points), 0.01 * self.weights.sum() / area_of(self.frame))
        parts = self._forest.draw(
            np.zeros(len(points)),
            points,
            envelope(*columns.T),
            floors,
            share * (len(points) * self.weights.size > 20 * EXACT_UP_TO),
            lambda pairs: smoothed_sums(*pairs[1:5], columns, SCALES, TAILS),
        )
        return np.asarray(self.factors[0] + np.einsum("k,kj", self.factors[1:], np.hstack(parts)))

    @cached_property
    def _forest(self) -> Forest:
        return Forest(Sources.round(self.kernels[:, 3].copy(), self._points), is_causal=False)

    def at(self, places: Matrix) -> Vector:
        """Per square degree, as maps take it, and as precisely as they show it."""
        return KM**2 * self.per_km2(points_at(self.frame, places), 10 * _SHARE)

    @cached_property
    def _shares(self) -> tuple[Vector, Vector]:
        """Of the four parts over the whole globe, and the running one of the kernels."""
        parts = self.factors * np.append(area_of(self.frame), SCALES * 0 + self.weights.sum())
        return parts / parts.sum(), self.weights.cumsum() / max(self.weights.sum(), 1e-300)

    def draw(self, count: int, rng: np.random.Generator) -> Matrix:
        (parts, running), found = self._shares, np.empty((2, 0))
        while found.shape[1] < count:
            kinds = rng.choice(parts.size, 2 * (count - found.shape[1]) + 4, p=parts)
            places, smooth = np.empty((2, kinds.size)), np.flatnonzero(kinds)
            places[:, kinds == 0] = scattered(self.frame, kinds.size - smooth.size, rng)
            rows = running.searchsorted(rng.random(smooth.size) * (1 - 1e-12), "right")
            falls = rng.standard_exponential(smooth.size) / TAILS[kinds[smooth] - 1]
            areas = self.kernels[rows, 2] * SCALES[kinds[smooth] - 1] * np.expm1(falls)
            angles = rng.uniform(0, 2 * math.pi, smooth.size)
            places[:, smooth] = places_at(self.frame, moved(self._points[rows], areas, angles))
            places[1, smooth[areas > GLOBE]] = 1e3
            found = np.hstack([found, places[:, self.frame.holds(places)]])
        return found[:, :count]
