"""Integrals of λ = exp(θ₀ + θ₁s − θ₂S) between events, where S is constant."""

from __future__ import annotations

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.jit import kernel
from pointproc.numerics.vector_math import exp, exp_moments


@kernel
def ramp_moments(edges: Vector, released: Vector, theta: Vector) -> Matrix:
    """∫ λ xxᵀ for x = (1, s, −S). Each stretch is taken from its higher end, against overflow."""
    level, loading, drop = theta[0], theta[1], theta[2]
    one = by_s = by_r = by_ss = by_sr = by_rr = 0.0
    for i in range(released.size):
        width = edges[i + 1] - edges[i]
        top, away = (edges[i + 1], -width) if loading > 0 else (edges[i], width)
        e0, e1, e2 = exp_moments(loading * away)
        mass = width * exp(min(level + loading * top - drop * released[i], 300.0))
        area, moment = mass * e0, mass * (top * e0 + away * e1)
        one += area
        by_s += moment
        by_r -= released[i] * area
        by_ss += mass * (top * top * e0 + 2 * top * away * e1 + away * away * e2)
        by_sr -= released[i] * moment
        by_rr += released[i] * released[i] * area
    return np.array([one, by_s, by_r, by_s, by_ss, by_sr, by_r, by_sr, by_rr]).reshape(3, 3)
