"""A selection laid out for a space-time model: all that does not depend on the parameters."""

from functools import cached_property

import numpy as np
import scipy

from pointproc.catalog.catalog import Selection
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.space.background import Background, bandwidths
from pointproc.space.frame import Frame
from pointproc.space.radial import gaussian_shares, radial
from pointproc.space.smoothing import Smoother


class Scene:
    """`sources` are all the events that excite, also outside the region. `targets` are the rows
    among them of the events that are fitted. Times count from the window's start."""

    def __init__(
        self, data: Selection, sources: Selection, marks: Vector, frame: Frame, bandwidth: float
    ) -> None:
        self.frame, self.marks, self.top = frame, marks, float(marks.max())
        self.times, self.window = sources.times_with_history - data.start, (0.0, data.duration)
        self.places = frame.places_of(sources)
        self.targets = sources.indices.searchsorted(data.indices[data.n_history :])
        self.pairs = int(self.targets.sum())
        self.least_bandwidth = bandwidth

    @cached_property
    def bandwidths(self) -> Vector:
        return bandwidths(self.places, self.least_bandwidth)

    @cached_property
    def kernels(self) -> Matrix:
        return np.column_stack([*self.places, self.bandwidths])

    @cached_property
    def smoother(self) -> Smoother:
        return Smoother(self.kernels, self.places)

    @cached_property
    def radial(self) -> tuple[Matrix, Matrix]:
        return radial(self.frame, self.places)

    @cached_property
    def gaussian_shares(self) -> Vector:
        return gaussian_shares(self.radial, self.bandwidths)

    def background(self, shares: Vector) -> Background:
        weights = shares / self.window[1]
        return Background(
            self.frame, self.kernels, weights, float(np.sum(weights * self.gaussian_shares))
        )

    @cached_property
    def coincidences(self) -> tuple[int, float]:
        """How many targets repeat an epicentre, and the least distance between distinct ones."""
        distinct, firsts = np.unique(self.places[0] + 1j * self.places[1], return_index=True)
        repeats = int(np.sum(~np.isin(self.targets, firsts)))
        if not repeats or distinct.size < 2:
            return repeats, 0.0
        points = np.column_stack([distinct.real, distinct.imag])
        return repeats, float(scipy.spatial.KDTree(points).query(points, [2])[0].min())
