"""f(t) = Σ e^(−β(t−tᵢ)) and its derivatives by β/β, from Ozaki's recursion.

With x = β(t − tᵢ), the rows are Σ e^(−x), −Σ x e^(−x) and Σ x² e^(−x).
"""

from __future__ import annotations

import numpy as np

from pointproc.models.triggered_kernel import BLOCK, accumulate, new_sums
from pointproc.numerics.arrays import Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp, exp_moments

_FORGOTTEN = 50.0  # An event this many decay times older than another adds nothing beside it.


@helper
def _first_from(times: Vector, time: float) -> int:
    """The first index at or after `time`. numba's `searchsorted` takes a second to compile."""
    low, high = 0, times.size
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if times[middle] < time else (low, middle)
    return low


@kernel
def hawkes_sums(
    times: Vector, first: int, last: int, beta: float, gain: float, a: float, b: float, full: bool
) -> Vector:
    """`accumulate` over the events first..last. Only the recursion's own loop is not vectorised."""
    now = times[first]
    earlier = _first_from(times, now)
    past = times[_first_from(times, times[max(earlier - 1, 0)] - _FORGOTTEN / beta) : earlier]
    f = by_beta = by_beta2 = 0.0
    for i in range(past.size):
        x = beta * (now - past[i])
        term = gain * exp(-x)
        f += term
        by_beta -= x * term
        by_beta2 += x * x * term

    block, sums = new_sums(1)
    gaps, decays = np.empty(BLOCK), block[0]
    waiting = gain * (first - earlier)  # Events at the present instant, which excite only later.
    for begin in range(first, last, BLOCK):
        present = times[begin : min(begin + BLOCK, last)]
        count = present.size
        gaps[0] = beta * (present[0] - now)
        later = present[1:]
        for i in range(count - 1):
            gaps[i + 1] = beta * (later[i] - present[i])
        now = present[count - 1]
        for i in range(count):
            decays[i] = exp(-gaps[i])
        for i in range(count):
            x, decay = gaps[i], decays[i]
            if x > 0:
                f = decay * (f + waiting)
                waiting = 0.0
                if full:
                    by_beta2 = decay * (by_beta2 - 2 * x * by_beta) + x * x * f
                    by_beta = decay * by_beta - x * f
            waiting += gain
            block[1, i], block[2, i], block[3, i] = f, by_beta, by_beta2
        accumulate(block, count, 1, a, b, full, sums)
    return sums


@kernel
def hawkes_exposure(times: Vector, start: float, end: float, beta: float) -> Vector:
    """β times the rows of G = ∫ f over the window."""
    inside = _first_from(times, start)
    recent = max(_first_from(times, end - _FORGOTTEN / beta), inside)
    spent = recent - inside  # These events' responses lie whole within the window.
    g, by_beta, by_beta2 = 1.0 * spent, -1.0 * spent, 2.0 * spent
    for part in (times[:inside], times[recent:]):
        for i in range(part.size):
            opens = max(start, part[i])
            x, width = beta * (opens - part[i]), beta * (end - opens)
            e0, e1, e2 = exp_moments(-width)
            weight = exp(-x) * width
            g += weight * e0
            by_beta -= weight * (x * e0 + width * e1)
            by_beta2 += weight * (x * x * e0 + 2 * x * width * e1 + width * width * e2)
    return np.array([g, by_beta, by_beta2])
