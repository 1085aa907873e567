"""What a source adds to λ at a lag u and an area A, summed over pairs, with its derivatives.

    w = e^(αm) (u + c)^(−p) e^(−u/τ) · ν/σ (1 + A/σ)^(−1−ν),  σ = D e^(γm) + floor,  ν = q − 1.

`law` is c, α, p, τ, D, q, γ and the floor. `events` has a row of time, m and σ for each source.
Derivatives are by ln c, α, p, ln τ, ln D, ln ν and γ.
"""

from __future__ import annotations

import numpy as np

from pointproc.numerics.arrays import Buffer, Indices, Matrix, Rows, Singles, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp, exp_moments, log

SHAPES = 7
# Rows of one array of scratch. At fixed offsets, LLVM can tell that they do not overlap.
_B = 256
_LAG, _AREA, _SPREAD, _W, _ONES, _SCORE, _BEND, _END = (_B * k for k in (0, 1, 2, 3, 4, 5, 12, 21))
_MARK = _SCORE + _B  # The score of α.
# The second derivatives of ln w that are not 0, in the order in which `_weigh` writes them.
_BENT = (0, 0), (0, 2), (3, 3), (4, 4), (4, 5), (4, 6), (5, 5), (5, 6), (6, 6)
_BENDS = np.full((SHAPES, SHAPES), -1)
_BENDS[*np.transpose(_BENT)] = range(len(_BENT))


@helper
def _weigh(s: Buffer, count: int, law: Vector, full: bool) -> None:
    """Multiply the factors by w. If `full`, also write the derivatives of ln w."""
    c, alpha, p, rate, q, floor = law[0], law[1], law[2], 1 / law[3], law[5], law[7]
    for i in range(count):
        u, m, inverse = s[_LAG + i], s[_MARK + i], 1 / s[_SPREAD + i]
        ratio = 1 + s[_AREA + i] * inverse
        late, far = log(u + c), log(ratio)
        s[_W + i] *= (q - 1) * inverse * exp(alpha * m - p * late - u * rate - q * far)
        if full:
            early, rho, own = c / (u + c), 1 - 1 / ratio, 1 - floor * inverse
            by_d, by_d_nu = (q * rho - 1) * own, (q - 1) * rho * own
            by_d_d = by_d * (1 - own) - q * rho * (1 - rho) * own * own
            s[_SCORE + i], s[_SCORE + 2 * _B + i] = -p * early, -late
            s[_SCORE + 3 * _B + i], s[_SCORE + 4 * _B + i] = u * rate, by_d
            s[_SCORE + 5 * _B + i], s[_SCORE + 6 * _B + i] = 1 - (q - 1) * far, m * by_d
            s[_BEND + i], s[_BEND + _B + i] = -p * early * (1 - early), -early
            s[_BEND + 2 * _B + i], s[_BEND + 3 * _B + i] = -u * rate, by_d_d
            s[_BEND + 4 * _B + i], s[_BEND + 5 * _B + i] = by_d_nu, m * by_d_d
            s[_BEND + 6 * _B + i], s[_BEND + 7 * _B + i] = (1 - q) * far, m * by_d_nu
            s[_BEND + 8 * _B + i] = m * m * by_d_d


@kernel
def pair_rates(
    times: Vector,
    ends: Indices,
    sources: Rows,
    areas: Singles,
    factors: Singles,
    events: Matrix,
    law: Vector,
) -> Vector:
    """w times the factor, for each pair."""
    rates, s, query = np.empty(sources.size), np.zeros(_END), 0
    for first in range(0, sources.size, _B):
        count = min(_B, sources.size - first)
        for i in range(count):
            while ends[query] <= first + i:
                query += 1
            source = sources[first + i]
            s[_LAG + i], s[_MARK + i] = times[query] - events[source, 0], events[source, 1]
            s[_SPREAD + i], s[_AREA + i] = events[source, 2], areas[first + i]
            s[_W + i] = factors[first + i]
        _weigh(s, count, law, False)
        for i in range(count):
            rates[first + i] = s[_W + i]
    return rates


