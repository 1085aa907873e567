"""Sums over earlier events of w = e^gain (1 + Δt/c)^(−p) (1 + r²/σ)^(−q).

Every derivative of w by a parameter is w times a quadratic in seven features: 1, τ = Δt/(c + Δt),
m, ln(1 + Δt/c), ρ = r²/(σ + r²), ln(1 + r²/σ) and mρ. So the pair loop gathers only Σ w fₐ f_b.
`sources` has rows for time, x, y, m, gain and 1/σ, and `queries` for time, x, y and the number of
earlier sources. `law` is c, p and q.
"""

from __future__ import annotations

import numpy as np

from pointproc.numerics.arrays import Indices, Matrix, Rows, Singles, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp, log

FEATURES = 7
PRODUCTS = FEATURES * (FEATURES + 1) // 2
_LANES = 8


@kernel
def pair_sums(sources: Matrix, queries: Matrix, law: Vector, full: bool) -> Matrix:
    """For each query Σ w over all earlier sources, or if `full` the products' upper triangle."""
    sums = np.empty((queries.shape[1], PRODUCTS if full else 1))
    for j in range(queries.shape[1]):
        t, x, y, count = queries[0, j], queries[1, j], queries[2, j], int(queries[3, j])
        if full:
            _products(sources, count, t, x, y, law, sums[j])
        else:
            sums[j, 0] = _total(sources, count, t, x, y, law)
    return sums


@kernel
def drawn_sums(
    by_source: Matrix,
    queries: Matrix,
    ends: Indices,
    drawn: Rows,
    log_factors: Singles,
    law: Vector,
    full: bool,
) -> Matrix:
    """As `pair_sums`, over the `drawn` sources, of which each query's run up to its end.

    Each counts by a factor. `by_source` is `sources` transposed, so that a source is one fetch.
    """
    most = ends[0]
    for j in range(1, ends.size):
        most = max(most, ends[j] - ends[j - 1])
    sums, chosen = np.empty((ends.size, PRODUCTS if full else 1)), np.zeros((6, most + _LANES))
    for j in range(ends.size):
        t, x, y, first = queries[0, j], queries[1, j], queries[2, j], ends[j - 1] if j else 0
        count = ends[j] - first
        for i in range(count):
            source = np.uint64(drawn[first + i])
            for row in range(6):
                chosen[row, i] = by_source[source, row]
            chosen[4, i] += log_factors[first + i]
        while count % _LANES:  # Sources without weight fill the last vector.
            chosen[0, count], chosen[4, count] = t, -1e4
            count += 1
        if full:
            _products(chosen, count, t, x, y, law, sums[j])
        else:
            sums[j, 0] = _total(chosen, count, t, x, y, law)
    return sums


@kernel
def drawn_terms(
    by_source: Matrix,
    queries: Matrix,
    ends: Indices,
    drawn: Rows,
    log_factors: Singles,
    law: Vector,
) -> Vector:
    """What each pair adds to the value of `drawn_sums`."""
    terms, late, far, j = np.empty(drawn.size), np.empty(drawn.size), np.empty(drawn.size), 0
    for i in range(drawn.size):
        while ends[j] <= i:
            j += 1
        own = by_source[drawn[i]]
        late[i], terms[i] = 1 + (queries[0, j] - own[0]) / law[0], own[4] + log_factors[i]
        far[i] = 1 + ((queries[1, j] - own[1]) ** 2 + (queries[2, j] - own[2]) ** 2) * own[5]
    p, q = law[1], law[2]
    for i in range(drawn.size):
        terms[i] = exp(terms[i] - p * log(late[i]) - q * log(far[i]))
    return terms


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
