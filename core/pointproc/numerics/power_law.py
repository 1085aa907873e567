"""The integral of the Omori kernel in closed form, smooth through p = 1."""

from __future__ import annotations

import numpy as np
import scipy
from numpy.typing import ArrayLike

from pointproc.numerics.arrays import Vector
from pointproc.numerics.jit import kernel
from pointproc.numerics.vector_math import exp, exp_moments, log, log1p


def power_law_integral(offset: ArrayLike, width: ArrayLike, p: Vector | float) -> Vector:
    """∫ (1 + u/offset)^(−p) du over 0 ≤ u ≤ width."""
    span = np.log1p(np.divide(width, offset))
    return np.asarray(np.multiply(offset, span * scipy.special.exprel((1 - p) * span)))


@kernel
def power_law_exposure(
    times: Vector, marks: Vector, start: float, end: float, shape: Vector, log_scale: float
) -> Vector:
    """G = Σᵢ e^(αmᵢ) ∫ (t − tᵢ + c)^(−p) dt over the window after tᵢ, with derivatives.

    `shape` is (c, α, p). The result is G, c∂c, ∂α, p∂p and then cc, cα, cp, αα, αp, pp in the same
    units, all times e^log_scale. With y = ln(t − tᵢ + c) the integral is ∫ e^((1−p)y) dy, and ∂p
    brings down −y.
    """
    c, alpha, p = shape[0], shape[1], shape[2]
    g = g_c = g_a = g_p = g_cc = g_ca = g_cp = g_aa = g_ap = g_pp = 0.0
    for i in range(times.size):
        opens = max(start, times[i])
        near, width, mark = opens - times[i] + c, end - opens, marks[i]
        y, span = log(near), log1p(width / near)
        at_near = exp(log_scale + alpha * mark - p * y)
        drop = at_near * p * span * exp_moments(-p * span)[0]  # To the far end, without cancelling.
        e0, e1, e2 = exp_moments((1 - p) * span)
        length = at_near * near * span
        area = length * e0
        by_p = -p * length * (y * e0 + span * e1)
        by_c = -c * drop
        g += area
        g_c += by_c
        g_a += mark * area
        g_p += by_p
        g_cc += p * c * c * (drop + at_near * width / near) / (near + width)
        g_ca += mark * by_c
        g_cp -= p * c * (span * (at_near - drop) - y * drop)
        g_aa += mark * mark * area
        g_ap += mark * by_p
        g_pp += p * p * length * (y * y * e0 + 2 * y * span * e1 + span * span * e2)
    return np.array([g, g_c, g_a, g_p, g_cc, g_ca, g_cp, g_aa, g_ap, g_pp])
