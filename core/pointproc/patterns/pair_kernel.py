"""Pairs of points in a rectangle that has a corner at the origin."""

from __future__ import annotations

import math

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.jit import helper, kernel

_HEAVIEST = 100.0  # Of an edge weight.
_CELLS = 8192  # Of the table that leads from a distance to its bin.
_TERMS = 14
_QUARTER = math.pi / 2
# acos(x)/√(1 − x) on [0, 1], to 10⁻¹¹. Unlike the library's acos, this vectorises.
_ARC = np.array(
    np.polynomial.Chebyshev.interpolate(lambda x: np.arccos(x) / np.sqrt(1 - x), _TERMS - 1, (0, 1))
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
)


@helper
def _arc(margin: float, inverse_radius: float) -> float:
    """Half the angle that an edge cuts from a circle."""
    x, factor = min(margin * inverse_radius, 1.0), 0.0
    for k in range(_TERMS):
        factor = factor * x + _ARC[k]
    return math.sqrt(1 - x) * factor


@helper
def _share_inside(x: float, y: float, sides: Vector, r: float) -> float:
    """Of the circle about a point. Each near edge cuts off an arc, and arcs overlap at a corner."""
    inverse = 1 / max(r, 1e-300)
    west, east = _arc(x, inverse), _arc(sides[0] - x, inverse)
    south, north = _arc(y, inverse), _arc(sides[1] - y, inverse)
    lost = min(west + south, _QUARTER) + min(west + north, _QUARTER)
    lost += min(east + south, _QUARTER) + min(east + north, _QUARTER)
    return 1 - lost / (2 * math.pi)


@helper
def _weight_in_corner(across: float, up: float, inverse_radius: float) -> float:
    """The same for a circle that can meet only the two nearest edges, as a weight."""
    arcs = _arc(across, inverse_radius) + _arc(up, inverse_radius)
    return 2 * math.pi / (2 * math.pi - arcs - min(arcs, _QUARTER))


@kernel
def pair_counts(points: Matrix, first: int, last: int, sides: Vector, radii: Vector) -> Matrix:
    """Ordered pairs by the first radius that reaches them: with Ripley's weights, and plain.

    The points are sorted by x, and those from `first` to `last` pair with the later ones.
    """
    x, y, reach, width, height = points[0], points[1], radii[-1], sides[0], sides[1]
    counts, scale = np.zeros((2, radii.size + 1)), _CELLS / max(reach, 1e-290)
    bins, low = np.empty(_CELLS + 2, np.int64), 0
    for cell in range(bins.size):
        while low < radii.size and radii[low] * scale < cell - 0.001:
            low += 1
        bins[cell] = low
    near_x, near_y, r, weights = (
        np.empty(x.size),
        np.empty(x.size),
        np.empty(x.size),
        np.empty(x.size),
    )
    end = first
    for i in range(first, last):
        own_x, own_y, size = x[i], y[i], 0
        while end < x.size and x[end] - own_x <= reach:
            end += 1
        for j in range(np.uint64(i + 1), np.uint64(end)):
            near_x[np.uint64(size)], near_y[np.uint64(size)] = x[j], y[j]
            size += (x[j] - own_x) ** 2 + (y[j] - own_y) ** 2 <= reach * reach
        for k in range(size):
            r[k] = math.sqrt((near_x[k] - own_x) ** 2 + (near_y[k] - own_y) ** 2)
        if 2 * reach <= min(width, height):
            across, up = min(own_x, width - own_x), min(own_y, height - own_y)
            for k in range(size):
                inverse = 1 / max(r[k], 1e-150)
                weights[k] = _weight_in_corner(across, up, inverse) + _weight_in_corner(
                    min(near_x[k], width - near_x[k]), min(near_y[k], height - near_y[k]), inverse
                )
        else:
            for k in range(size):
                own = _share_inside(own_x, own_y, sides, r[k])
                other = _share_inside(near_x[k], near_y[k], sides, r[k])
                weights[k] = 1 / max(own, 1 / _HEAVIEST) + 1 / max(other, 1 / _HEAVIEST)
        for k in range(size):
            low = bins[np.uint64(r[k] * scale)]
            while low < radii.size and radii[np.uint64(low)] < r[k]:
                low += 1
            counts[0, np.uint64(low)] += weights[k]
            counts[1, np.uint64(low)] += 2
    return counts[:, :-1].copy()


@kernel
def circle_shares(points: Matrix, sides: Vector, radii: Vector) -> Vector:
    """For each radius, the sum over the points of the circle's share in the rectangle."""
    sums = np.zeros(radii.size)
    for i in range(points.shape[1]):
        for k in range(radii.size):
            sums[k] += _share_inside(points[0, i], points[1, i], sides, radii[k])
    return sums
