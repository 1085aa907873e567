"""One simulated future of a sequence, generation by generation, and its tallies.

Times are days from the end of what was observed, and magnitudes count from the threshold's edge.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from pointproc.numerics.arrays import Buffer, Matrix, Sheet, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp, log

# The rows of a run. OFFSPRING is an event's mean number up to the longest lag, and LINEAGE the
# largest magnitude among it and its ancestors since the start. PARENT and MASKER, the ancestor that
# masks it most, are columns, or −1. LISTED is 1 if it comes within the horizon and is listed.
TIME, MAGNITUDE, OFFSPRING, LINEAGE, PARENT, MASKER, LISTED = range(7)
ROWS = 7

_LN10 = math.log(10)
_SCATTER_CUT = 2.5  # Standard deviations.


@helper
def _masking(time: float, masker_time: float, masker_magnitude: float, slope: float) -> float:
    return masker_magnitude - slope / _LN10 * log(max(time - masker_time, 1e-7))


@helper
def _add(rng: Generator, own: Vector, law: Vector, run: Sheet, row: int, time: float) -> None:
    """Give a new event its magnitude, and the number of offspring that goes with it."""
    b, productivity = own[2], own[3]
    knee, shoulder, largest, slope, scatter = law[0], law[1], law[2], law[3], law[4]
    magnitude = largest
    while magnitude >= largest:
        decades = rng.standard_exponential() / _LN10
        magnitude = decades / b if decades < b * knee else knee + (decades - b * knee) / slope
        if magnitude > shoulder:
            magnitude = shoulder + (magnitude - shoulder) * slope
    # The fitted productivity is the events' mean, so the scatter must leave that as it is.
    luck = scatter * (min(rng.standard_normal(), _SCATTER_CUT) - scatter * _LN10 / 2)
    run[TIME, row], run[MAGNITUDE, row] = time, magnitude
    run[OFFSPRING, row] = productivity * exp(_LN10 * (magnitude + luck))
    run[LINEAGE, row], run[PARENT, row] = magnitude, -1.0


@kernel
def grow(
    rng: Generator,
    own: Vector,
    amplitudes: Vector,
    rates: Vector,
    law: Vector,
    start: float,
    length: float,
    run: Sheet,
) -> int:
    """Fill `run` with the events up to `length`, and return their number, or its size if full.

    `own` is this run's p, c, b and productivity. `law` is the knee, the shoulder, the largest
    magnitude, the middle slope and the scatter of productivity. The past brings the rate Σₖ
    amplitudeₖ e^(−rateₖ t).
    """
    count, room = 0, run.shape[1]
    for k in range(rates.size - 1, -1, -1):  # The soonest events first, in case the run fills up.
        share = -math.expm1(-rates[k] * length)
        mean = amplitudes[k] * (share / rates[k] if rates[k] else length)
        place = rng.standard_exponential()
        while place < mean and count < room:
            part = place / mean
            time = -math.log1p(-part * share) / rates[k] if rates[k] else part * length
            _add(rng, own, law, run, count, time)
            count, place = count + 1, place + rng.standard_exponential()

    # Offspring are drawn up to the longest lag, and dropped if they come too late. One Poisson
    # process runs along all parents' means, so a parent without offspring costs no draw.
    q, c = 1 - own[0], own[1]
    span = math.expm1(q * math.log1p(length / c))
    parent, place = 0, rng.standard_exponential()
    while parent < count < room:
        mean = run[OFFSPRING, parent]
        while place < mean and count < room:
            time = run[TIME, parent] + c * (exp(log(1 + span * place / mean) / q) - 1)
            if time < length:
                _add(rng, own, law, run, count, time)
                if run[TIME, parent] >= start:
                    run[LINEAGE, count] = max(run[LINEAGE, count], run[LINEAGE, parent])
                run[PARENT, count] = parent
                count += 1
            place += rng.standard_exponential()
        parent, place = parent + 1, place - mean
    return count


@kernel
def mark_listed(
    rng: Generator, run: Sheet, count: int, past: Matrix, recovery: Vector, start: float, end: float
) -> None:
    """Decide which events a catalog lists, under the masking by the `past` and by their ancestors.

    `past` has rows of times and magnitudes. `recovery` is G, H and the width of the detection.
    """
    offset, slope, width = recovery[0], recovery[1], recovery[2]
    for row in range(count):
        time, level = run[TIME, row], -99.0
        run[LISTED, row], run[MASKER, row] = 0.0, -1.0
        if time > end:
            continue
        parent = int(run[PARENT, row])
        for other in (parent, int(run[MASKER, parent]) if parent >= 0 else -1):
            if other >= 0:
                its = _masking(time, run[TIME, other], run[MAGNITUDE, other], slope)
                if its > level:
                    level, run[MASKER, row] = its, other
        if time < start:
            continue
        for column in range(past.shape[1]):
            level = max(level, _masking(time, past[0, column], past[1, column], slope))
        odds = (level - offset - run[MAGNITUDE, row]) / width
        run[LISTED, row] = odds < -12 or rng.random() * (1 + exp(odds)) < 1


@kernel
def tally(
    run: Matrix,
    count: int,
    own: Vector,
    numbers: Vector,
    ends: Vector,
    levels: Vector,
    counts: Sheet,
    exposures: Sheet,
) -> None:
    """By period, from the start to each of the `ends`, and by magnitude level.

    `counts` gets the events at or above the level. `exposures` gets the mean offspring of those
    whose whole lineage is below it: ∫λ of the same run, had no event reached the level.
    `numbers` begins with the start and the longest lag.
    """
    q, c, start = 1 - own[0], own[1], numbers[0]
    whole = math.expm1(q * math.log1p(numbers[1] / c))
    times, magnitudes = run[TIME, :count], run[MAGNITUDE, :count]
    offspring, lineages = run[OFFSPRING, :count], run[LINEAGE, :count]
    before, means = np.empty(count), np.empty(count)
    for row in range(count):
        before[row] = exp(q * log(1 + max(start - times[row], 0.0) / c))
    for i in range(ends.size):
        end = ends[i]
        for row in range(count):
            by_end = exp(q * log(1 + max(end - times[row], 0.0) / c))
            means[row] = offspring[row] * max((by_end - before[row]) / whole, 0.0)
        for j in range(levels.size):
            number, exposure, level = 0.0, 0.0, levels[j]
            for row in range(count):
                is_inside = (start <= times[row]) & (times[row] <= end)
                number += 1.0 if is_inside & (magnitudes[row] >= level) else 0.0
                exposure += means[row] if (lineages[row] < level) | (times[row] < start) else 0.0
            counts[i, j], exposures[i, j] = number, exposure


@kernel
def tally_listed(
    run: Matrix, count: int, numbers: Vector, fan_times: Vector, by_step: Buffer, fan: Buffer
) -> None:
    """Add the listed events to their magnitude's step, and the fan's to the first time after them.

    `numbers` is the start, the longest lag, the step and the fan's magnitude.
    """
    for row in range(count):
        if run[LISTED, row]:
            by_step[int(run[MAGNITUDE, row] / numbers[2])] += 1
            if run[MAGNITUDE, row] >= numbers[3]:
                index = 0
                while index < fan.size - 1 and fan_times[index] < run[TIME, row] - numbers[0]:
                    index += 1
                fan[index] += 1
