"""A power law as a sum of exponentials, after Ogata, Matsu'ura and Katsura (1993).

    (u + c)^(−p) = Γ(p)⁻¹ ∫ r^p e^(−cr) e^(−ru) d ln r

The trapezoid rule on a lattice in ln r makes this Σₖ wₖ e^(−rₖu). The rates do not move with c and
p, which enter only the weights, so the derivatives of the sum are sums over the same rates.

The lattice has no lower end. Below r ≈ 1/(longest lag), e^(−ru) is nearly a polynomial in r, so
all those nodes are folded onto eight Chebyshev rates by interpolation.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.jit import kernel
from pointproc.numerics.vector_math import exp, exp_moments

_ERROR = 2e-9  # Relative error allowed to the step, and again to the upper end of the lattice.
_TAIL_DEPTH = 24.0  # In ln r. Below this the nodes count as r = 0, and sum in closed form.
_CHEBYSHEV = (1 - np.cos(np.pi * (np.arange(8) + 0.5) / 8)) / 2
_LANES = 8  # Rates come in multiples of the widest vector register.


@dataclass(frozen=True)
class ExponentialSum:
    """Σₖ wₖ e^(−rₖu). The rows of `weights` are w, c∂c, p∂p, c²∂cc, cp∂cp and p²∂pp of w."""

    rates: Vector
    weights: Matrix
    reach: float  # A term with ru above this is negligible.


def power_law_sum(
    log_scale: float, c: float, p: float, shortest: float, longest: float
) -> ExponentialSum:
    """e^log_scale (u + c)^(−p) for shortest ≤ u ≤ longest, to a relative error of about 1e-8."""
    # Rounding p up keeps the lattice still while an optimiser closes in.
    step, reach, folding = _lattice(max(math.ceil(3 * math.log2(p) - 0.9), 0))
    lowest = math.floor(-math.log1p(c / longest) / step)
    highest = math.ceil(math.log(reach * longest / (c + shortest)) / step)
    count = _LANES * math.ceil((highest - lowest) / _LANES)
    origin = lowest * step - math.log(longest)
    psi = np.array(
        [scipy.special.gammaln(p) - log_scale, scipy.special.digamma(p), scipy.special.zeta(2.0, p)]
    )
    return ExponentialSum(*_weigh(origin, step, count, folding, c, p, psi), reach)


@cache
def _lattice(level: int) -> tuple[float, float, Matrix]:
    """The step, reach and tail interpolation for every p up to 2^((level + 0.9)/3)."""
    p = 2 ** ((level + 0.9) / 3)
    step = 0.5
    # By Poisson summation, the trapezoid rule errs by 2|Γ(p + 2πi/step)|/Γ(p).
    while scipy.special.loggamma(p + 2j * np.pi / step).real - math.lgamma(p) > math.log(
        _ERROR / 2
    ):
        step *= 0.99
    tail = np.append(np.exp(-step * np.arange(math.ceil(_TAIL_DEPTH / step))), 0.0)
    basis = np.polynomial.chebyshev.chebvander
    folding = basis(2 * tail - 1, 7) @ np.linalg.inv(basis(2 * _CHEBYSHEV - 1, 7))
    return step, float(scipy.special.gammainccinv(p + 2, _ERROR)), folding


@kernel
def _weigh(
    origin: float, step: float, count: int, folding: Matrix, c: float, p: float, psi: Vector
) -> tuple[Vector, Matrix]:
    """Rates and weights for the folded tail up to ln r = origin, and for `count` nodes above it.

    `psi` holds the log of the divisor Γ(p)/scale, and its two derivatives by p.
    """
    depth, folded = folding.shape
    rates = np.empty(folded + count)
    weights = np.zeros((6, folded + count))
    for k in range(folded):
        rates[k] = math.exp(origin) * _CHEBYSHEV[k]
    log_factor = math.log(step) - psi[0]
    for node in range(1 - depth, count + 1):
        v = origin + node * step
        rate = exp(v)
        x = c * rate
        w = exp(log_factor + p * v - x)
        slope, curvature = p * (v - psi[1]), -p * p * psi[2]  # p∂p and p²∂pp of ln w
        if node == 1 - depth:  # This node stands for all below it, a geometric series.
            rest = math.expm1(p * step)
            w *= 1 + 1 / rest
            slope -= p * step / rest
            curvature += (p * step / rest) ** 2 * (1 + rest)
        factors = (1.0, -x, slope, x * x, -x * slope, slope * slope + curvature)
        for row in range(6):
            if node > 0:
                weights[row, folded + node - 1] = w * factors[row]
            else:
                for k in range(folded):
                    weights[row, k] += w * factors[row] * folding[-node, k]
        if node > 0:
            rates[folded + node - 1] = rate
    return rates, weights


@kernel
def sweep(
    times: Vector, strengths: Vector, rates: Vector, weights: Vector, queries: Vector
) -> tuple[Vector, Vector]:
    """f(t) = Σᵢ strengthᵢ Σₖ wₖ e^(−rₖ(t−tᵢ)) over tᵢ < t, and ∫f from the first query on.

    Both `times` and `queries` ascend, and the cost is linear in the two together.
    """
    values, integrals = np.zeros(queries.size), np.zeros(queries.size)
    state = np.zeros(rates.size)
    now = min(times[0], queries[0])
    event, arrived, value, total = 0, 0.0, 0.0, 0.0
    for query in range(queries.size):
        while now < queries[query]:
            while event < times.size and times[event] <= now:
                arrived += strengths[event]
                event += 1
            then = min(times[event], queries[query]) if event < times.size else queries[query]
            gap, value, area = then - now, 0.0, 0.0
            for k in range(rates.size):
                before = state[k] + arrived
                state[k] = before * exp(-rates[k] * gap)
                value += weights[k] * state[k]
                area += weights[k] * before * exp_moments(-rates[k] * gap)[0]
            if query > 0:
                total += area * gap
            now, arrived = then, 0.0
        values[query], integrals[query] = value, total
    return values, integrals
