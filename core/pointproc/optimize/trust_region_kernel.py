"""The best step of a quadratic model within a ball.

Compiled because a small catalog's fit spends more time here than in its likelihood.
"""

from __future__ import annotations

import numpy as np

from pointproc.numerics.arrays import Vector
from pointproc.numerics.jit import kernel


@kernel
def ball_step(slopes: Vector, curvatures: Vector, radius: float) -> tuple[Vector, float]:
    """Maximise Σ gᵢdᵢ − ½ hᵢdᵢ² over |d| ≤ radius, for ascending h. Returns d and the damping.

    The solution is dᵢ = gᵢ/(hᵢ + λ), with the least λ ≥ max(0, −h₀) that keeps it in the ball.
    """
    size = slopes.size
    floor = max(0.0, -curvatures[0])
    noise = 1e-14 * max(abs(curvatures[0]), abs(curvatures[-1])) + 1e-100
    extra, length = noise, 0.0
    for i in range(size):
        extra = max(extra, abs(slopes[i]) / radius - (curvatures[i] + floor))
    # Newton's method on 1/|d(λ)| rises monotonically to the root (Moré and Sorensen, 1983).
    for _ in range(50):
        length, slope = 0.0, 0.0
        for i in range(size):
            shifted = max(curvatures[i] + floor, 0.0) + extra
            length += (slopes[i] / shifted) ** 2
            slope += (slopes[i] / shifted) ** 2 / shifted
        length = np.sqrt(length)
        if length <= radius * (1 + 1e-6):
            break
        extra += (length / radius - 1) * length**2 / slope
    # Not in the loop above. A short loop that stores is vectorised or not by where its arrays
    # happen to lie in memory, and its sums would then differ in their last digits.
    step = slopes / (np.maximum(curvatures + floor, 0.0) + extra)
    if floor > 1e3 * noise and length < 0.99 * radius:  # On a saddle, leave along its rising axis.
        step[0] = np.copysign(np.sqrt(radius**2 - length**2 + step[0] ** 2), slopes[0])
    return step, floor + extra - noise
