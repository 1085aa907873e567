"""f(u) = (u + c)^(−p) and its derivatives by c/c and p/p."""

from __future__ import annotations

from pointproc.models.triggered_kernel import BLOCK, accumulate, new_sums
from pointproc.numerics.arrays import Vector
from pointproc.numerics.jit import kernel
from pointproc.numerics.vector_math import exp, log


@kernel
def omori_sums(
    lags: Vector, c: float, p: float, log_gain: float, a: float, b: float, full: bool
) -> Vector:
    """`accumulate` over events at `lags` from the main shock. Up to lag 0, f is 0."""
    block, sums = new_sums(2)
    for begin in range(0, lags.size, BLOCK):
        present = lags[begin : begin + BLOCK]
        for i in range(present.size):
            offset = max(present[i], 0.0) + c
            near, by_p = c / offset, -p * log(offset)
            f = exp(log_gain + by_p) * (1.0 if present[i] > 0 else 0.0)
            by_c = -p * near * f
            block[1, i], block[2, i], block[3, i] = f, by_c, by_p * f
            block[4, i] = -(p + 1) * near * by_c
            block[5, i] = (1 + by_p) * by_c
            block[6, i] = by_p * by_p * f
        accumulate(block, present.size, 2, a, b, full, sums)
    return sums
