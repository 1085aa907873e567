"""Sums over earlier events of w = e^gain (1 + Δt/c)^(−p) (1 + r²/σ)^(−q).

Every derivative of w by a parameter is w times a quadratic in seven features: 1, τ = Δt/(c + Δt),
m, ln(1 + Δt/c), ρ = r²/(σ + r²), ln(1 + r²/σ) and mρ. So the pair loop gathers only Σ w fₐ f_b.
`sources` has rows for time, x, y, m, gain and 1/σ, and `queries` for time, x, y and the number of
earlier sources. No array over the pairs is ever held.
"""

from __future__ import annotations

import numpy as np

from pointproc.numerics.arrays import Matrix, Sheet, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp, log

FEATURES = 7
PRODUCTS = FEATURES * (FEATURES + 1) // 2
TILE = 32
EPOCH = 64 * TILE


@kernel
def pair_sums(
    sources: Matrix, queries: Matrix, law: Vector, full: bool, tiled: Matrix, groups: Matrix
) -> Matrix:
    """For each query Σ w, or if `full` the products' upper triangle. `law` is c, p and q.

    With `groups`, a tile of an earlier epoch stands in as one source if it is far enough. They have
    a source's rows, and then the square of that distance. `tiled` has the sources tile by tile.
    """
    sums = np.empty((queries.shape[1], PRODUCTS if full else 1))
    chosen = np.empty((6, sources.shape[1] if groups.size else 0))
    for j in range(queries.shape[1]):
        t, x, y, count = queries[0, j], queries[1, j], queries[2, j], int(queries[3, j])
        if groups.size:
            count = _choose(sources, tiled, groups, x, y, count, chosen)
        present = chosen if groups.size else sources
        if full:
            _products(present, count, t, x, y, law, sums[j])
        else:
            sums[j, 0] = _total(present, count, t, x, y, law)
    return sums


@helper
def _choose(
    sources: Matrix, tiled: Matrix, groups: Matrix, x: float, y: float, count: int, chosen: Sheet
) -> int:
    size, whole = 0, count // EPOCH * EPOCH
    for tile in range(whole // TILE):
        if (groups[1, tile] - x) ** 2 + (groups[2, tile] - y) ** 2 > groups[6, tile]:
            for row in range(6):
                chosen[row, size] = groups[row, tile]
            size += 1
        else:
            for row in range(6):
                _copy(tiled[row, tile * TILE : (tile + 1) * TILE], chosen[row, size : size + TILE])
            size += TILE
    for row in range(6):
        _copy(sources[row, whole:count], chosen[row, size : size + count - whole])
    return size + count - whole


@helper
def _copy(values: Vector, out: Vector) -> None:
    for i in range(values.size):
        out[i] = values[i]


@helper
def _total(sources: Matrix, count: int, t: float, x: float, y: float, law: Vector) -> float:
    times, xs, ys, gains, sharpness = sources[0], sources[1], sources[2], sources[4], sources[5]
    rate, p, q, total = 1 / law[0], law[1], law[2], 0.0
    for i in range(count):
        late = 1 + (t - times[i]) * rate
        far = 1 + ((x - xs[i]) ** 2 + (y - ys[i]) ** 2) * sharpness[i]
        total += exp(gains[i] - p * log(late) - q * log(far))
    return total


@helper
def _products(
    sources: Matrix, count: int, t: float, x: float, y: float, law: Vector, out: Vector
) -> None:
    """One running sum to a register: an array of them would keep the loop from being vectorised."""
    times, xs, ys = sources[0], sources[1], sources[2]
    marks, gains, sharpness = sources[3], sources[4], sources[5]
    rate, p, q = 1 / law[0], law[1], law[2]
    s00 = s01 = s02 = s03 = s04 = s05 = s06 = s11 = s12 = s13 = s14 = s15 = s16 = s22 = 0.0
    s23 = s25 = s26 = s33 = s34 = s35 = s36 = s44 = s45 = s46 = s55 = s56 = s66 = 0.0
    for i in range(count):
        late = 1 + (t - times[i]) * rate
        far = 1 + ((x - xs[i]) ** 2 + (y - ys[i]) ** 2) * sharpness[i]
        both = 1 / (late * far)
        f1, f2, f3, f4, f5 = 1 - far * both, marks[i], log(late), 1 - late * both, log(far)
        f6, w = f2 * f4, exp(gains[i] - p * f3 - q * f5)
        w1, w2, w3, w4, w5, w6 = w * f1, w * f2, w * f3, w * f4, w * f5, w * f6
        s00, s01, s02, s03, s04 = s00 + w, s01 + w1, s02 + w2, s03 + w3, s04 + w4
        s05, s06, s11, s12 = s05 + w5, s06 + w6, s11 + w1 * f1, s12 + w1 * f2
        s13, s14, s15, s16 = s13 + w1 * f3, s14 + w1 * f4, s15 + w1 * f5, s16 + w1 * f6
        s22, s23, s25, s26 = s22 + w2 * f2, s23 + w2 * f3, s25 + w2 * f5, s26 + w2 * f6
        s33, s34, s35, s36 = s33 + w3 * f3, s34 + w3 * f4, s35 + w3 * f5, s36 + w3 * f6
        s44, s45, s46 = s44 + w4 * f4, s45 + w4 * f5, s46 + w4 * f6
        s55, s56, s66 = s55 + w5 * f5, s56 + w5 * f6, s66 + w6 * f6
    # fmt: off
    triangle = (
        s00, s01, s02, s03, s04, s05, s06,
        s11, s12, s13, s14, s15, s16,
        s22, s23, s06, s25, s26,
        s33, s34, s35, s36,
        s44, s45, s46,
        s55, s56,
        s66,
    )
    # fmt: on
    for k in range(PRODUCTS):
        out[k] = triangle[k]
