"""What the simulation kernels share."""

from __future__ import annotations

import math

from numpy.random import Generator

from pointproc.numerics.arrays import Vector
from pointproc.numerics.jit import helper

EFFORT = 2_000_000  # Trials after which a kernel returns, so that its job can be stopped.
CEILING = 300.0  # On the log of any rate. No run survives it, and it cannot overflow.


@helper
def draw_mark(rng: Generator, law: Vector) -> float:
    """From `Marks.numbers`. An exponential variable modulo a span is exponential within it."""
    if law.size > 4:
        return float(law[4 + int(rng.random() * (law.size - 4))])
    if law[2] == 0:
        return float(law[1])
    mark = rng.standard_exponential() / law[0]
    mark -= law[2] * math.floor(mark / law[2])
    return float(law[1] + (law[3] * math.floor(mark / law[3]) if law[3] > 0 else mark))


@helper
def capped_exp(log: float) -> float:
    return math.exp(min(log, CEILING))


@helper
def expm1_over(q: float, span: float) -> float:
    """(e^(q·span) − 1)/q, smooth through q = 0."""
    return math.expm1(min(q * span, CEILING)) / q if abs(q) > 1e-100 else span


@helper
def newton_step(
    wait: float, excess: float, rate: float, low: float, high: float
) -> tuple[float, float, float]:
    """Towards the root of ∫λ − target, which is `excess` at `wait`. It keeps to a bracket."""
    low, high = (low, wait) if excess > 0 else (wait, high)
    wait -= excess / max(rate, 1e-200)
    return (wait if low < wait < high else (low + high) / 2), low, high
