"""The part of a catalog that a model sees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pointproc.catalog.region import Region, inside, to_region
from pointproc.catalog.times import TimeLike, time_text, to_time
from pointproc.errors import SelectionError
from pointproc.numerics.arrays import Indices, Vector, frozen
from pointproc.text import counted

if TYPE_CHECKING:
    from pointproc.catalog.catalog import Catalog

# A magnitude stored in single precision, or computed, still meets the threshold that it equals.
_MAGNITUDE_SLACK = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The events in a window, and the earlier ones that excite them. Made by `Catalog.select`.

    `start` and `end` are on the catalog's time axis. `indices` are the catalog's rows for the
    `n_history` events before the window and then the `n_events` in it.
    """

    catalog: Catalog
    start: float
    end: float
    min_magnitude: float | None
    region: Region | None
    indices: Indices
    n_history: int
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return self.n_events

    def __repr__(self) -> str:
        return f"<Selection of {self.n_events:,} events {self.description}>"

    @property
    def n_events(self) -> int:
        return self.indices.size - self.n_history

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def times(self) -> Vector:
        """The times of the events in the window."""
        return self.times_with_history[self.n_history :]

    @property
    def magnitudes(self) -> Vector | None:
        """The magnitudes of the events in the window."""
        every = self.magnitudes_with_history
        return None if every is None else every[self.n_history :]

    @cached_property
    def times_with_history(self) -> Vector:
        return self._take(self.catalog.times)

    @cached_property
    def magnitudes_with_history(self) -> Vector | None:
        return None if self.catalog.magnitudes is None else self._take(self.catalog.magnitudes)

    @cached_property
    def reference_magnitude(self) -> float | None:
        """The threshold, else the smallest magnitude."""
        if self.min_magnitude is not None or self.magnitudes_with_history is None:
            return self.min_magnitude
        smallest = float(np.fmin.reduce(self.magnitudes_with_history))
        return None if math.isnan(smallest) else smallest

    @property
    def description(self) -> str:
        threshold = "" if self.min_magnitude is None else f", M ≥ {self.min_magnitude:g}"
        region = "" if self.region is None else ", inside the region"
        return _window_text(self.start, self.end, self.catalog.dated) + threshold + region

    def _take(self, values: Vector) -> Vector:
        unbroken = self.indices[-1] + 1 == self.indices.size
        return values[: self.indices.size] if unbroken else frozen(values[self.indices])


def select(
    catalog: Catalog,
    start: TimeLike | None,
    end: TimeLike | None,
    min_magnitude: float | None,
    region: Sequence[tuple[float, float]] | None,
) -> Selection:
    opens = None if start is None else to_time(start, catalog.dated, "start")
    closes = None if end is None else to_time(end, catalog.dated, "end")
    if opens is not None and closes is not None and closes < opens:
        raise SelectionError(
            f"The end ({time_text(closes, catalog.dated)}) is before the start "
            f"({time_text(opens, catalog.dated)})."
        )
    threshold = None if min_magnitude is None else _threshold(min_magnitude)
    polygon = None if region is None else to_region(region)
    rows, notes = _matching_rows(catalog, threshold, polygon)

    times = catalog.times if rows.size == len(catalog) else catalog.times[rows]
    opens = float(times[0]) if opens is None else opens
    closes = float(times[-1]) if closes is None else closes
    first, last = int(times.searchsorted(opens)), int(times.searchsorted(closes, "right"))
    if last <= first:
        raise SelectionError(
            "The selection is empty: no event lies in the window. The events that meet the other "
            f"conditions run {_window_text(times[0], times[-1], catalog.dated)}."
        )
    return Selection(catalog, opens, closes, threshold, polygon, frozen(rows[:last]), first, notes)


def _matching_rows(
    catalog: Catalog, threshold: float | None, region: Region | None
) -> tuple[Indices, tuple[str, ...]]:
    if not len(catalog):
        raise SelectionError("The catalog has no events.")
    keep = np.ones(len(catalog), bool)
    notes = []
    if threshold is not None:
        magnitudes = catalog.magnitudes
        if magnitudes is None or (unknown := np.isnan(magnitudes)).all():
            raise SelectionError("A threshold needs magnitudes, and this catalog has none.")
        keep = magnitudes >= threshold - _MAGNITUDE_SLACK
        if not keep.any():
            raise SelectionError(
                f"The selection is empty: no event reaches magnitude {threshold:g}. "
                f"The largest is {np.nanmax(magnitudes):g}."
            )
        if count := int(unknown.sum()):
            notes.append(f"The threshold leaves out {counted(count, 'event')} with no magnitude.")
    if region is not None:
        if catalog.longitudes is None or catalog.latitudes is None:
            raise SelectionError("A region needs coordinates, and this catalog has none.")
        if count := int(np.isnan(catalog.longitudes + catalog.latitudes)[keep].sum()):
            notes.append(f"The region leaves out {counted(count, 'event')} with no coordinates.")
        keep &= inside(region, catalog.longitudes, catalog.latitudes)
        if not keep.any():
            raise SelectionError("The selection is empty: no selected event lies in the region.")
    return np.flatnonzero(keep), tuple(notes)


def _threshold(value: float) -> float:
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise SelectionError(f"The magnitude threshold '{value}' is not a finite number.")


def _window_text(start: float, end: float, dated: bool) -> str:
    return f"from {time_text(start, dated)} to {time_text(end, dated)}"
