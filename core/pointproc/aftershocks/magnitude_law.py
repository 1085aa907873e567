"""The magnitudes of a sequence: Gutenberg–Richter in three pieces, with an upper end.

Up to the knee the slope is the sequence's b. Above it the events are too few to say, and a local b
is often an artefact of the magnitude scale, so the slope is a generic one. That is below 1, because
doublets come more often than the small events suggest. From the shoulder, at the sequence's largest
event, it is 1. Magnitudes here are true ones, of which a catalog lists rounded values.
"""

from dataclasses import dataclass

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector

KNEE = 2.0  # Above the threshold.


@dataclass(frozen=True)
class MagnitudeLaw:
    """`threshold` is a listed magnitude, and `width` the step to which the catalog rounds, or 0."""

    threshold: float
    width: float
    knee: float
    middle_slope: float
    shoulder: float
    largest: float

    @property
    def edge(self) -> float:
        """Where the law starts: the least true magnitude that is listed as the threshold."""
        return self.threshold - self.width / 2

    @property
    def step(self) -> float:
        """Of the bins in the likelihood."""
        return max(self.width, 0.1)

    def edge_of(self, magnitudes: Vector | float) -> Vector:
        """The least true magnitude that is listed as at least each of these."""
        if not self.width:
            return np.asarray(magnitudes, float)
        return np.asarray((np.ceil(np.divide(magnitudes, self.width) - 1e-3) - 0.5) * self.width)

    def share_above(self, magnitudes: Vector, b: Vector) -> Matrix:
        """For each b, the rates above these magnitudes, relative to that above the edge."""

        def without_end(at: Vector) -> Matrix:
            below = np.minimum(at, self.knee) - self.edge
            above = self.middle_slope * (at.clip(self.knee, self.shoulder) - self.knee)
            return np.asarray(10 ** -(b[:, None] * below + above + (at - self.shoulder).clip(0)))

        beyond = without_end(np.array([self.largest]))
        return np.asarray((without_end(magnitudes) - beyond).clip(0) / (1 - beyond))

    def strength(self, magnitudes: Vector) -> Vector:
        """10^(M − edge): an event's offspring, relative to those of one at the edge."""
        return np.asarray(10 ** (magnitudes - self.edge))

    def mean_strength(self, b: Vector) -> Vector:
        edges = np.linspace(self.edge, self.largest, 41)
        shares = -np.diff(self.share_above(edges, b))
        return np.asarray(shares @ self.strength((edges[1:] + edges[:-1]) / 2))
