"""Thinning (Ogata, 1981) and inversion (Ozaki, 1979), which draw one event after another.

Thinning proposes at the rate of a ceiling, and accepts with probability λ over it. Inversion solves
∫λ = −ln U by Newton's method. Both kernels go on from `clock[0]` and fill `out` with times and
marks. They return the number of events, when it is full or they reach `end` or have tried long.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from pointproc.numerics.arrays import Buffer, Matrix, Sheet, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp, exp_moments, log1p
from pointproc.simulation.common_kernel import (
    CEILING,
    EFFORT,
    capped_exp,
    draw_mark,
    expm1_over,
    newton_step,
)

POWER_LAW, LOG_LINEAR, TWO_RATES = range(3)

_TOLERANCE = 1e-10  # In ∫λ.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


@kernel
def run_triggered(
    rng: Generator,
    inverting: bool,
    numbers: Vector,
    rates: Vector,
    weights: Matrix,
    peaks: Matrix,
    law: Vector,
    state: Sheet,
    clock: Buffer,
    end: float,
    out: Sheet,
) -> int:
    """The `state` is Σ e^(γm) (ru)ᵏ e^(−ru), so an event costs the same however many came before.

    `numbers` are the background and γ. `peaks` hold the most that each sum can ever again add to λ.
    """
    background, gamma = numbers[0], numbers[1]
    if state.size == 1 and inverting:
        return _invert_one_decay(rng, numbers, rates[0], weights[0, 0], law, state, clock, end, out)
    later, now, count = np.empty_like(state), clock[0], 0
    for _ in range(EFFORT // state.size):
        ceiling = background + _dot(peaks, state)
        target = rng.standard_exponential()
        if target >= ceiling * (end - now):
            now = end
            break
        wait = target / ceiling  # For inversion a start from below.
        rate = background + _decay(state, rates, weights, wait, later)
        if inverting:
            low, high = wait, 2 * (end - now)
            for _ in range(300):
                excess = background * wait + _area(state, later, rates, weights, wait) - target
                if abs(excess) < _TOLERANCE or low >= end - now:
                    break
                wait, low, high = newton_step(wait, excess, rate, low, high)
                rate = background + _decay(state, rates, weights, wait, later)
        now = min(now + wait, end)
        if now == end:
            break
        for k in range(state.shape[0]):
            for j in range(rates.size):
                state[k, j] = later[k, j]
        if inverting or rng.random() * ceiling < rate:
            mark = draw_mark(rng, law)
            strength = capped_exp(gamma * mark) if gamma else 1.0
            for j in range(rates.size):
                state[0, j] += strength
            out[0, count], out[1, count] = now, mark
            count += 1
            if count == out.shape[1]:
                break
    clock[0] = now
    return count


@helper
def _invert_one_decay(
    rng: Generator,
    numbers: Vector,
    decay: float,
    jump: float,
    law: Vector,
    state: Sheet,
    clock: Buffer,
    end: float,
    out: Sheet,
) -> int:
    """The background and one decay each invert in closed form, and the earlier wins (Dassios and
    Zhao, 2013). That needs no search, and leaves the processor no branch to guess."""
    gamma, total, now, count = numbers[1], state[0, 0], clock[0], 0
    gap, use = 1 / max(numbers[0], 1e-200), decay / max(jump, 1e-200 * decay)
    is_marked, mark, strength = law[2] > 0 or law.size > 4, law[1], capped_exp(gamma * law[1])
    while count < out.shape[1]:
        wait, used = gap * rng.standard_exponential(), use * rng.standard_exponential()
        by_background, by_decay = total * exp(-decay * wait), total - used
        own_wait = log1p(min(used / max(by_decay, 1e-100), 1e100)) / decay
        now = min(now + (own_wait if by_decay > by_background else wait), end)
        if now == end:
            break
        if is_marked:
            mark = draw_mark(rng, law)
            strength = capped_exp(gamma * mark)
        total = max(by_decay, by_background) + strength
        out[0, count], out[1, count] = now, mark
        count += 1
    state[0, 0], clock[0] = total, now
    return count


@helper
def _dot(first: Matrix, second: Matrix) -> float:
    total = 0.0
    for k in range(first.shape[0]):
        for j in range(first.shape[1]):
            total += first[k, j] * second[k, j]
    return total


@helper
def _decay(state: Matrix, rates: Vector, weights: Matrix, wait: float, later: Sheet) -> float:
    """Put the state after `wait` into `later`, and return what it adds to λ."""
    for k in range(state.shape[0]):
        for j in range(rates.size):
            later[k, j] = state[k, j] * exp(-rates[j] * wait)
    for sweep in range(1, state.shape[0]):  # Pascal's triangle, one row at a time.
        for k in range(state.shape[0] - 1, sweep - 1, -1):
            later[k, 0] += rates[0] * wait * later[k - 1, 0]
    return _dot(weights, later)


@helper
def _area(state: Matrix, later: Matrix, rates: Vector, weights: Matrix, wait: float) -> float:
    """The integral of that. Higher powers have one rate, and obey dMₖ/dt = r (k Mₖ₋₁ − Mₖ)."""
    total = 0.0
    for j in range(rates.size):
        total += weights[0, j] * state[0, j] * wait * exp_moments(-rates[j] * wait)[0]
    area = state[0, 0] * wait * exp_moments(-rates[0] * wait)[0]
    for k in range(1, state.shape[0]):
        area = k * area + (state[k, 0] - later[k, 0]) / rates[0]
        total += weights[k, 0] * area
    return total


@kernel
def run_curve(
    rng: Generator,
    inverting: bool,
    form: int,
    numbers: Vector,
    waves: Vector,
    law: Vector,
    clock: Buffer,
    end: float,
    out: Sheet,
) -> int:
    """Go in stretches that hold a few events under their ceiling. Times count from the origin.

    `clock` also carries Σ e^(γm) over the events so far, and the length of the stretch. `numbers`
    start with γ. Then come steady, size, offset, exponent and the power law's side of the origin;
    or drop, ω and the polynomial; or low, high and pace.
    """
    now, released, stretch, count = clock[0], clock[1], clock[2], 0
    shifted = np.empty(numbers.size)
    for _ in range(EFFORT // 10):
        stop = min(end, 0.0) if now < 0 else end  # λ may jump at the origin.
        stretch = min(stretch, stop - now)
        ceiling, variation = _bound(form, numbers, waves, released, now, stretch, shifted)
        mass = ceiling * stretch
        if mass > 4 or (inverting and variation > 4 and mass > _TOLERANCE):
            stretch /= 2
            continue
        target = rng.standard_exponential()
        wait, occurs = stretch, False
        if target < mass:
            wait = target / ceiling
            if not inverting:
                occurs = rng.random() * ceiling < _rate(form, numbers, waves, released, now + wait)
            else:
                wait, occurs = _invert(form, numbers, waves, released, now, stretch, target, wait)
        now = stop if wait >= stop - now else max(now + wait, now + 3e-16 * abs(now) * (not occurs))
        stretch *= 2 if mass < 2 else 1
        if now >= end:
            break
        if occurs:
            out[0, count], out[1, count] = now, draw_mark(rng, law)
            released += capped_exp(numbers[0] * out[1, count]) if numbers[0] else 1.0
            count += 1
            if count == out.shape[1]:
                break
    clock[0], clock[1], clock[2] = now, released, stretch
    return count


@helper
def _invert(
    form: int,
    numbers: Vector,
    waves: Vector,
    released: float,
    now: float,
    stretch: float,
    target: float,
    wait: float,
) -> tuple[float, bool]:
    """−ln U has no memory, so a stretch without an event carries nothing over."""
    low, high = wait, 2 * stretch
    for _ in range(200):
        excess = _integral(form, numbers, waves, released, now, wait) - target
        if abs(excess) < _TOLERANCE or (wait == stretch and excess < 0):
            break
        rate = _rate(form, numbers, waves, released, now + wait)
        wait, low, high = newton_step(wait, excess, rate, low, high)
        wait = min(wait, stretch)
    return wait, wait < stretch


@helper
def _rate(form: int, numbers: Vector, waves: Vector, released: float, s: float) -> float:
    if form == POWER_LAW:
        return float(numbers[1] + (_power(numbers, s) if numbers[5] * s >= 0 else 0.0))
    if form == TWO_RATES:
        return float(numbers[2] if numbers[3] * s > released else numbers[1])
    log = 0.0
    for k in range(numbers.size - 1, 2, -1):
        log = log * s + numbers[k]
    return capped_exp(log + _wave(numbers[2] * s, waves) - numbers[1] * released)


@helper
def _power(numbers: Vector, s: float) -> float:
    if numbers[2] == 0:
        return 0.0
    return capped_exp(math.log(numbers[2]) - numbers[4] * math.log(abs(s) + numbers[3]))


@helper
def _wave(phase: float, waves: Vector) -> float:
    total = 0.0
    for k in range(waves.size // 2):
        angle = (k + 1) * phase
        total += waves[2 * k] * math.cos(angle) + waves[2 * k + 1] * math.sin(angle)
    return total


@helper
def _bound(
    form: int,
    numbers: Vector,
    waves: Vector,
    released: float,
    now: float,
    stretch: float,
    shifted: Buffer,
) -> tuple[float, float]:
    """A ceiling on λ over the stretch, and how much ln λ may vary if quadrature must follow it."""
    if form != LOG_LINEAR:  # λ is monotone, and highest at the start only after a main shock.
        s = now if form == POWER_LAW and numbers[5] > 0 else now + stretch
        return _rate(form, numbers, waves, released, s), 0.0
    degree = numbers.size - 4
    for k in range(degree + 1):
        shifted[k] = numbers[3 + k]
    for first in range(degree):  # Taylor's coefficients at the present time.
        for k in range(degree - 1, first - 1, -1):
            shifted[k] += now * shifted[k + 1]
    top, variation, power = shifted[0] - numbers[1] * released, 0.0, 1.0
    for k in range(1, degree + 1):
        power *= stretch
        top += max(shifted[k], 0.0) * power
        variation += abs(shifted[k]) * power
    amplitude = climb = 0.0
    for k in range(waves.size // 2):
        size = math.sqrt(waves[2 * k] ** 2 + waves[2 * k + 1] ** 2)
        turn = (k + 1) * numbers[2] * stretch
        amplitude, climb = amplitude + size, climb + size * turn
        variation += max(size, 1.0) * turn
    top += min(amplitude, _wave(numbers[2] * now, waves) + climb)
    return math.exp(min(top, CEILING)), variation


@helper
def _integral(
    form: int, numbers: Vector, waves: Vector, released: float, now: float, wait: float
) -> float:
    if form == POWER_LAW:
        side, total = numbers[5], numbers[1] * wait
        if side > 0 > now:
            return float(total)
        near = now if side > 0 else now + wait
        lag = abs(near) + numbers[3]
        area = lag * expm1_over(1 - numbers[4], math.log1p(wait / lag))
        return float(total + _power(numbers, near) * area)
    if form == TWO_RATES:
        lagging = min(max(now + wait - released / numbers[3], 0.0), wait)
        return float(numbers[1] * (wait - lagging) + numbers[2] * lagging)
    total = 0.0
    for node in range(_NODES.size):
        s = now + wait * (1 + _NODES[node]) / 2
        total += _WEIGHTS[node] * _rate(form, numbers, waves, released, s)
    return float(total * wait / 2)
