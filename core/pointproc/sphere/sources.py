"""Events as sources on the globe, and the stages that their zones of offspring go through."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.threads import map_chunks, split
from pointproc.sphere.rupture_kernel import learn_ruptures, search_radius
from pointproc.sphere.spacing_kernel import log_spacings


def usual_spacing(reference: float) -> float:
    """s₀ in km, about which the spacings of a catalog with this reference magnitude lie."""
    return float(10 ** (min(max(reference, -20), 20) / 2 - 1) / 2)


@dataclass(frozen=True, eq=False)
class Sources:
    """In time order. `ruptures` are as `learn_ruptures` gives them, source by source."""

    times: Vector
    marks: Vector
    points: Matrix
    ruptures: Matrix
    reference: float = 0.0
    neighbours: "Sources | None" = None  # Among which spacings are measured, if not among these.

    @classmethod
    def learnt(cls, times: Vector, marks: Vector, points: Matrix, reference: float) -> "Sources":
        radii = search_radius(marks, reference)
        large = np.flatnonzero(radii)

        def part(chunk: tuple[int, int]) -> Matrix:
            own = large[slice(*chunk)]
            return learn_ruptures(times, points, own, radii[own])

        parts = map_chunks(part, split(0, large.size, 300))
        return cls(times, marks, points, np.vstack([np.empty((0, 9)), *parts]), reference)

    @classmethod
    def round(cls, times: Vector, points: Matrix) -> "Sources":
        return cls(times, np.zeros(times.size), points, np.empty((0, 9)))

    @cached_property
    def spacings(self) -> Vector:
        """z of each source."""
        return (self.neighbours or self).spacings_at(self.times, self.points)

    def spacings_at(self, times: Vector, points: Matrix) -> Vector:
        """z = ln(s/s₀) of further events, as in `log_spacing`."""
        columns, counts = self.points.T.copy(), self.times.searchsorted(times)

        def part(chunk: tuple[int, int]) -> Vector:
            rows = slice(*chunk)
            return log_spacings(columns, counts[rows], points[rows], usual_spacing(self.reference))

        return np.concatenate([np.empty(0), *map_chunks(part, split(0, times.size, 10_000))])

    @cached_property
    def first_ruptures(self) -> Indices:
        """Each source's rows in `ruptures` run from its entry here to the next one's."""
        return self.ruptures[:, 0].searchsorted(np.arange(self.times.size + 1))

    @cached_property
    def reaches(self) -> Vector:
        """How far from its epicentre each source's ruptures extend, in km."""
        owners, found = self.owners[self.times.size :], np.zeros(self.times.size)
        shifts = np.linalg.norm(self.ruptures[:, 2:5] - self.points[owners], axis=1)
        np.maximum.at(found, owners, shifts + self.ruptures[:, 8] / 2)
        return found

    @cached_property
    def owners(self) -> Indices:
        """The source of each stage. First come the round stages of all, and then the ruptures."""
        return np.append(np.arange(self.times.size), self.ruptures[:, 0]).astype(np.intp)

    @cached_property
    def spans(self) -> Matrix:
        """Rows for the time at which each stage begins, and that at which it ends."""
        count, firsts = self.times.size, self.first_ruptures
        begins = np.append(self.times, self.ruptures[:, 1])
        nexts = np.append(firsts[:-1], np.arange(1, len(self.ruptures) + 1))
        is_followed = nexts < firsts[self.owners + 1]
        ends = np.full(begins.size, np.inf)
        ends[is_followed] = begins[count + nexts[is_followed]]
        return np.array([begins, ends])

    @property
    def segments(self) -> Matrix:
        """Of each stage. A round one has no length, and no direction."""
        plain = np.hstack([self.points, np.zeros((self.times.size, 4))])
        return np.vstack([plain, self.ruptures[:, 2:]])

    @cached_property
    def last_stages(self) -> Indices:
        """Of each source."""
        firsts, count = self.first_ruptures, self.times.size
        return np.where(np.diff(firsts), count + firsts[1:] - 1, np.arange(count))
