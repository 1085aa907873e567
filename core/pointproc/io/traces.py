"""Seismograms: a table of text, or whatever ObsPy reads."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, has
from pointproc.io.dates import HAS_DATE
from pointproc.io.event_times import TimeReader
from pointproc.io.formats import workbook
from pointproc.io.named_table import role_of
from pointproc.io.number_table import numeric_columns, read_plain
from pointproc.io.numbers import loose_numbers, read_numbers
from pointproc.io.registry import naming
from pointproc.io.source import Source
from pointproc.io.table import Faults, Table
from pointproc.numerics.arrays import Indices, Matrix, Vector

_UNITS = {
    "ms|msec|milliseconds?": 1e-3,
    "[uµμ]s|microseconds?": 1e-6,
    "min|minutes?": 60.0,
    "h|hours?": 3600.0,
}
_SECONDS = "|".join(["s|secs?|seconds?|utc|stamp", *_UNITS])
_TIME = {"time": f"(t|(date)?times?)?({_SECONDS})|t|(date)?times?|date"}
_MOST_SAMPLES = 50_000_000


@dataclass(frozen=True, eq=False)
class Traces:
    """A row of samples for each component, with NaN in the gaps."""

    samples: Matrix
    rate: float
    start: np.datetime64 | None
    components: list[str]
    notes: list[str]


def read_traces(path: Path, rate: float | None) -> Traces:
    with naming(str(path)):
        if _is_text(source := Source(path)):
            try:
                return _from_table(read_plain(path), rate)
            except CatalogError as error:
                try:  # ObsPy has formats of text too.
                    return _through_obspy(source)
                except CatalogError:
                    raise error from None
        return _through_obspy(source)


def _is_text(source: Source) -> bool:
    """Or a workbook. Text has next to no control characters, and packed samples have many."""
    head = source.head_text
    return workbook.detect(source) or len(re.findall(r"[\0-\10\16-\31]", head)) <= len(head) / 200


def _clocks(table: Table) -> list[int]:
    """The columns of the times. A T beside Z and R is a component, and does not increase."""
    found = []
    for index, (name, cells) in enumerate(zip(table.names, table.columns, strict=True)):
        is_named = role_of(name, _TIME) and (len(name) > 1 or not _falls(cells))
        if is_named or has(cells[:20], HAS_DATE).all():
            found.append(index)
    return found


def _falls(cells: Cells) -> bool:
    return (
        bool(np.mean(np.diff(loose_numbers(cells[:200])) < 0) > 0.05) if len(cells) > 1 else False
    )


def _from_table(table: Table, rate: float | None) -> Traces:
    faults, notes, start = Faults(table), list(table.notes), None
    clocks = _clocks(table)
    columns = [index for index in numeric_columns(table) if index not in clocks]
    if not clocks and len(columns) in (2, 4):
        counts = np.all(np.diff(loose_numbers(table.columns[columns[0]][:2000])) == 1)
        clocks, columns = [] if counts else columns[:1], columns[1:]  # A count is no time.
    if len(columns) not in (1, 3):
        raise CatalogError(
            f"A seismogram has one or three components beside its times, not {len(columns)}."
        )
    names = [table.names[index] or f"component {k}" for k, index in enumerate(columns, 1)]
    samples = np.array(
        [read_numbers({"amplitude": table.columns[i]}, faults)["amplitude"] for i in columns]
    )
    if not clocks:
        faults.refuse_any()
        if rate is None:
            raise CatalogError(
                "The table has no times. Give the sampling rate, as with --rate 100."
            )
        return Traces(samples, rate, None, names, [*notes, *_skipped_lines(table)])

    cells = dict(
        zip(("date", "time")[-len(clocks[:2]) :], (table.columns[i] for i in clocks), strict=False)
    )
    clock = TimeReader(cells, None, None, None, faults, notes, {})
    times = clock.read(read_numbers(clock.numeric_columns(), faults))
    faults.refuse_any()
    if times.dtype.kind == "M":
        start, times = times[0], (times - times[0]) / np.timedelta64(1, "s")
    else:
        words = re.findall(r"[^\W\d_]+", table.names[clocks[0]].lower().removeprefix("time"))
        units = [size for unit, size in _UNITS.items() if words and re.fullmatch(unit, words[-1])]
        times = times * (units or [1])[0]
    slots, step = _slots(times - times[0], table)
    if rate is not None and abs(rate * step - 1) > 0.01:
        raise CatalogError(f"The table's times give {1 / step:.6g} samples a second, not {rate:g}.")
    filled = np.full((len(samples), slots[-1] + 1), np.nan)
    filled[:, slots] = samples
    return Traces(filled, float(f"{1 / step:.9g}"), start, names, notes)


def _skipped_lines(table: Table) -> list[str]:
    """Without times, an empty line may be a lost sample or mere spacing, so the user is told."""
    steps = np.diff(table.lines)
    if not steps.size or (steps == steps.min()).all():
        return []
    return [
        f"{table.place_of(int(np.argmax(steps > steps.min())) + 1)} follows a line without a "
        "sample, which was not taken for a gap. Write NaN where a sample is missing."
    ]


def _slots(times: Vector, table: Table) -> tuple[Indices, float]:
    """Each row's place among even samples, and their interval. Rounded times are still even."""
    if times.size < 3:
        raise CatalogError("A seismogram needs more than two samples.")
    steps = np.diff(times)
    if (steps <= 0).any():
        raise CatalogError(
            f"{table.place_of(int(np.argmax(steps <= 0)) + 1)}: the time does not increase."
        )
    step, slots = times[-1] / steps.size, np.arange(times.size, dtype=float)
    # Rounding errs both ways all along, where a gap errs once.
    errors = times / step - slots
    if abs(errors).max() <= 0.8 and abs(np.convolve(errors, np.ones(20) / 20, "valid")).max() < 0.3:
        rate = 1 / np.polyfit(slots, times, 1)[0]
        return slots.astype(np.intp), 1 / float(f"{rate:.{9 if abs(errors).max() < 1e-3 else 5}g}")
    step = float(steps[steps < 1.5 * np.median(steps)].mean())
    slots = np.append(0, np.round(steps / step).cumsum())
    step = times[-1] / slots[-1]
    if (uneven := (abs(times / step - slots) > 0.25) | (np.diff(slots, prepend=-1) == 0)).any():
        raise CatalogError(
            f"{table.place_of(int(uneven.argmax()))}: the sampling is uneven, at about "
            f"{step:.4g} s. Resample the record first."
        )
    if slots[-1] > _MOST_SAMPLES:
        raise CatalogError("With its gaps, the record is too long to hold. Split it.")
    return slots.astype(np.intp), step


