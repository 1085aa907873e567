"""The shape u(x, y) of the background: a sum of Gaussians, or else even over the region."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.space.frame import Frame
from pointproc.space.radial import gaussian_shares, radial
from pointproc.space.smoothing import Smoother

NEIGHBOURS = 5


def bandwidths(places: Matrix, least: float) -> Vector:
    """The distance to the fifth nearest other event, or with fewer to the furthest."""
    rank = min(NEIGHBOURS + 1, places.shape[1])
    distances = scipy.spatial.KDTree(places.T).query(places.T, [rank])[0][:, 0]
    return np.asarray(distances.clip(least))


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
        return Smoother(self.kernels, places)(self.weights)

    def draw(self, count: int, rng: np.random.Generator) -> Matrix:
        if self.weights.size:
            chosen = self.kernels[self._running.searchsorted(self.total * rng.random(count))].T
            return np.asarray(chosen[:2] + chosen[2] * rng.standard_normal((2, count)))
        return self.frame.scattered(count, rng)
