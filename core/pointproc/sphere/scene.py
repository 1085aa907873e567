"""A selection laid out on the globe: all that does not depend on the parameters."""

import math
from functools import cached_property

import numpy as np
import scipy

from pointproc.catalog.catalog import Selection
from pointproc.numerics.arrays import Indices, Matrix, SingleMatrix, Vector
from pointproc.progress import checkpoint
from pointproc.space.frame import Frame
from pointproc.sphere.lattice import Lattice, inside_weights, lattice_of
from pointproc.sphere.pairs import Forest
from pointproc.sphere.points import area_of, points_at
from pointproc.sphere.rupture_kernel import LONGEST_LAG, search_radius
from pointproc.sphere.sources import Sources

LEAST_AREA = 1e-5  # km², of any kernel.
EXACT_UP_TO = 1_000_000  # Pairs.

_LARGE, _COARSEST = 500_000, 1.5  # The events at which ε is as asked, and the most that it grows.
_SPACING_NODES = 12
# Of a main shock: its share of the window, its mark, and its share of the targets.
_EARLY, _DOMINANT, _MOST = 0.25, 2.5, 0.7


class Scene:
    """`sources` are all the events that excite. Among their rows, the `members` lie in the region
    and the `targets` are fitted. Times count from the window's start."""

    def __init__(self, data: Selection, sources: Selection, marks: Vector, frame: Frame) -> None:
        self.frame, self.start, self.duration = frame, data.start, data.duration
        self.places, self.reference = frame.places_of(sources), data.reference_magnitude or 0.0
        self.times, self.marks = sources.times_with_history - data.start, marks
        self.members = sources.indices.searchsorted(data.indices)
        self.targets, self.area = self.members[data.n_history :], area_of(frame)
        self._lattices: dict[int, Lattice] = {}

    def share(self, wanted: float) -> float:
        """ε for the sums over pairs, which a small catalog can afford smaller, down to 0."""
        finer = min(math.sqrt(self.times.size / _LARGE), _COARSEST)
        return wanted * finer if self.members.sum() > EXACT_UP_TO else 0.0

    @cached_property
    def sources(self) -> Sources:
        return Sources.learnt(
            self.times, self.marks, points_at(self.frame, self.places), self.reference
        )

    @cached_property
    def forest(self) -> Forest:
        return Forest(self.sources)

    @cached_property
    def inside(self) -> SingleMatrix:
        """For each stage of the sources."""
        return inside_weights(self.frame, self.sources.segments)

    def lattice(self, with_spacings: bool) -> Lattice:
        """At κ = 0, w and its derivatives are at most quadratic in z, so three nodes are exact."""
        nodes = _SPACING_NODES if with_spacings else 3
        if nodes not in self._lattices:
            self._lattices[nodes] = lattice_of(self.sources, self.inside, (0, self.duration), nodes)
        return self._lattices[nodes]

    @cached_property
    def main_shock(self) -> int | None:
        """The row of an early, large event whose aftershocks are most of the targets."""
        recent, points = np.flatnonzero(self.times > -_EARLY * self.duration), self.sources.points
        main = int(recent[self.marks[recent].argmax()])
        distances = np.linalg.norm(points[self.targets] - points[main], axis=1)
        is_near = distances < search_radius(self.marks[main], self.reference)
        lags, span = self.times[self.targets] - self.times[main], self.duration - self.times[main]
        # Steady activity is no sequence, but a network saturated for days can make one look steady.
        decays = span < LONGEST_LAG or np.median(lags) < span / 3
        is_early = self.times[main] < _EARLY * self.duration
        dominates = (
            self.marks[main] >= _DOMINANT and np.mean(is_near & (self.targets > main)) > _MOST
        )
        return main if is_early and decays and dominates else None

    @cached_property
    def n_repeats(self) -> int:
        """How many sources repeat an epicentre."""
        return self.times.size - self._distinct.size

    @cached_property
    def _distinct(self) -> Indices:
        return np.asarray(np.unique(self.places[0] + 1j * self.places[1], return_index=True)[1])

    @cached_property
    def grain(self) -> float:
        """The area in km² that the coordinates cannot resolve, and that no kernel's peak outdoes.

        Its width is the distance between neighbouring epicentres, at the quantile of the share
        that repeat. That is the step of rounded coordinates, and next to nothing for a few twins.
        """
        if not self.n_repeats:
            return LEAST_AREA
        points = self.sources.points[self._distinct]
        if len(points) < 2:
            return max(self.area / 100, LEAST_AREA)
        gaps = neighbours(points, [2])[0][:, 0]
        return max(
            math.pi / 4 * float(np.quantile(gaps, self.n_repeats / self.times.size)) ** 2,
            LEAST_AREA,
        )


def neighbours(points: Matrix, ranks: list[int]) -> tuple[Matrix, Indices]:
    """Distances and rows of each point's neighbours of these ranks. It is its own first."""
    tree, found = scipy.spatial.KDTree(points, balanced_tree=False), []
    for first in range(0, len(points), 50_000):
        checkpoint()
        found.append(tree.query(points[first : first + 50_000], ranks))
    return np.vstack([each[0] for each in found]), np.vstack([each[1] for each in found])