def _through_obspy(source: Source) -> Traces:
    try:
        import obspy
    except ImportError:
        raise CatalogError(
            'This is not a table. For miniSEED and SAC: pip install ".[obspy]"'
        ) from None
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            stream = obspy.read(io.BytesIO(b"".join(source.chunks())))
    except Exception:
        raise CatalogError("The file is no seismogram in any format that ObsPy knows.") from None
    notes = sorted(
        {
            " ".join(str(w.message).split())[:200]
            for w in caught
            if issubclass(w.category, UserWarning)
        }
    )
    names, rates = (
        sorted({trace.id for trace in stream}),
        {round(t.stats.sampling_rate, 4) for t in stream},
    )
    if len(names) not in (1, 3) or len(rates) != 1:
        raise CatalogError(
            f"It has {len(names)} channels at {len(rates)} rates. Keep one or three, at one rate."
        )
    rate, first = (
        float(stream[0].stats.sampling_rate),
        min(trace.stats.starttime for trace in stream),
    )
    size = round((max(trace.stats.endtime for trace in stream) - first) * rate) + 1
    if size > _MOST_SAMPLES:
        raise CatalogError("With its gaps, the record is too long to hold. Split it.")
    samples = np.full((len(names), size), np.nan)
    for trace in stream:
        row = samples[names.index(trace.id), round((trace.stats.starttime - first) * rate) :]
        row[: trace.data.size] = trace.data[: row.size]
    return Traces(samples, rate, np.datetime64(first.datetime, "us"), names, notes[:3])
