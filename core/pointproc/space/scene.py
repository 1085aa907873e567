"""A selection laid out for a space-time model: all that does not depend on the parameters."""

import math
from functools import cached_property

import numpy as np
import scipy

from pointproc.catalog.selection import Selection
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.threads import map_chunks, split
from pointproc.space.background import Smoother, bandwidths
from pointproc.space.frame import Frame
from pointproc.space.pair_kernel import EPOCH, TILE
from pointproc.space.radial_kernel import STENCIL, STEP, radial_weights

_NEAREST = 1e-7  # Degrees. An edge nearer than this passes through the event.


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
        return Smoother(self.places)

    @cached_property
    def radial(self) -> tuple[Matrix, Matrix]:
        """One row of r², and for each event the weights that turn F there into a mass inside."""
        edges, (x, y) = self.frame.edges, self.places
        widest = math.hypot(np.ptp(np.append(x, edges[:, 0])), np.ptp(np.append(y, edges[:, 1])))
        lowest = 2 * math.log(_NEAREST)
        size = math.ceil((2 * math.log(widest) - lowest) / STEP) + STENCIL

        def part(chunk: tuple[int, int]) -> Matrix:
            return radial_weights(x[slice(*chunk)], y[slice(*chunk)], edges, lowest, size)

        parts = map_chunks(part, split(0, x.size, max(40_000 // len(edges), 1)))
        used = np.flatnonzero(np.any([each.any(axis=0) for each in parts], axis=0))
        weights = np.concatenate([each.take(used, axis=1) for each in parts])
        return np.exp(lowest + STEP * used)[None], weights

    @cached_property
    def gaussian_shares(self) -> Vector:
        """How much of each event's Gaussian lies in the region."""
        squares, weights = self.radial

        def part(chunk: tuple[int, int]) -> Vector:
            within = -np.expm1(-squares / (2 * self.bandwidths[slice(*chunk), None] ** 2))
            return np.asarray(np.sum(within * weights[slice(*chunk)], axis=1))

        return np.concatenate(map_chunks(part, split(0, len(weights), 5000))).clip(0, 1)

    @cached_property
    def tiles(self) -> Indices:
        """The rows of each whole epoch, halved across their longer side until they make tiles."""
        rows = np.arange(self.times.size // EPOCH * EPOCH).reshape(-1, EPOCH)
        while rows.shape[1] > TILE:
            x, y = self.places[:, rows]
            along = np.where(x.std(axis=1, keepdims=True) > y.std(axis=1, keepdims=True), x, y)
            rows = np.take_along_axis(rows, along.argsort(axis=1), 1).reshape(2 * len(rows), -1)
        return rows.ravel()

    @cached_property
    def coincidences(self) -> tuple[int, float]:
        """How many targets repeat an epicentre, and the least distance between distinct ones."""
        distinct, firsts = np.unique(self.places[0] + 1j * self.places[1], return_index=True)
        repeats = int(np.sum(~np.isin(self.targets, firsts)))
        if not repeats or distinct.size < 2:
            return repeats, 0.0
        points = np.column_stack([distinct.real, distinct.imag])
        return repeats, float(scipy.spatial.KDTree(points).query(points, [2])[0].min())
