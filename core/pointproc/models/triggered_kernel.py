"""From the rows of f at the events to the gradient and Hessian of Σ log(a + b f) − N(a + b)."""

from __future__ import annotations

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import log

BLOCK = 256  # Events handled at a time. Their rows stay in the first-level cache.
_NO_RATE = 1e-290


@helper
def new_sums(shapes: int) -> tuple[Matrix, Vector]:
    """A block of rows for f and its derivatives after one spare row, and zeroed sums."""
    rows = 2 + shapes + shapes * (shapes + 1) // 2
    return np.zeros((rows, BLOCK)), np.zeros(2 + rows + (shapes + 2) ** 2)


@helper
def accumulate(
    block: Matrix, count: int, shapes: int, a: float, b: float, full: bool, sums: Vector
) -> None:
    """Add the first `count` events of a block to the sums, overwriting the block.

    With λ = a + b f, the sums are Σ log λ, the number of events with λ = 0, Σ row/λ for each row
    (the spare one counting as 1), and Σ rowⱼ rowₖ/λ² for the rows up to the first derivatives.
    """
    inverse, f = block[0], block[1]
    total, impossible = 0.0, 0.0
    for i in range(count):
        rate = a + b * f[i]
        impossible += 1.0 if rate < _NO_RATE else 0.0
        total += log(max(rate, _NO_RATE))
    sums[0] += total
    sums[1] += impossible
    if not full:
        return
    total = 0.0
    for i in range(count):
        inverse[i] = 1 / max(a + b * f[i], _NO_RATE)
        total += inverse[i]
    sums[2] += total
    rows, size = block.shape[0], shapes + 2
    for j in range(1, rows):
        row, total = block[j], 0.0
        for i in range(count):
            row[i] *= inverse[i]
            total += row[i]
        sums[2 + j] += total
    for j in range(size):
        for k in range(j, size):
            one, other, total = block[j], block[k], 0.0
            for i in range(count):
                total += one[i] * other[i]
            sums[2 + rows + j * size + k] += total


@kernel
def assemble(sums: Vector, ratios: Vector, size: int, b: float, n: float) -> tuple[Vector, Matrix]:
    """The gradient and Hessian by a, b and the shape. `ratios` are the rows of G, over G."""
    gradient, hessian = np.empty(size), np.empty((size, size))
    products, second = 3 + ratios.size, size - 1
    for j in range(size):
        observed_less_expected = sums[2 + j] - n * (ratios[j - 1] if j else 1.0)
        gradient[j] = observed_less_expected * (b if j > 1 else 1.0)
        for k in range(j, size):
            entry = -sums[products + j * size + k] * (b if j > 1 else 1.0) * (b if k > 1 else 1.0)
            if j == 1 and k > 1:
                entry += sums[2 + k] - n * ratios[k - 1]
            elif j > 1:
                entry += b * (sums[3 + second] - n * ratios[second])
                second += 1
            hessian[j, k] = hessian[k, j] = entry
    return gradient, hessian


@kernel
def log_expansion(ratios: Vector, size: int) -> tuple[Vector, Matrix]:
    """The gradient and Hessian of ln G by all the parameters, from the rows of G over G."""
    gradient, hessian = np.zeros(size), np.zeros((size, size))
    second = size - 1
    for j in range(2, size):
        gradient[j] = ratios[j - 1]
        for k in range(j, size):
            hessian[j, k] = hessian[k, j] = ratios[second] - ratios[j - 1] * ratios[k - 1]
            second += 1
    return gradient, hessian


@kernel
def sums_of_rows(rows: Matrix, shapes: int, gain: float, a: float, b: float, full: bool) -> Vector:
    """`accumulate` for a model that has the rows of all its events at hand."""
    block, sums = new_sums(shapes)
    for begin in range(0, rows.shape[1], BLOCK):
        count = min(BLOCK, rows.shape[1] - begin)
        for j in range(rows.shape[0] if full else 1):
            for i in range(count):
                block[j + 1, i] = gain * rows[j, begin + i]
        accumulate(block, count, shapes, a, b, full, sums)
    return sums
