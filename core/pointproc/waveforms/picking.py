"""The public entries to picking and scanning."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pointproc.catalog.catalog import Catalog
from pointproc.progress import finish
from pointproc.text import counted
from pointproc.waveforms.arrivals import Arrival, after_p, in_range
from pointproc.waveforms.cleaning import Record, cleaned
from pointproc.waveforms.detection import LONGEST_LAG, Event, detect
from pointproc.waveforms.waveform import Seconds, Waveform, require_waveform


@dataclass(frozen=True, eq=False)
class Picks:
    """The arrivals in a seismogram. Made by `pick`; `print` it for a summary.

    Attributes:
        p: The P wave's `Arrival`, or None if there is none.
        s: The S wave's `Arrival`, or None if there is none.
        notes: Cautions, such as an arrival at the edge of its range.
    """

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


def pick(
    waveform: Waveform, p_range: Seconds | None = None, s_range: Seconds | None = None
) -> Picks:
    """Pick the P and S arrivals by least AIC (Takanami and Kitagawa, 1988).

    Separate autoregressions are fitted before and after each candidate time, and their AICs are
    added. The picker is made for local earthquakes: check it on emergent or distant ones.

    Args:
        waveform: The `Waveform`, of which all components are used.
        p_range: (first, last) in seconds, between which to seek P. It must hold no gap. By default
            P is the onset of the strongest event.
        s_range: The same for S. By default S is the change before that event's greatest rise.

    Returns:
        The `Picks`.
    """
    return finish(stream_pick(waveform, p_range, s_range))[1]


def stream_pick(
    waveform: Waveform, p_range: Seconds | None, s_range: Seconds | None
) -> Generator[None, None, Picks]:
    require_waveform(waveform)
    ranges = {"P range": p_range, "S range": s_range}
    p_rows, s_rows = (None if r is None else waveform._rows(r, what) for what, r in ranges.items())
    record = cleaned(waveform)
    found: list[Event] = []
    early: list[float] = []
    notes, s = [*record.notes], in_range(record, *s_rows) if s_rows else None
    if not (p_rows and s_rows):
        found, early = yield from detect(record)
    if p_rows:
        p = in_range(record, *p_rows)
        s = s if s_rows or not p else _s_after(record, p, found)
    else:
        if s:  # Its own event is the last to begin before it.
            found = [event for event in found if event.p.time < s.low - 10 / record.rate][-1:]
        event = max(found, key=lambda event: event.strength, default=None)
        p, s = event.p if event else None, s if s_rows or not event else event.s
        notes += [f"This is the strongest of {counted(len(found), 'event')}."] * (len(found) > 1)
        if late := [
            t for t in early if not p or 0 < (p.time - t) * record.rate < LONGEST_LAG * record.short
        ]:
            notes.append(
                f"Shaking is under way where the record begins at {late[-1]:.6g} s, "
                "so the true P may be lost."
            )
    if p is None and s is None:
        notes.append("No arrival: nothing grows by more than noise does by chance.")
    for name, arrival, given in (("P", p, p_range), ("S", s, s_range)):
        if arrival and given is not None and arrival.time in arrival.times[[0, -1]]:
            notes.append(f"{name} lies at the edge of its range. Move the range.")
    if p and s and s.time <= p.time:
        notes.append("S is not after P. Check the ranges.")
    return Picks(p, s, tuple(notes))


def _s_after(record: Record, p: Arrival, found: list[Event]) -> Arrival | None:
    """That of the detected event with this P, or else whatever follows it."""
    onset = round(p.time * record.rate)
    for event in found:
        if (
            event.s
            and p.time < event.s.time
            and abs(event.p.time * record.rate - onset) < record.short
        ):
            return event.s
    end = next(last for first, last in record.pieces if first <= onset < last)
    return after_p(record, onset, min(onset + LONGEST_LAG * record.short, end))


def scan_waveform(waveform: Waveform) -> Catalog:
    """Detect every event in a seismogram. One in the coda of another is not told apart.

    Args:
        waveform: The `Waveform` to search.

    Returns:
        A `Catalog` of the P arrivals, with dates if the record has a start, and else seconds. Its
        columns are "s_minus_p" and "duration" in seconds, and the peak "amplitude" in the record's
        unit. The magnitude is log₁₀ of that amplitude, on no standard scale.
    """
    return finish(stream_scan(waveform))[1]


def stream_scan(waveform: Waveform) -> Generator[None, None, Catalog]:
    require_waveform(waveform)
    found, _ = yield from detect(cleaned(waveform))
    rows = [
        (e.p.time, e.s.time if e.s else np.nan, e.end / waveform.rate, e.amplitude) for e in found
    ]
    seconds, s_times, ends, peaks = np.reshape(rows, (-1, 4)).T
    lags, durations = s_times - seconds, ends - seconds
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
