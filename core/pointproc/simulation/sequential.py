"""Simulation one event after another, written once for any model's `Process`."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from pointproc.models.contract import Process
from pointproc.numerics.arrays import Span, Vector
from pointproc.progress import checkpoint
from pointproc.simulation.branching import Family, too_many

# How far the process gets within a stretch under a ceiling, and whether an event comes there.
Move = Callable[[Process, float, float, np.random.Generator], tuple[float, bool]]


def thinning(
    process: Process, stretch: float, ceiling: float, rng: np.random.Generator
) -> tuple[float, bool]:
    """Ogata: propose at the ceiling's rate, and accept with probability λ over the ceiling."""
    wait = rng.standard_exponential() / ceiling
    if wait >= stretch:
        return stretch, False
    return wait, rng.random() * ceiling < process.rate(wait)


def inversion(
    process: Process, stretch: float, ceiling: float, rng: np.random.Generator
) -> tuple[float, bool]:
    """Ozaki: solve ∫λ = −ln U. That has no memory, so a stretch without an event needs no carry."""
    target = rng.standard_exponential()

    def excess(wait: float) -> float:
        area, *_ = scipy.integrate.quad(
            process.rate, 0, wait, epsabs=1e-7, limit=100, full_output=1
        )
        return float(area - target)

    if target >= ceiling * stretch or excess(stretch) <= 0:
        return stretch, False
    return scipy.optimize.brentq(excess, 0, stretch, xtol=1e-8 / ceiling), True


def run_forward(
    process: Process,
    move: Move,
    window: Span,
    draw_marks: Callable[[int], Vector],
    max_events: int,
    rng: np.random.Generator,
) -> Family:
    """Go through the window in stretches that hold a few events under their ceiling."""
    now, end = window
    times: list[float] = []
    marks: list[float] = []
    stretch, rounds = end - now, 0
    while now < end:
        if (rounds := rounds + 1) % 64 == 0:
            checkpoint()
        stretch = min(stretch, end - now)
        ceiling = process.ceiling(stretch)
        if now + stretch == now or math.isnan(ceiling) or len(times) > max_events:
            raise too_many(max_events)
        if ceiling * stretch > 4:
            stretch /= 2
            continue
        wait, occurs = move(process, stretch, ceiling, rng) if ceiling > 0 else (stretch, False)
        process.advance(wait)
        now = end if wait == end - now else now + wait
        if occurs:
            if len(times) == len(marks):
                marks += draw_marks(len(marks) + 64).tolist()
            process.occur(marks[len(times)])
            times.append(now)
        stretch *= 2 if ceiling * stretch < 2 else 1
    return Family(np.array(times), np.array(marks[: len(times)]), None)
