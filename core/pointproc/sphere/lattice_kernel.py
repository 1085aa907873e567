"""Integrals over a region and a window, as weights on lattices in ln A, ln u and magnitude.

What is integrated is smooth on those lattices, whatever the parameters. So the region's outline
and each event's own times are worked into the weights once.
"""

from __future__ import annotations

import math

import numpy as np

from pointproc.catalog.region import EARTH_RADIUS
from pointproc.numerics.arrays import Buffer, Matrix, Sheet, SingleMatrix, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp, log
from pointproc.space.radial_kernel import LAGRANGE, STENCIL
from pointproc.sphere.rupture_kernel import across, bearings, mapped

STEP = 0.5  # In ln A and in ln u.
AREAS = 1e-7 * np.exp(STEP * np.arange(84))  # km². They pass the globe's by two stencils.

_STRIDE = 0.25  # Along the outline, as a share of the distance from the source.
_GAUSS = 0.5 - 0.5 / math.sqrt(3)


@helper
def _stencil(position: float, out: Buffer) -> int:
    """Lagrange's weights for a position on a lattice of whole numbers, and their first node."""
    first = math.floor(position) - (STENCIL // 2 - 1)
    before = after = 1.0
    for j in range(STENCIL):
        out[j], before = before * LAGRANGE[j], before * (position - first - j)
    for j in range(STENCIL - 1, -1, -1):
        out[j], after = out[j] * after, after * (position - first - j)
    return first


@helper
def _add(
    squared: float, length: float, turn: float, slide: float, sums: Sheet, spare: Buffer
) -> None:
    area = math.pi * squared + 2 * length * math.sqrt(squared)
    first = _stencil(log(area / AREAS[0] + 1e-9) / STEP, spare)
    if first >= 0:
        for j in range(STENCIL):
            sums[0, first + j] += turn * spare[j]
            sums[1, first + j] += slide * spare[j]


@helper
def _follow_edge(
    x: float, y: float, to_x: float, to_y: float, length: float, sums: Sheet, spare: Buffer
) -> None:
    """Add how far the normal from the segment turns, and how far its foot slides, by area."""
    half, left = length / 2, math.hypot(to_x - x, to_y - y)
    if x * x + y * y > 3 * EARTH_RADIUS**2:  # Near the antipode the map bends every edge.
        turn = math.atan2(x * to_y - y * to_x, x * to_x + y * to_y)
        _add(
            x * x + y * y,
            length,
            turn,
            length * (x / math.hypot(x, y) - to_x / math.hypot(to_x, to_y)) * math.copysign(0.5, y),
            sums,
            spare,
        )
        return
    while left > 0:
        foot = min(max(x, -half), half)
        step = min(max(_STRIDE * math.sqrt((x - foot) ** 2 + y * y), 1e-4), left)
        dx, dy = (to_x - x) * step / left, (to_y - y) * step / left
        later = min(max(x + dx, -half), half)
        out, on = x - foot, x + dx - later
        turn = math.atan2(out * (y + dy) - y * on, out * on + y * (y + dy))
        slide = (foot - later) * math.copysign(0.5, y + dy / 2)
        one = max(abs(x + _GAUSS * dx) - half, 0.0) ** 2 + (y + _GAUSS * dy) ** 2
        other = max(abs(x + (1 - _GAUSS) * dx) - half, 0.0) ** 2 + (y + (1 - _GAUSS) * dy) ** 2
        _add(one, length, turn * other / (one + other + 1e-200), slide, sums, spare)
        _add(other, length, turn * one / (one + other + 1e-200), slide, sums, spare)
        x, y, left = x + dx, y + dy, left - step


@kernel
def inside_weights(
    segments: Matrix, edges: Matrix, antipodes: Vector, up_to: Matrix
) -> SingleMatrix:
    """For each segment, the weights that turn a density at `AREAS` into its mass in the region.

    By Green's theorem that is ∮ (dθ ∫ f r dr + ds ∫ f dr) along the outline, where θ is the
    direction of the normal from the segment and s its foot. `up_to` integrates up to each area.
    `antipodes` are 1 where the region holds the far side of the globe.
    """
    weights = np.zeros((len(segments), AREAS.size), np.float32)
    sums, totals, spare = np.empty((2, AREAS.size)), np.empty((2, AREAS.size)), np.empty(STENCIL)
    for i in range(len(segments)):
        own, length = segments[i], segments[i, 6]
        along = (own[3], own[4], own[5]) if length > 0 else bearings(own)[0]
        left = across(own, along[0], along[1], along[2])
        sums[:], totals[:] = 0.0, 0.0
        for edge in range(len(edges)):
            x, y = mapped(edges[edge], own, along, left)
            to_x, to_y = mapped(edges[edge, 3:], own, along, left)
            _follow_edge(x, y, to_x, to_y, length, sums, spare)
        if antipodes[i]:
            _add(4 * EARTH_RADIUS**2, length, 2 * math.pi, 2 * length, sums, spare)
        for kind in range(1 + (length > 0)):
            for node in range(AREAS.size):
                weight = sums[kind, node]
                if weight != 0:
                    for k in range(AREAS.size):
                        totals[kind, k] += weight * up_to[node, k]
        for k in range(AREAS.size):
            root = math.sqrt(length * length + math.pi * AREAS[k])  # Half of the contour's length.
            weights[i, k] = (totals[0, k] * AREAS[k] / (root + length) + totals[1, k]) / (2 * root)
    return weights


@kernel
def masses(weights: SingleMatrix, spreads: Vector, tails: Vector) -> Vector:
    """Of ν/σ (1 + A/σ)^(−1−ν) in the region, for each row of weights with its σ and ν."""
    found = np.empty(len(weights))
    for i in range(len(weights)):
        total, inverse, nu = 0.0, 1 / spreads[i], tails[i]
        for k in range(AREAS.size):
            total += weights[i, k] * exp(-(1 + nu) * log(1 + AREAS[k] * inverse))
        found[i] = total * nu * inverse
    return found


@kernel
def add_exposure(
    weights: SingleMatrix, stages: Matrix, by_spacing: Matrix, marks: int, sums: Sheet
) -> None:
    """The weights of a law's integral up to each lag: by lag and mark, and by spacing and area.

    A stage has a factor and three positions: its mark, and the lags at which it enters and leaves.
    """
    by_mark, by_lag, own = np.empty(STENCIL), np.empty(STENCIL), np.empty(sums.shape[1])
    for i in range(len(stages)):
        lowest = _stencil(stages[i, 1], by_mark)
        for node in range(by_spacing.shape[1]):
            for k in range(AREAS.size):
                own[node * AREAS.size + k] = by_spacing[i, node] * weights[i, k]
        for end in range(2):
            first = _stencil(stages[i, 2 + end], by_lag)
            if first < 0 or stages[i, 0] == 0:
                continue
            for b in range(STENCIL):
                for a in range(STENCIL):
                    weight = (2 * end - 1) * stages[i, 0] * by_mark[a] * by_lag[b]
                    row = sums[(first + b) * marks + lowest + a]
                    for k in range(own.size):
                        row[k] += weight * own[k]
