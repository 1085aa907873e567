"""The shape u(x, y) of the background: a sum of Gaussians, or else even over the region."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.threads import map_chunks, split
from pointproc.space.frame import Frame
from pointproc.space.radial import gaussian_shares, radial
from pointproc.space.smoothing_kernel import gaussian_sums

NEIGHBOURS = 5


def bandwidths(places: Matrix, least: float) -> Vector:
    """The distance to the fifth nearest other event, or with fewer to the furthest."""
    rank = min(NEIGHBOURS + 1, places.shape[1])
    distances = scipy.spatial.KDTree(places.T).query(places.T, [rank])[0][:, 0]
    return np.asarray(distances.clip(least))


class Smoother:
    """Sums Gaussians at fixed points, and skips the points beyond each one's reach."""

    def __init__(self, points: Matrix) -> None:
        count = points.shape[1]
        size, by_x = max(4 * math.isqrt(count), 1), np.argsort(points[0], kind="stable")
        self._order = by_x[np.lexsort([points[1, by_x], np.arange(count) // size])]
        self._x, self._y = points[0, self._order], points[1, self._order]
        firsts = np.arange(0, count, size)
        ends = np.minimum(firsts + size, count)
        self._strips = np.array([firsts, ends, points[0, by_x[firsts]], points[0, by_x[ends - 1]]])

    def __call__(self, kernels: Matrix, weights: Vector) -> Vector:
        """`kernels` has a row of x, y and bandwidth for each weight."""

        def part(chunk: tuple[int, int]) -> Vector:
            rows = slice(*chunk)
            return gaussian_sums(kernels[rows], weights[rows], self._x, self._y, self._strips)

        sums = np.empty(self._order.size)
        sums[self._order] = sum(
            map_chunks(part, split(0, weights.size, max(weights.size // 16, 3000)))
        )
        return sums


@dataclass(frozen=True, eq=False)
class Background:
    """u = Σ weightⱼ Gaussian(kernelⱼ), the weights being φⱼ/T. `inside` is its integral over the
    region. Without kernels, u is 1/area in the region."""

    frame: Frame
    kernels: Matrix
    weights: Vector
    inside: float

    @classmethod
    def even(cls, frame: Frame) -> "Background":
        return cls(frame, np.empty((0, 3)), np.empty(0), 1.0)

    @property
    def total(self) -> float:
        """Its integral over the plane."""
        return float(self._running[-1]) if self.weights.size else 1.0

    @cached_property
    def _running(self) -> Vector:
        return self.weights.cumsum()

    @cached_property
    def box(self) -> Matrix:
        """Around the region and the smoothed events: where the catalog is taken to have any."""
        corners = np.hstack([self.frame.box, self.kernels[:, :2].T])
        return np.column_stack([corners.min(axis=1), corners.max(axis=1)])

    def within(self, part: Frame) -> "Background":
        """The same sum of Gaussians, for another region on the same map."""
        shares = gaussian_shares(radial(part, self.kernels[:, :2].T), self.kernels[:, 2])
        return replace(self, frame=part, inside=float(np.sum(self.weights * shares)))

    @property
    def numbers(self) -> tuple[float, ...]:
        """What a project stores besides the arrays."""
        return (self.inside,)

    def smoothing(self, rates: Vector) -> "Background":
        """The same kernels with these weights, in events per unit of time."""
        return replace(self, weights=rates)

    def at(self, places: Matrix) -> Vector:
        if not self.weights.size:
            return self.frame.holds(places) / self.frame.area
        return Smoother(places)(self.kernels, self.weights)

    def draw(self, count: int, rng: np.random.Generator) -> Matrix:
        if self.weights.size:
            chosen = self.kernels[self._running.searchsorted(self.total * rng.random(count))].T
            return np.asarray(chosen[:2] + chosen[2] * rng.standard_normal((2, count)))
        return self.frame.scattered(count, rng)
