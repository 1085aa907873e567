"""Where offspring lie as seen from their parents: on a flat map, or about ruptures on the globe."""

import math

import numpy as np

from pointproc.clustering.family_kernel import contour_areas
from pointproc.clustering.parentage import Parentage
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.sphere.points import points_at


class FlatZones:
    """Every zone is round."""

    ruptures = spacings = None

    def __init__(self, parentage: Parentage) -> None:
        self._places = parentage.scene.places

    def areas(self, parents: Indices, times: Vector, places: Matrix) -> Vector:
        """That lie nearer to each parent than its offspring's place does, in square degrees."""
        return np.asarray(math.pi * np.sum((places - self._places[:, parents]) ** 2, axis=0))


class RuptureZones:
    """A parent has the rupture that was known before its offspring's time, as in the likelihood."""

    def __init__(self, parentage: Parentage) -> None:
        self._frame, self._sources = parentage.scene.frame, parentage.scene.sources
        self._segments, self.spacings = self._sources.segments, self._sources.spacings

    def _stages(self, parents: Indices, times: Vector) -> Indices:
        sources = self._sources
        # Complex numbers sort by source, and then by time.
        later = (sources.ruptures[:, :2] @ [1, 1j]).searchsorted(parents + 1j * times)
        is_known = later > sources.first_ruptures[parents]
        return np.where(is_known, sources.times.size + later - 1, parents)

    def ruptures(self, parents: Indices, times: Vector) -> Matrix:
        return np.asarray(self._segments[self._stages(parents, times)])

    def areas(self, parents: Indices, times: Vector, places: Matrix) -> Vector:
        """That lie nearer to each rupture than its offspring's place does, in km²."""
        points = points_at(self._frame, places)
        return contour_areas(points, self._segments, self._stages(parents, times))


def zones_of(parentage: Parentage) -> FlatZones | RuptureZones:
    return (FlatZones if parentage.scene.frame.is_flat else RuptureZones)(parentage)
