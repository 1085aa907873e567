"""Running sums of (βu)ᵏ e^(−βu) over earlier events, which span every Laguerre-type response."""

from __future__ import annotations

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.jit import kernel
from pointproc.numerics.vector_math import exp, exp_moments


@kernel
def decay_moments(
    times: Vector, strengths: Vector, beta: float, count: int, queries: Vector
) -> tuple[Matrix, Matrix]:
    """Mₖ(t) = Σᵢ strengthᵢ xᵏ e^(−x) for k < count, and its integral from the first query.

    Here x = β(t − tᵢ) > 0. Over a gap d, Mₖ becomes e^(−βd) Σⱼ C(k,j) (βd)^(k−j) Mⱼ.
    As dMₖ/dt = β(k Mₖ₋₁ − Mₖ), the integrals follow from the values.
    """
    values, integrals = np.zeros((count, queries.size)), np.zeros((count, queries.size))
    state, before, totals = np.zeros(count), np.zeros(count), np.zeros(count)
    now, event = min(times[0], queries[0]), 0
    for query in range(queries.size):
        while now < queries[query]:
            while event < times.size and times[event] <= now:
                state[0] += strengths[event]
                event += 1
            then = min(times[event], queries[query]) if event < times.size else queries[query]
            x = min(beta * (then - now), 750.0)
            for k in range(count):
                before[k] = state[k]
            for sweep in range(1, count):  # Pascal's triangle, one row at a time.
                for k in range(count - 1, sweep - 1, -1):
                    state[k] += x * state[k - 1]
            decay, area = exp(-x), before[0] * x * exp_moments(-x)[0]
            for k in range(count):
                state[k] *= decay
                area = k * area + before[k] - state[k] if k else area
                totals[k] += area / beta if query else 0.0
            now = then
        for k in range(count):
            values[k, query], integrals[k, query] = state[k], totals[k]
    return values, integrals
