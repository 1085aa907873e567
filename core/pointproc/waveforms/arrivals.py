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
from pointproc.waveforms.regression_kernel import ORDER, growing_fits
from pointproc.waveforms.waveform import Waveform, centred

_SHORTEST = 2 * ORDER + 5  # Samples on either side of a candidate.
_LONGEST = 2_000_000
_BY_CHANCE = 22.0  # In AIC, and 5 more for each component. Noise gains less, however it is split.


@dataclass(frozen=True, eq=False)
class Arrival:
    """`time` is that of the first sample after the change, and `low` to `high` holds 95%.

    `aic` and `probabilities` are for the candidates at `times`. `gain` is how far the least AIC
    lies below that of no change at all.
    """

    time: float
    low: float
    high: float
    gain: float
    times: Vector
    aic: Vector
    probabilities: Vector


def best_split(
    waveform: Waveform, candidates: tuple[int, int], context: tuple[int, int]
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
    for row in waveform.samples[:, start : end + 1]:
        checkpoint()
        y = centred(row)
        floor = 1e-13 * float(np.mean(y * y)) + 1e-300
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
    if whole - aic[best] < _BY_CHANCE + 5 * len(waveform.samples) or growth[best] <= 0:
        return None
    times, shares = np.arange(first, last + 1) / waveform.rate, scipy.special.softmax(-aic / 2)
    low, high = times[
        shares.cumsum().searchsorted([0.025, 0.975]).clip(max=times.size - 1)
    ].tolist()
    return Arrival(float(times[best]), low, high, float(whole - aic[best]), times, aic, shares)


def in_range(waveform: Waveform, first: int, last: int) -> Arrival | None:
    """The context reaches half as far again on each side, or to a gap."""
    margin = max((last - first) // 2, 2 * _SHORTEST)
    for start, end in waveform._pieces():
        if start <= first and last < end:
            return best_split(
                waveform,
                (first, last),
                (max(first - margin + 1, start), min(last + margin, end - 1)),
            )
    raise ModelError(
        f"The range from {first / waveform.rate:g} to {last / waveform.rate:g} s has a gap in it. "
        "Choose one beside it."
    )


def after_p(waveform: Waveform, p: int, end: int, smoothing: int) -> Arrival | None:
    """S is the change that leads up to the strongest shaking."""
    rows: Matrix = waveform.samples[:, p:end]
    power = np.sum((rows - rows.mean(axis=1, keepdims=True)) ** 2, axis=0)
    peak = p + int(scipy.ndimage.uniform_filter1d(power, smoothing).argmax())
    return best_split(
        waveform, (p, peak), (p, min(peak + max((peak - p) // 3, smoothing), end - 1))
    )
