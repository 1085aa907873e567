"""The part of a catalog that a model sees."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pointproc.catalog.criteria import Criteria, matching_rows
from pointproc.catalog.region import Region, to_region
from pointproc.catalog.times import OnAxis, time_text, to_time
from pointproc.errors import SelectionError
from pointproc.numerics.arrays import Indices, Vector, frozen

if TYPE_CHECKING:
    from pointproc.catalog.catalog import Catalog


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The events in a window, and the earlier ones that excite them. Made by `Catalog.select`.

    `start` and `end` are on the catalog's time axis. `indices` are the catalog's rows for the
    `n_history` events before the window and then the `n_events` in it.
    """

    catalog: Catalog
    start: float
    end: float
    indices: Indices
    n_history: int
    notes: tuple[str, ...]
    _criteria: Criteria
    _reference: float | None = None

    def __len__(self) -> int:
        return self.n_events

    def __repr__(self) -> str:
        return f"<Selection of {self.n_events:,} events {self.description}>"

    @property
    def min_magnitude(self) -> float | None:
        return self._criteria.limit("min_magnitude")

    @property
    def region(self) -> Region | None:
        return None if self._criteria.region is None else to_region(self._criteria.region)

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
        if self._reference is not None:
            return self._reference
        if self.min_magnitude is not None or self.magnitudes_with_history is None:
            return self.min_magnitude
        smallest = float(np.fmin.reduce(self.magnitudes_with_history))
        return None if math.isnan(smallest) else smallest

    @property
    def description(self) -> str:
        window = _window_text(self.start, self.end, self.catalog.dated)
        return ", ".join([window, *self._criteria.describe()])

    def to_catalog(self) -> Catalog:
        """The events in the window, with all their columns."""
        rows = self.indices[self.n_history :]
        whole = rows.size == len(self.catalog)
        return (
            self.catalog if whole else self.catalog._changed(rows, f"Selected {self.description}.")
        )

    def _is_like(self, other: Selection | None) -> bool:
        """Whether a fit would see the same, however the two were asked for."""
        terms = ("catalog", "start", "end", "min_magnitude")
        return (
            other is not None
            and all(getattr(self, key) == getattr(other, key) for key in terms)
            and np.array_equal(self.indices, other.indices)
        )

    def _changed(self, **criteria: Any) -> Selection:
        changed = replace(self._criteria, **criteria)
        same = all(getattr(self._criteria, key) is value for key, value in criteria.items())
        return self if same else select(self.catalog, changed)

    def _until(self, end: float) -> Selection:
        """With another end, but the start and reference magnitude that a fit refers to."""
        moved = self._changed(start=OnAxis(self.start), end=OnAxis(end))
        return replace(moved, _reference=self.reference_magnitude)

    @cached_property
    def _anywhere(self) -> Selection:
        """With the events outside the region too, if they have coordinates."""
        catalog, window = self.catalog, {"start": OnAxis(self.start), "end": OnAxis(self.end)}
        assert catalog.longitudes is not None and catalog.latitudes is not None
        wide = self._changed(region=None, circle=None, **window)
        located = np.isfinite(catalog.longitudes[wide.indices] + catalog.latitudes[wide.indices])
        rows, earlier = frozen(wide.indices[located]), int(located[: wide.n_history].sum())
        return replace(wide, indices=rows, n_history=earlier, _reference=self.reference_magnitude)

    def _take(self, values: Vector) -> Vector:
        unbroken = self.indices[-1] + 1 == self.indices.size
        return values[: self.indices.size] if unbroken else frozen(values[self.indices])


def select(catalog: Catalog, criteria: Criteria) -> Selection:
    start, end = criteria.start, criteria.end
    opens = None if start is None else to_time(start, catalog.dated, "start")
    closes = None if end is None else to_time(end, catalog.dated, "end")
    if opens is not None and closes is not None and closes < opens:
        raise SelectionError(
            f"The end ({time_text(closes, catalog.dated)}) is before the start "
            f"({time_text(opens, catalog.dated)})."
        )
    rows, notes = matching_rows(catalog, criteria)

    times = catalog.times if rows.size == len(catalog) else catalog.times[rows]
    opens = float(times[0]) if opens is None else opens
    closes = float(times[-1]) if closes is None else closes
    first, last = int(times.searchsorted(opens)), int(times.searchsorted(closes, "right"))
    if last <= first:
        raise SelectionError(
            "The selection is empty: no event lies in the window. The events that meet the other "
            f"conditions run {_window_text(times[0], times[-1], catalog.dated)}."
        )
    return Selection(catalog, opens, closes, frozen(rows[:last]), first, notes, criteria)


def _window_text(start: float, end: float, dated: bool) -> str:
    return f"from {time_text(start, dated)} to {time_text(end, dated)}"
