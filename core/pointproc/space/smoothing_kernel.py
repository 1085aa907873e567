"""A sum of Gaussians, each with its own bandwidth."""

from __future__ import annotations

import math

import numpy as np

from pointproc.numerics.arrays import Buffer, Matrix, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp

REACH = 6.5  # In bandwidths. Beyond it a Gaussian is below 7e-10 of its peak.
_SPAN = 20  # Nodes that a point touches, along each axis of a lattice.


@helper
def _rank(values: Vector, low: int, high: int, value: float) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[middle] < value else (low, middle)
    return low


@kernel
def gaussian_sums(sources: Matrix, weights: Vector, x: Vector, y: Vector, strips: Matrix) -> Vector:
    """`sources` has a row of x, y and bandwidth for each.

    The points come in strips from west to east, and within each from south to north. `strips` has
    rows for their first points, their ends, and their least and greatest x.
    """
    sums, count = np.zeros(x.size), strips.shape[1]
    for i in range(weights.size):
        east, north, h = sources[i, 0], sources[i, 1], sources[i, 2]
        height, steepness = weights[i] / (2 * math.pi * h * h), -0.5 / (h * h)
        for strip in range(_rank(strips[3], 0, count, east - REACH * h), count):
            if strips[2, strip] > east + REACH * h:
                break
            first = _rank(y, int(strips[0, strip]), int(strips[1, strip]), north - REACH * h)
            last = _rank(y, first, int(strips[1, strip]), north + REACH * h)
            xs, ys, out = x[first:last], y[first:last], sums[first:last]
            for k in range(xs.size):
                out[k] += height * exp(steepness * ((xs[k] - east) ** 2 + (ys[k] - north) ** 2))
    return sums


@helper
def _touch(position: float, out: Buffer) -> int:
    """The first node that a position touches, and e^(−d²/4) at each, for d in nodes."""
    first = math.floor(position) - _SPAN // 2 + 1
    for k in range(_SPAN):
        out[k] = exp(-0.25 * (first + k - position) ** 2)
    return first


@kernel
def lattice_sums(sources: Matrix, weights: Vector, points: Matrix, side: float) -> Vector:
    """Σ weight e^(−r²/2)/(2π) at the points, in linear time. Distances are in bandwidths.

    A Gaussian is the convolution of two with half its variance. So the weights are spread on a
    lattice by one, and gathered by the other. With nodes half a bandwidth apart, the error is
    below 3e-8 of a kernel's peak. Both `sources` and `points` have rows for x and y, from 0 to
    `side`.
    """
    size = int(2 * side) + 2 * _SPAN + 1
    nodes, sums = np.zeros(size * size), np.empty(points.shape[1])
    across, along, column = np.empty(_SPAN), np.empty(_SPAN), np.empty(_SPAN)
    for i in range(weights.size):
        corner = size * _touch(2 * sources[0, i] + _SPAN, across)
        corner += _touch(2 * sources[1, i] + _SPAN, along)
        for a in range(_SPAN):
            height = weights[i] * across[a]
            for k in range(_SPAN):
                nodes[np.uint64(corner + a * size + k)] += height * along[k]
    for j in range(sums.size):
        corner = size * _touch(2 * points[0, j] + _SPAN, across)
        corner += _touch(2 * points[1, j] + _SPAN, along)
        column[:] = 0.0
        for a in range(_SPAN):
            height = across[a]
            for k in range(_SPAN):
                column[k] += height * nodes[np.uint64(corner + a * size + k)]
        total = 0.0
        for k in range(_SPAN):
            total += column[k] * along[k]
        sums[j] = total / (4 * math.pi**2)
    return sums
