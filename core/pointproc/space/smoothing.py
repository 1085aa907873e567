"""Sums of fixed Gaussians at fixed points, for any weights."""

import math
from typing import NamedTuple

import numpy as np

from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.threads import map_chunks, split
from pointproc.space.smoothing_kernel import REACH, gaussian_sums, lattice_sums

_DIRECT_UP_TO = 15_000  # Kernels.
_SIDE = 64  # Of a square, in bandwidths.
_CROWDED = 300  # Kernels in a square, from which its lattice is the faster way.


class _Square(NamedTuple):
    """Its kernels and the points within their reach: their rows, and their places as
    `lattice_sums` takes them."""

    kernels: Indices
    centres: Matrix
    points: Indices
    places: Matrix


class Smoother:
    """`kernels` has a row of x, y and bandwidth for each, and `points` has rows for x and y.

    A kernel skips the points beyond its reach. In a dense cluster that would still leave n² pairs,
    but there all kernels have the least bandwidth, and those go through a lattice.
    """

    def __init__(self, kernels: Matrix, points: Matrix) -> None:
        count = points.shape[1]
        size, by_x = max(4 * math.isqrt(count), 1), np.argsort(points[0], kind="stable")
        self._order = by_x[np.lexsort([points[1, by_x], np.arange(count) // size])]
        self._x, self._y = points[0, self._order], points[1, self._order]
        firsts = np.arange(0, count, size)
        ends = np.minimum(firsts + size, count)
        self._strips = np.array([firsts, ends, points[0, by_x[firsts]], points[0, by_x[ends - 1]]])
        self._least = float(kernels[:, 2].min())
        self._squares = self._crowded(kernels) if len(kernels) > _DIRECT_UP_TO else []
        self._is_direct = np.ones(len(kernels), bool)
        for square in self._squares:
            self._is_direct[square.kernels] = False
        self._direct = kernels[self._is_direct]

    def _crowded(self, kernels: Matrix) -> list[_Square]:
        rows = np.flatnonzero(kernels[:, 2] == self._least)
        centres, points = kernels[rows, :2].T / self._least, np.array([self._x, self._y])
        points /= self._least
        corners = centres // _SIDE * _SIDE
        _, codes, counts = np.unique(
            corners[0] + 1j * corners[1], return_inverse=True, return_counts=True
        )

        def square(code: int) -> _Square:
            own = np.flatnonzero(codes == code)
            origin = corners[:, own[:1]] - REACH
            places = points - origin
            near = np.flatnonzero(((places >= 0) & (places <= _SIDE + 2 * REACH)).all(axis=0))
            inside = centres.take(own, axis=1) - origin
            return _Square(rows[own], inside, near, places.take(near, axis=1))

        return map_chunks(square, np.flatnonzero(counts >= _CROWDED).tolist())

    def __call__(self, weights: Vector) -> Vector:
        own = weights[self._is_direct]

        def directly(chunk: tuple[int, int]) -> Vector:
            rows = slice(*chunk)
            return gaussian_sums(self._direct[rows], own[rows], self._x, self._y, self._strips)

        def by_lattice(square: _Square) -> Vector:
            heights = weights[square.kernels] / self._least**2
            return lattice_sums(square.centres, heights, square.places, _SIDE + 2 * REACH)

        chunks = split(0, own.size, max(own.size // 16, 3000))
        ordered = sum(map_chunks(directly, chunks), np.zeros(self._order.size))
        for square, part in zip(self._squares, map_chunks(by_lattice, self._squares), strict=True):
            ordered[square.points] += part
        sums = np.empty(self._order.size)
        sums[self._order] = ordered
        return sums
