"""Finding events in a record, and picking them."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pointproc.catalog.catalog import Catalog
from pointproc.errors import ModelError
from pointproc.numerics.arrays import Vector
from pointproc.progress import checkpoint, finish
from pointproc.text import counted
from pointproc.waveforms.arrivals import Arrival, after_p, best_split, in_range
from pointproc.waveforms.regression_kernel import ORDER
from pointproc.waveforms.waveform import Seconds, Waveform, runs

_RATIO = 3.0  # Of the short mean of the squared innovations over the long one before it.
_LONG = 10  # In short windows.
_LONGEST_EVENT = 240
_STRETCH = 60_000  # Samples that share one model of the noise.


@dataclass(frozen=True, eq=False)
class Picks:
    """An arrival is None if there is none. `print` it for a summary."""

    p: Arrival | None
    s: Arrival | None
    notes: tuple[str, ...]

    def __str__(self) -> str:
        lines = [
            f"{name} at {a.time:.6g} s ({a.low:.6g} to {a.high:.6g})"
            if a
            else f"{name}: no arrival"
            for name, a in (("P", self.p), ("S", self.s))
        ]
        return "\n".join([*lines, *self.notes])


@dataclass(frozen=True, eq=False)
class Event:
    p: Arrival
    end: int
    strength: float  # The peak of the ratio.


def _short(waveform: Waveform) -> int:
    return max(round(waveform.rate / 2), 40)


def _surprise(y: Vector) -> Vector:
    """The squared errors of predicting each sample by an autoregression of the quieter half."""
    y = y - y.mean()
    lagged = np.lib.stride_tricks.sliding_window_view(y, ORDER + 1)
    blocks = lagged[: len(lagged) // 50 * 50].reshape(-1, 50, ORDER + 1)
    sizes = np.diff(blocks[..., -1]).var(axis=1)
    quiet = blocks[np.flatnonzero(sizes <= np.median(sizes))[:: len(blocks) // 200 + 1]].reshape(
        -1, ORDER + 1
    )
    coefficients = np.linalg.lstsq(quiet[:, :-1], quiet[:, -1], rcond=1e-10)[0]
    squares = np.convolve(y, np.append(1, -coefficients[::-1]), "valid") ** 2
    return np.asarray(squares / max(np.median(squares), 1e-6 * squares.mean(), 1e-300))


def events(waveform: Waveform) -> Iterator[Event | None]:
    """The innovations of the noise's own model trigger a search, and AIC confirms and times it."""
    short = _short(waveform)
    for start, end in waveform._pieces():
        edges = np.linspace(start + ORDER, end, (end - start) // _STRETCH + 2).astype(int)
        parts = []
        for first, last in pairwise(edges):
            checkpoint("Scanning…", first / len(waveform))
            parts.append(sum(_surprise(row[first - ORDER : last]) for row in waveform.samples))
            yield None
        running = np.append(0, np.concatenate(parts).cumsum())
        at = np.arange(2 * short, running.size - short, short // 8)
        ahead, lengths = (running[at + short] - running[at]) / short, at.clip(max=_LONG * short)
        behind = (running[at] - running[at - lengths]) / lengths + 1e-300
        # A mean over little of the past is less sure, and must be exceeded by more.
        is_raised, busy_until = ahead > _RATIO * behind * (_LONG * short / lengths) ** 0.25, 0
        for first, _ in runs(is_raised):
            if (trigger := start + ORDER + int(at[first])) < busy_until:
                continue
            later = ahead[first : first + 8 * _LONGEST_EVENT] / behind[first]
            calm = runs(later < 1.6, 24)
            length = calm[0][0] if calm else later.size - 1
            context = (
                max(trigger - 5 * short, start, busy_until - short),
                min(trigger + 3 * short, end - 1),
            )
            if arrival := best_split(waveform, (trigger - 2 * short, trigger + 2 * short), context):
                busy_until = min(trigger + (length + 8) * (short // 8), end)
                yield Event(arrival, busy_until, float(later[: length + 1].max()))


def _s_of(waveform: Waveform, p: Arrival, end: int) -> Arrival | None:
    return after_p(waveform, round(p.time * waveform.rate), end, _short(waveform))


def pick(
    waveform: Waveform, p_range: Seconds | None = None, s_range: Seconds | None = None
) -> Picks:
    """The P and S arrivals, each among the samples of its range of seconds if that is given.

    Otherwise P is the onset of the strongest event, and S the change before its strongest shaking.
    """
    return finish(stream_pick(waveform, p_range, s_range))[1]


def stream_pick(
    waveform: Waveform, p_range: Seconds | None, s_range: Seconds | None
) -> Generator[None, None, Picks]:
    require_waveform(waveform)
    notes, end = [], 0
    if p_range is None:
        found = yield from _all_events(waveform)
        strongest = max(found, key=lambda event: event.strength, default=None)
        p, end = (strongest.p, strongest.end) if strongest else (None, 0)
        notes += [f"This is the strongest of {counted(len(found), 'event')}."] * (len(found) > 1)
    elif p := in_range(waveform, *waveform._rows(p_range, "P range")):
        onset = round(p.time * waveform.rate)
        piece = next(last for first, last in waveform._pieces() if first <= onset < last)
        end = min(onset + _LONGEST_EVENT * _short(waveform) // 3, piece)
    s = p and _s_of(waveform, p, end)
    if s_range is not None:
        s = in_range(waveform, *waveform._rows(s_range, "S range"))
    if p is None and s is None:
        notes.append("No arrival: nothing grows by more than noise does by chance.")
    for name, arrival, given in (("P", p, p_range), ("S", s, s_range)):
        if arrival and given is not None and arrival.time in arrival.times[[0, -1]]:
            notes.append(f"{name} lies at the edge of its range. Move the range.")
    if p and s and s.time <= p.time:
        notes.append("S is not after P. Check the ranges.")
    return Picks(p, s, tuple(notes))


def require_waveform(waveform: Waveform) -> None:
    if not isinstance(waveform, Waveform):
        raise ModelError(f"Expected a Waveform, not {type(waveform).__name__}.")


def _all_events(waveform: Waveform) -> Generator[None, None, list[Event]]:
    found = []
    for event in events(waveform):
        found += [event] if event else []
        yield
    return found


def scan_waveform(waveform: Waveform) -> Catalog:
    """A catalog of every P arrival, with columns "s_minus_p", "duration" and "amplitude".

    The magnitude is log₁₀ of the peak amplitude, so it is only relative. Times are dates if the
    record has a start, and else seconds. An event in the coda of another is not told apart.
    """
    return finish(stream_scan(waveform))[1]


def stream_scan(waveform: Waveform) -> Generator[None, None, Catalog]:
    require_waveform(waveform)
    rows = [np.empty((0, 4))]
    for event in (yield from _all_events(waveform)):
        s, onset = _s_of(waveform, event.p, event.end), round(event.p.time * waveform.rate)
        shaking = waveform.samples[:, onset : max(event.end, onset + 2)]
        peak = abs(shaking - shaking.mean(axis=1, keepdims=True)).max()
        lag = s.time - event.p.time if s else np.nan
        rows.append(np.array([[event.p.time, lag, shaking.shape[1] / waveform.rate, peak]]))
        yield
    seconds, lags, durations, peaks = np.vstack(rows).T
    times: Any = (
        seconds
        if waveform.start is None
        else waveform.start + (1e6 * seconds).round().astype("timedelta64[us]")
    )
    note = "Magnitudes are log₁₀ of the peak amplitude, on no standard scale."
    columns = {"s_minus_p": lags.round(6), "duration": durations.round(6), "amplitude": peaks}
    return Catalog(
        times,
        np.log10(peaks.clip(1e-15)).round(2),
        columns=columns,
        name=f"Detections in {waveform.name or 'a seismogram'}",
        notes=[note],
    )
