"""A sum of Gaussians, each with its own bandwidth."""

from __future__ import annotations

import math

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp

REACH = 6.5  # In bandwidths. Beyond it a Gaussian is below 7e-10 of its peak.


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