@helper
def _dot(s: Vector, one: int, other: int, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += s[np.uint64(one + i)] * s[np.uint64(other + i)]  # Unsigned, so never wrapped.
    return total


@kernel
def pair_rows(
    times: Vector,
    ends: Indices,
    sources: Rows,
    areas: Singles,
    factors: Singles,
    events: Matrix,
    law: Vector,
) -> Matrix:
    """For each query a column: Σ w, its first derivatives, and the triangle of its second ones."""
    rows, s = np.zeros((1 + SHAPES + SHAPES * (SHAPES + 1) // 2, times.size)), np.ones(_END + _B)
    for query in range(times.size):
        for first in range(ends[query - 1] if query else 0, ends[query], _B):
            count = min(_B, ends[query] - first)
            for i in range(count):
                source = sources[first + i]
                s[_LAG + i], s[_MARK + i] = times[query] - events[source, 0], events[source, 1]
                s[_SPREAD + i], s[_AREA + i] = events[source, 2], areas[first + i]
                s[_W + i] = factors[first + i]
            n = (count + 31) // 32 * 32  # Whole vectors leave no scalar loop behind.
            for i in range(count, n):
                s[_W + i] = 0.0
            _weigh(s, n, law, True)
            rows[0, query] += _dot(s, _W, _ONES, n)
            row = 1 + SHAPES
            for j in range(SHAPES):
                for i in range(n):
                    s[_END + i] = s[_W + i] * s[np.uint64(_SCORE + _B * j + i)]
                rows[1 + j, query] += _dot(s, _END, _ONES, n)
                for k in range(j, SHAPES):
                    rows[row, query] += _dot(s, _END, _SCORE + _B * k, n)
                    if _BENDS[j, k] >= 0:
                        rows[row, query] += _dot(s, _W, _BEND + _B * _BENDS[j, k], n)
                    row += 1
    return rows


@kernel
def smoothed_sums(
    ends: Indices, sources: Rows, areas: Singles, factors: Singles, kernels: Matrix, scales: Vector
) -> Matrix:
    """Σ weight/(2σ) (1 + A/σ)^(−3/2) for each query, in a row for each scale of σ.

    `kernels` has a row of weight and σ for each source.
    """
    sums, heights, spreads = np.zeros((scales.size, ends.size)), np.empty(_B), np.empty(_B)
    for query in range(ends.size):
        for first in range(ends[query - 1] if query else 0, ends[query], _B):
            own = areas[first : min(first + _B, ends[query])]
            for i in range(own.size):
                source = sources[first + i]
                heights[i], spreads[i] = factors[first + i] * kernels[source, 0], kernels[source, 1]
            for k in range(scales.size):
                total, scale = 0.0, scales[k]
                for i in range(own.size):
                    inverse = 1 / (scale * spreads[i] + own[i])
                    total += heights[i] * inverse * np.sqrt(scale * spreads[i] * inverse)
                sums[k, query] += total / 2
    return sums


@kernel
def staged_sweep(changes: Matrix, rates: Vector, weights: Vector, queries: Vector) -> Matrix:
    """As `exponential_sums.sweep`, for strengths that change: rows for f and for its integral.

    `changes` has rows of a time, in order, the source's age then, and what its strength gains.
    """
    found, state = np.zeros((2, queries.size)), np.zeros(rates.size)
    now, row, value, total = min(changes[0, 0], queries[0]), 0, 0.0, 0.0
    for query in range(queries.size):
        while now < queries[query]:
            while row < len(changes) and changes[row, 0] <= now:
                age, gain = changes[row, 1], changes[row, 2]
                for k in range(rates.size):
                    state[k] += gain * exp(-rates[k] * age) if age else gain
                row += 1
            then = min(changes[row, 0], queries[query]) if row < len(changes) else queries[query]
            gap, value, area = then - now, 0.0, 0.0
            for k in range(rates.size):
                area += weights[k] * state[k] * exp_moments(-rates[k] * gap)[0]
            for k in range(rates.size):
                state[k] *= exp(-rates[k] * gap)
            for k in range(rates.size):
                value += weights[k] * state[k]
            now, total = then, total + area * gap * (query > 0)
        found[0, query], found[1, query] = value, total
    return found
