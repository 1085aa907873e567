"""What a source adds to λ at a lag u and an area A, summed over pairs, with its derivatives.

    w = e^(αm) (u + c)^(−p) e^(−u/τ) · ν/σ (1 + A/σ)^(−1−ν),
    σ = D e^(γm) + (1 + ν) · floor,  ν = (q − 1) e^(−κz).

So no kernel's core is smaller than the floor, and no peak is above 1/floor, whatever its tail.

`law` is c, α, p, τ, D, q, γ, κ and the floor. `events` has a row of time, m, σ, ν and z for each
source. Derivatives are by ln c, α, p, ln τ, ln D, ln(q − 1), γ and κ.
"""

from __future__ import annotations

import numpy as np

from pointproc.numerics.arrays import Buffer, Indices, Matrix, Rows, Singles, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp, exp_moments, log

SHAPES = 8
# The second derivatives of ln w that are not 0, in the order in which `_weigh` writes them.
BENT = (0, 0), (0, 2), (3, 3), *((j, k) for j in range(4, SHAPES) for k in range(j, SHAPES))
_BENDS = np.full((SHAPES, SHAPES), -1)
_BENDS[*np.transpose(BENT)] = range(len(BENT))
# Rows of one array of scratch. At fixed offsets, LLVM can tell that they do not overlap.
_B = 256
_LAG, _AREA, _SPREAD, _TAIL, _Z, _ONES, _W, _SCORE = (_B * k for k in range(8))
_BEND, _END = _SCORE + _B * SHAPES, _SCORE + _B * (SHAPES + len(BENT))
_MARK = _SCORE + _B  # The score of α.


@helper
def _load(
    s: Buffer, i: int, lag: float, area: float, factor: float, events: Matrix, row: int
) -> None:
    s[_LAG + i], s[_AREA + i], s[_W + i], s[_MARK + i] = lag, area, factor, events[row, 1]
    s[_SPREAD + i], s[_TAIL + i], s[_Z + i] = events[row, 2], events[row, 3], events[row, 4]


@helper
def _weigh(s: Buffer, count: int, law: Vector, full: bool) -> None:
    """Multiply the factors by w. If `full`, also write the derivatives of ln w."""
    c, alpha, p, rate, floor = law[0], law[1], law[2], 1 / law[3], law[8]
    for i in range(count):
        u, m, inverse, nu = s[_LAG + i], s[_MARK + i], 1 / s[_SPREAD + i], s[_TAIL + i]
        ratio, q = 1 + s[_AREA + i] * inverse, 1 + nu
        late, far = log(u + c), log(ratio)
        s[_W + i] *= nu * inverse * exp(alpha * m - p * late - u * rate - q * far)
        if full:
            early, rho, floored, z = c / (u + c), 1 - 1 / ratio, nu * floor * inverse, -s[_Z + i]
            own = 1 - floored - floor * inverse
            slope, bend = q * rho - 1, -q * rho * (1 - rho)  # By ln σ.
            by_d, by_nu = slope * own, 1 - nu * far + slope * floored
            by_d_d = (bend * own + slope * (1 - own)) * own
            by_d_nu = (nu * rho + (bend - slope) * floored) * own
            by_nu_nu = (2 * nu * rho + bend * floored + slope * (1 - floored)) * floored - nu * far
            s[_SCORE + i], s[_SCORE + 2 * _B + i] = -p * early, -late
            s[_SCORE + 3 * _B + i], s[_SCORE + 4 * _B + i] = u * rate, by_d
            s[_SCORE + 5 * _B + i], s[_SCORE + 6 * _B + i] = by_nu, m * by_d
            s[_SCORE + 7 * _B + i] = z * by_nu
            s[_BEND + i], s[_BEND + _B + i] = -p * early * (1 - early), -early
            s[_BEND + 2 * _B + i], s[_BEND + 3 * _B + i] = -u * rate, by_d_d
            s[_BEND + 4 * _B + i], s[_BEND + 5 * _B + i] = by_d_nu, m * by_d_d
            s[_BEND + 6 * _B + i], s[_BEND + 7 * _B + i] = z * by_d_nu, by_nu_nu
            s[_BEND + 8 * _B + i], s[_BEND + 9 * _B + i] = m * by_d_nu, z * by_nu_nu
            s[_BEND + 10 * _B + i], s[_BEND + 11 * _B + i] = m * m * by_d_d, m * z * by_d_nu
            s[_BEND + 12 * _B + i] = z * z * by_nu_nu


