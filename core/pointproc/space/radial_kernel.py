"""Integrals of radial kernels over a polygon.

The mass inside is (1/2π) ∮ F(r²) dθ, F being the kernel's radial distribution. Along an edge at
distance h, s = h sinh v makes dθ = dv/cosh v, which suits Gauss's rule however near the edge is.
F is smooth in ln r², so each node is then spread onto a lattice in it. That leaves one row of
weights for each event, whatever the kernel and however many the edges.
"""

from __future__ import annotations

import math

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.jit import kernel
from pointproc.numerics.vector_math import exp, exp_moments, log, log1p

STEP = 0.25  # Of the lattice, in ln r².
STENCIL = 8

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PANEL = 1.2  # In v.
LAGRANGE = np.array(
    [1 / math.prod(k - j for j in range(STENCIL) if j != k) for k in range(STENCIL)]
)


@kernel
def radial_weights(x: Vector, y: Vector, edges: Matrix, lowest: float, size: int) -> Matrix:
    """The lattice starts at ln r² = `lowest`. F counts as 0 below it."""
    weights = np.zeros((x.size, size))
    for i in range(x.size):
        for edge in range(len(edges)):
            x0, y0 = edges[edge, 0] - x[i], edges[edge, 1] - y[i]
            dx, dy = edges[edge, 2] - edges[edge, 0], edges[edge, 3] - edges[edge, 1]
            length = math.sqrt(dx * dx + dy * dy)
            if length == 0 or abs(x0 * dy - y0 * dx) < 1e-13 * length:
                continue
            h, along = (x0 * dy - y0 * dx) / length, (x0 * dx + y0 * dy) / length
            first, last = math.asinh(along / abs(h)), math.asinh((along + length) / abs(h))
            panels = int((last - first) / _PANEL) + 1
            half = (last - first) / panels / 2
            for node in range(panels * _NODES.size):
                panel, k = divmod(node, _NODES.size)
                grown = exp(first + half * (2 * panel + 1 + _NODES[k]))
                cosh = (grown + 1 / grown) / 2
                weight = math.copysign(half * _WEIGHTS[k] / (2 * math.pi * cosh), h)
                place = (2 * log(abs(h) * cosh) - lowest) / STEP
                start = math.floor(place) - (STENCIL // 2 - 1)
                if 0 <= start <= size - STENCIL:
                    for j in range(STENCIL):
                        share = weight * LAGRANGE[j]
                        for other in range(STENCIL):
                            share *= place - start - other if other != j else 1.0
                        weights[i, start + j] += share
    return weights


@kernel
def lomax_sums(nodes: Matrix, weights: Matrix, scales: Vector, nu: float) -> Matrix:
    """Σₖ weightₖ F(nodeₖ/scale) for F(z) = 1 − (1 + z)^(−ν), which is the law in time and in r².

    The rows are that, ∂λ, ν∂ν, ∂λλ, ν∂λν and ν²∂νν, for λ = ln scale. Each scale has its own row
    of nodes and of weights, or all share a single one.
    """
    sums = np.empty((6, scales.size))
    for i in range(scales.size):
        row, own, inverse = nodes[i % len(nodes)], weights[i % len(weights)], 1 / scales[i]
        total = beyond = f = f_l = f_n = f_ll = f_ln = f_nn = 0.0
        for k in range(row.size):
            z = row[k] * inverse
            fall, share = nu * log1p(z), z / (1 + z)
            rest = own[k] * exp(-fall)
            total, beyond = total + own[k], beyond + rest
            f += own[k] * fall * exp_moments(-fall)[0]
            f_l -= rest * nu * share
            f_n += rest * fall
            f_ll += rest * nu * share * (1 - share - nu * share)
            f_ln += rest * nu * share * (fall - 1)
            f_nn -= rest * fall * fall
        # Seen from outside, the weights sum to 0, and only the tails keep a tiny mass accurate.
        f = f if abs(total) > 1e-6 else -beyond
        sums[0, i], sums[1, i], sums[2, i] = f, f_l, f_n
        sums[3, i], sums[4, i], sums[5, i] = f_ll, f_ln, f_nn
    return sums
