"""Finding the events in a record.

The errors of predicting it by the noise's own autoregression trigger a search, and AIC confirms and
times each onset.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pointproc.numerics.arrays import Vector
from pointproc.progress import checkpoint
from pointproc.waveforms.arrivals import Arrival, after_p, best_split, shaking
from pointproc.waveforms.cleaning import Record
from pointproc.waveforms.regression_kernel import ORDER
from pointproc.waveforms.waveform import runs

LONGEST_LAG = 80  # From P to S, in short windows, like the next two.
_LONG = 10
_LONGEST_EVENT = 240
_RATIO = 3.0  # Of the short mean of the squared errors over the long one before it.
_CLEAR = 60.0  # In AIC. An S that merely builds up gains less within itself.
_LOUDEST_S = 40.0  # Over its P.
_STRETCH = 60_000  # Samples that share one model of the noise.


@dataclass(frozen=True, eq=False)
class Event:
    p: Arrival
    s: Arrival | None
    end: int
    amplitude: float
    strength: float  # The peak of the short mean.


def _surprise(y: Vector, step: float) -> Vector:
    """The squared errors of an autoregression of the quieter half, over their median."""
    # Dither hides that rounding errors come and go with the slope of a smooth record.
    y = y - y.mean() + step * np.random.default_rng(0).uniform(-0.7, 0.7, y.size)
    lagged = np.lib.stride_tricks.sliding_window_view(y, ORDER + 1)
    blocks = lagged[: len(lagged) // 50 * 50].reshape(-1, 50, ORDER + 1)
    sizes = np.diff(blocks[..., -1]).var(axis=1)
    rows = np.flatnonzero(sizes <= np.median(sizes))[:: len(blocks) // 200 + 1]
    quiet = blocks[rows].reshape(-1, ORDER + 1)
    coefficients = np.linalg.lstsq(quiet[:, :-1], quiet[:, -1], rcond=1e-10)[0]
    squares = np.convolve(y, np.append(1, -coefficients[::-1]), "valid") ** 2
    return np.asarray(squares / max(np.median(squares), 1e-6 * squares.mean(), 1e-300))


def _lasting(squares: Vector) -> float:
    """Their mean without what one jolt could explain: its run of errors, and three outliers."""
    worst = int(np.convolve(squares, np.ones(ORDER + 1), "valid").argmax())
    return float(np.sort(np.delete(squares, slice(worst, worst + ORDER + 1)))[:-3].mean())


def _in_piece(record: Record, start: int, end: int, early: list[float]) -> Iterator[Event | None]:
    short, parts = record.short, []
    for first, last in pairwise(
        np.linspace(start + ORDER, end, (end - start) // _STRETCH + 2).astype(int)
    ):
        checkpoint("Scanning…", first / record.samples.shape[1])
        rows = zip(record.samples[:, first - ORDER : last], record.steps, strict=True)
        parts.append(sum(_surprise(row, step) for row, step in rows))
        yield None
    squares = np.concatenate(parts)
    running, at = np.append(0, squares.cumsum()), np.arange(short, squares.size - short, short // 8)
    if not at.size:
        return
    ahead, lengths = (running[at + short] - running[at]) / short, at.clip(max=_LONG * short)
    usual = float(np.quantile(ahead, 0.15)) + 1e-300  # A rise must pass it, unlike a taper's.
    behind = ((running[at] - running[at - lengths]) / lengths).clip(usual)
    if _lasting(squares[: 2 * short]) > 2 * _RATIO * usual:
        early.append(start / record.rate)
    # A mean over little of the past is less sure, and must be exceeded by more.
    is_raised, busy_until = ahead > _RATIO * behind * (_LONG * short / lengths) ** 0.25, 0
    for first, _ in runs(is_raised):
        if (trigger := start + ORDER + int(at[first])) < busy_until:
            continue
        context = (
            max(trigger - 5 * short, start, busy_until - short),
            min(trigger + 3 * short, end - 1),
        )
        if not (p := best_split(record, (trigger - 2 * short, trigger + 2 * short), context)):
            continue
        onset = round(p.time * record.rate)
        if _lasting(squares[onset - start - ORDER :][: 2 * short]) < 1.4 * behind[first]:
            continue
        later = ahead[first : first + 8 * _LONGEST_EVENT]
        calm = runs(later < 1.6 * behind[first], 24)
        length = calm[0][0] if calm else later.size - 1
        busy_until = min(max(trigger + (length + 8) * (short // 8), onset + short), end)
        peak, strength = abs(shaking(record, onset, busy_until)).max(), later[: length + 1].max()
        yield Event(p, after_p(record, onset, busy_until), busy_until, float(peak), float(strength))


def _is_s_of(later: Event, event: Event, record: Record) -> bool:
    """Whether it is the S of an event whose P had died down, or whose record had a gap."""
    is_near = (later.p.time - event.p.time) * record.rate < LONGEST_LAG * record.short
    has_own = later.s is not None and later.s.gain > _CLEAR
    size = later.amplitude / (event.amplitude + 1e-300)
    return is_near and not has_own and (1.5 if event.s else 0.6) < size < _LOUDEST_S


def detect(record: Record) -> Generator[None, None, tuple[list[Event], list[float]]]:
    """Also the times at which the record starts or resumes with shaking already under way."""
    found: list[Event] = []
    early: list[float] = []
    is_paired = False
    for piece in record.pieces:
        for event in _in_piece(record, *piece, early):
            if event and found and not is_paired and _is_s_of(event, found[-1], record):
                sizes = {
                    k: max(getattr(e, k) for e in (event, found[-1]))
                    for k in ("amplitude", "strength")
                }
                found[-1], is_paired = replace(found[-1], s=event.p, end=event.end, **sizes), True
            elif event:
                found.append(event)
                is_paired = False
            yield
    return found, early