@kernel
def pair_scores(lags: Vector, areas: Vector, events: Matrix, law: Vector) -> Matrix:
    """For each event at its lag and area, a column: w, the scores, and the `BENT` derivatives."""
    found, s = np.empty((1 + SHAPES + len(BENT), lags.size)), np.zeros(_END)
    for first in range(0, lags.size, _B):
        count = min(_B, lags.size - first)
        for i in range(count):
            _load(s, i, lags[first + i], areas[first + i], 1.0, events, first + i)
        _weigh(s, count, law, True)
        for row in range(len(found)):
            for i in range(count):
                found[row, first + i] = s[_W + _B * row + i]
    return found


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
            lag = times[query] - events[source, 0]
            _load(s, i, lag, areas[first + i], factors[first + i], events, source)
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
    wanted: Indices,
) -> Matrix:
    """For each query a column: Σ w, its first derivatives, and the triangle of its second ones.

    Those by a shape that is not `wanted` are left at 0.
    """
    rows, s = np.zeros((1 + SHAPES + SHAPES * (SHAPES + 1) // 2, times.size)), np.ones(_END + _B)
    for query in range(times.size):
        for first in range(ends[query - 1] if query else 0, ends[query], _B):
            count = min(_B, ends[query] - first)
            for i in range(count):
                source = sources[first + i]
                lag = times[query] - events[source, 0]
                _load(s, i, lag, areas[first + i], factors[first + i], events, source)
            n = (count + 31) // 32 * 32  # Whole vectors leave no scalar loop behind.
            for i in range(count, n):
                s[_W + i] = 0.0
            _weigh(s, n, law, True)
            rows[0, query] += _dot(s, _W, _ONES, n)
            for place, j in enumerate(wanted):
                for i in range(n):
                    s[_END + i] = s[_W + i] * s[np.uint64(_SCORE + _B * j + i)]
                rows[1 + j, query] += _dot(s, _END, _ONES, n)
                for k in wanted[place:]:
                    row = 1 + SHAPES * (j + 1) - j * (j + 1) // 2 + k
                    rows[row, query] += _dot(s, _END, _SCORE + _B * k, n)
                    if _BENDS[j, k] >= 0:
                        rows[row, query] += _dot(s, _W, _BEND + _B * _BENDS[j, k], n)
    return rows


@kernel
def smoothed_sums(
    ends: Indices,
    sources: Rows,
    areas: Singles,
    factors: Singles,
    kernels: Matrix,
    scales: Vector,
    tails: Vector,
) -> Matrix:
    """Σ weight · ν/σ (1 + A/σ)^(−1−ν) for each query, in a row for each scale of σ and its ν.

    `kernels` has a row of weight and σ for each source. Each ν is ½ or 2½.
    """
    sums, heights, spreads = np.zeros((scales.size, ends.size)), np.empty(_B), np.empty(_B)
    for query in range(ends.size):
        for first in range(ends[query - 1] if query else 0, ends[query], _B):
            own = areas[first : min(first + _B, ends[query])]
            for i in range(own.size):
                source = sources[first + i]
                heights[i], spreads[i] = factors[first + i] * kernels[source, 0], kernels[source, 1]
            for k in range(scales.size):
                total, scale, nu = 0.0, scales[k], tails[k]
                for i in range(own.size):
                    inverse = 1 / (scale * spreads[i] + own[i])
                    x = scale * spreads[i] * inverse
                    total += heights[i] * inverse * np.sqrt(x) * (x * x if nu > 1 else 1.0)
                sums[k, query] += total * nu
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
