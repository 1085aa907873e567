"""Autoregressions of every order at once, by least squares that grow a sample at a time.

Givens rotations keep the triangular factor R of the rows (y₋₁ … y₋ₖ, y). The residual sum of
squares at order m is then the sum of the squares in R's last column from row m down.
"""

from __future__ import annotations

import math

import numpy as np

from pointproc.numerics.arrays import Buffer, Matrix, Sheet, Vector
from pointproc.numerics.jit import helper, kernel

ORDER = 10  # The highest.


@helper
def _rotate_in(factor: Sheet, row: Buffer) -> None:
    for j in range(ORDER + 1):
        size = math.sqrt(factor[j, j] ** 2 + row[j] ** 2)
        if size > 1e-150:
            cosine, sine = factor[j, j] / size, row[j] / size
            for k in range(j, ORDER + 1):
                factor[j, k], row[k] = (
                    cosine * factor[j, k] + sine * row[k],
                    cosine * row[k] - sine * factor[j, k],
                )


@helper
def _add_sample(factor: Sheet, y: Vector, t: int, row: Buffer) -> None:
    for lag in range(ORDER):
        row[lag] = y[t - 1 - lag]
    row[ORDER] = y[t]
    _rotate_in(factor, row)


@helper
def _best(factor: Matrix, count: int, floor: float) -> tuple[float, int, float]:
    """The least of AIC = n ln(2π RSS/n) + n + 2(m + 1), its order m, and that variance."""
    squares, least, order, variance = 0.0, 1e300, 0, 0.0
    for m in range(ORDER, -1, -1):
        squares += factor[m, ORDER] ** 2
        own = max(squares / count, floor)
        aic = count * (math.log(2 * math.pi * own) + 1) + 2 * (m + 1)
        if aic < least and 2 * m < count:
            least, order, variance = aic, m, own
    return least, order, variance


@kernel
def growing_fits(y: Vector, first: int, count: int, step: int, floor: float) -> Matrix:
    """The AIC and the variance of the samples `first`, `first + step` and so on, after each."""
    factor, row, found = np.zeros((ORDER + 1, ORDER + 1)), np.empty(ORDER + 1), np.empty((2, count))
    for k in range(count):
        _add_sample(factor, y, first + step * k, row)
        found[0, k], _, found[1, k] = _best(factor, k + 1, floor)
    return found


@kernel
def extend_segments(y: Vector, edges: Vector, floor: float, factor: Sheet, count: int) -> Matrix:
    """Each block between `edges` joins the segment so far, or starts a new one if AIC prefers that.

    `factor` and `count` are those of the open segment. A row for each block has its segment's
    length, AIC, variance and coefficients up to there.
    """
    found, row = np.zeros((edges.size - 1, 3 + ORDER)), np.empty(ORDER + 1)
    own = np.empty((ORDER + 1, ORDER + 1))
    for block in range(edges.size - 1):
        own[:] = 0.0
        size = int(edges[block + 1] - edges[block])
        for t in range(int(edges[block]), int(edges[block + 1])):
            _add_sample(own, y, t, row)
        apart = _best(own, size, floor)[0] + (_best(factor, count, floor)[0] if count else -1e300)
        for j in range(ORDER + 1):
            for k in range(ORDER + 1):
                row[k] = own[j, k]
            _rotate_in(factor, row)
        count += size
        if apart < _best(factor, count, floor)[0]:
            count = size
            for j in range(ORDER + 1):
                for k in range(ORDER + 1):
                    factor[j, k] = own[j, k]
        aic, order, variance = _best(factor, count, floor)
        found[block, 0], found[block, 1], found[block, 2] = count, aic, variance
        for j in range(order - 1, -1, -1):
            rest = factor[j, ORDER]
            for k in range(j + 1, order):
                rest -= factor[j, k] * found[block, 3 + k]
            found[block, 3 + j] = rest / factor[j, j] if abs(factor[j, j]) > 1e-150 else 0.0
    return found
