"""Arrival times by least AIC (Takanami and Kitagawa, 1988).

Separate autoregressions are fitted before and after each candidate, and their AICs are added, over
the components too. exp(−AIC/2) is the arrival's distribution.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from pointproc.errors import ModelError
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.progress import checkpoint
from pointproc.waveforms.cleaning import Record
from pointproc.waveforms.regression_kernel import ORDER, growing_fits
from pointproc.waveforms.waveform import centred

_SHORTEST = 2 * ORDER + 5  # Samples on either side of a candidate.
_LONGEST = 2_000_000
_BY_CHANCE = 22.0  # In AIC, and 5 more for each component. Noise gains less, however it is split.


@dataclass(frozen=True, eq=False)
class Arrival:
    """The onset of one phase. All times are seconds from the record's first sample.

    Attributes:
        time: The time of the first sample after the change.
        low: The 2.5% point of the arrival time's distribution.
        high: Its 97.5% point.
        gain: How far the least AIC lies below that of no change at all.
        times: The candidate times.
        aic: The AIC of a change at each candidate.
        probabilities: Each candidate's probability, in proportion to exp(−AIC/2).
    """

    time: float
    low: float
    high: float
    gain: float
    times: Vector
    aic: Vector
    probabilities: Vector


def best_split(
    record: Record, candidates: tuple[int, int], context: tuple[int, int], depth: int = 2
) -> Arrival | None:
    """Among these samples, from those of the context; or None if nothing grows beyond chance.

    The context's first samples serve only as lags.
    """
    (start, end), size = context, context[1] - context[0] + 1 - ORDER
    first, last = (
        max(candidates[0], start + ORDER + _SHORTEST),
        min(candidates[1], end - _SHORTEST + 1),
    )
    if last <= first:
        return None
    if size > _LONGEST:
        raise ModelError(f"A range to pick in can have {_LONGEST:,} samples at most.")
    before = np.arange(first, last + 1) - start - ORDER  # The samples before each candidate.
    aic, whole, growth = np.zeros(before.size), 0.0, np.zeros(before.size)
    for row, step in zip(record.samples[:, start : end + 1], record.steps, strict=True):
        checkpoint()
        y = centred(row)
        floor = max(1e-13 * float(np.mean(y * y)), step**2 / 12, 1e-300)
        early, late = (
            growing_fits(y, ORDER, size, 1, floor),
            growing_fits(y, y.size - 1, size, -1, floor),
        )
        aic += early[0, before - 1] + late[0, size - before - 1]
        whole += early[0, -1]
        growth += np.log(late[1, size - before - 1] / early[1, before - 1])
        squares = np.cumsum(y[ORDER:] ** 2) + floor
        growth += np.log(
            ((squares[-1] - squares[before - 1] + floor) / (size - before))
            / (squares[before - 1] / before)
        )
    best = int(aic.argmin())
    if whole - aic[best] < _BY_CHANCE + 5 * len(record.samples):
        return None
    if growth[best] <= 0:  # The clearest change is a decay, so look on each side of it.
        sides = ((start, first + best), (first + best, end)) if depth else ()
        found = (best_split(record, candidates, side, depth - 1) for side in sides)
        return max(filter(None, found), key=lambda arrival: arrival.gain, default=None)
    times, shares = np.arange(first, last + 1) / record.rate, scipy.special.softmax(-aic / 2)
    low, high = times[
        shares.cumsum().searchsorted([0.025, 0.975]).clip(max=times.size - 1)
    ].tolist()
    return Arrival(float(times[best]), low, high, float(whole - aic[best]), times, aic, shares)


def in_range(record: Record, first: int, last: int) -> Arrival | None:
    """The context reaches half as far again on each side, or to a gap."""
    margin = max((last - first) // 2, 2 * _SHORTEST)
    for start, end in record.pieces:
        if start <= first and last < end:
            context = max(first - margin + 1, start), min(last + margin, end - 1)
            found = best_split(record, (first, last), context)
            if found and min(found.aic.argmin(), found.aic[::-1].argmin()) < 3:
                # A change just outside pulls at the edge, and may hide one within.
                return best_split(record, (first, last), (first, last)) or found
            return found
    raise ModelError(
        f"The range from {first / record.rate:g} to {last / record.rate:g} s has a gap in it. "
        "Choose one beside it."
    )


def shaking(record: Record, first: int, last: int) -> Matrix:
    """The samples, less any offset, drift or swell."""
    rows = scipy.signal.detrend(record.samples[:, first:last])
    for _ in range(2):
        rows = rows - scipy.ndimage.uniform_filter1d(rows, 2 * record.short + 1, mode="nearest")
    return np.asarray(rows)


def after_p(record: Record, p: int, end: int) -> Arrival | None:
    """S leads up to the greatest rise in the shaking, with all components counted alike."""
    if end - p < (short := record.short):
        return None
    squares = shaking(record, p, end) ** 2
    power = np.sum(squares / (squares.mean(axis=1, keepdims=True) + 1e-300), axis=0)
    envelope = np.sqrt(scipy.ndimage.uniform_filter1d(power, short).clip(0))
    peak = int(np.argmax(envelope - 1.3 * np.minimum.accumulate(envelope)))
    start = p + max(int(envelope[: peak + 1].argmin()) - 4 * short, 0)
    last = min(p + peak + max((p + peak - start) // 3, short), end - 1)
    return best_split(record, (start, p + peak), (start, last))
