"""A catalog, and the part of it that a model sees. Each makes the other, so they share a module."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pointproc.catalog.columns import (
    QUANTITIES,
    checked_numbers,
    checked_other,
    taken,
    time_axis,
    time_order,
)
from pointproc.catalog.criteria import Criteria, selected_rows, window_text
from pointproc.catalog.event_table import EventTable
from pointproc.catalog.frames import from_frame, to_frame
from pointproc.catalog.region import Region, to_region
from pointproc.catalog.times import OnAxis, TimeLike
from pointproc.errors import SelectionError
from pointproc.numerics.arrays import Indices, Vector, frozen
from pointproc.numerics.threads import map_chunks


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Catalog(EventTable):
    """The events of a catalog, in time order. `len()` gives their number.

    The arrays are sorted, read-only copies of what was given. Magnitudes, latitudes, longitudes and
    depths are None where the catalog has no such column, and NaN where one event lacks the value.

    Args:
        times: Numbers in any unit of time, or dates (datetime, datetime64 or ISO 8601 text; UTC
            unless they say otherwise).
        magnitudes: One for each event.
        latitudes: In degrees north.
        longitudes: In degrees east.
        depths: In km, counted downward.
        columns: Any other columns by name, such as identifiers.
        name: A title for figures and reports.
        notes: Remarks on where the events came from.

    Attributes:
        times: The catalog's time axis: days from 1970-01-01 if it is dated, and else the numbers as
            given. Their unit is the catalog's unit of time.
        dates: The times as `datetime64[us]` in UTC, or None if they are plain numbers.
        magnitudes: One for each event, or None.
        latitudes: In degrees north, or None.
        longitudes: In degrees east, or None.
        depths: In km, or None.
        name: The title, which may be empty.
        notes: What reading, and each later change, did to the events.

    >>> import pointproc as pp
    >>> pp.Catalog(times=[2.5, 0.5], magnitudes=[3.1, 4.0]).magnitudes
    array([4. , 3.1])
    """

    name: str
    notes: tuple[str, ...]

    def __init__(
        self,
        times: ArrayLike | Sequence[TimeLike],
        magnitudes: ArrayLike | None = None,
        *,
        latitudes: ArrayLike | None = None,
        longitudes: ArrayLike | None = None,
        depths: ArrayLike | None = None,
        columns: Mapping[str, Any] | None = None,
        name: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        numbers, dates = time_axis(times)
        given = {
            "magnitudes": magnitudes,
            "latitudes": latitudes,
            "longitudes": longitudes,
            "depths": depths,
        }
        arrays = {key: checked_numbers(key, values, numbers.size) for key, values in given.items()}
        others = {
            key: checked_other(key, values, numbers.size) for key, values in (columns or {}).items()
        }
        present = [array for array in arrays.values() if array is not None]
        order = time_order(numbers, present, list(others.values()))
        for key, array in {"times": numbers, "dates": dates, **arrays}.items():
            object.__setattr__(self, key, None if array is None else frozen(taken(array, order)))
        in_order = map_chunks(lambda column: taken(column, order), list(others.values()))
        object.__setattr__(self, "_columns", dict(zip(others, in_order, strict=True)))
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "notes", tuple(notes))

    def __repr__(self) -> str:
        return f"<Catalog {self.name + ': ' if self.name else ''}{len(self):,} events>"

    def select(
        self,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        min_magnitude: float | None = None,
        region: Sequence[tuple[float, float]] | None = None,
        *,
        max_magnitude: float | None = None,
        min_depth: float | None = None,
        max_depth: float | None = None,
        circle: tuple[float, float, float] | None = None,
        event_types: Sequence[str] | None = None,
    ) -> Selection:
        """Choose the events to fit. Every limit includes its own value.

        Earlier events that meet the other conditions are history: they excite, but are not fitted.

        Args:
            start: The window's start: a date if the catalog is dated, and else a number. By default
                the first selected event.
            end: The window's end, likewise. By default the last selected event.
            min_magnitude: The magnitude threshold, which is also the reference magnitude.
            region: A polygon, as (longitude, latitude) corners in degrees.
            max_magnitude: The largest magnitude to keep.
            min_depth: The least depth to keep, in km.
            max_depth: The greatest depth to keep, in km.
            circle: (longitude, latitude, radius), in degrees, degrees and km.
            event_types: The types to keep, as words such as "earthquake".

        Returns:
            The `Selection`. If it would be empty, `SelectionError` is raised.
        """
        limits = (max_magnitude, min_depth, max_depth, circle, event_types)
        return select(self, Criteria(start, end, min_magnitude, region, *limits))

    def to_dataframe(self) -> Any:
        """Copy the events into a table. This needs pandas.

        Returns:
            A pandas DataFrame with "time" (in UTC, or numbers) and all the other columns.
        """
        values = {name: getattr(self, key) for name, key in QUANTITIES.items()}
        present = {name: column for name, column in values.items() if column is not None}
        time = self.times if self.dates is None else self.dates
        return to_frame({"time": time, **present, **self.columns})

    @classmethod
    def from_dataframe(cls, frame: Any) -> Catalog:
        """Make a catalog from a table.

        Args:
            frame: A pandas DataFrame whose columns have the usual names, such as "time", "mag" and
                "lat". The times may also be a DatetimeIndex.

        Returns:
            A `Catalog`, with the remaining columns in its `columns`.
        """
        return cls(**from_frame(frame))

    def _changed(self, rows: Indices | None, note: str, **arrays: Any) -> Catalog:
        """Some of the rows, or all of them with other values in some arrays."""
        kept = {key: getattr(self, key) for key in QUANTITIES.values()}
        kept |= {"times": self.times if self.dates is None else self.dates, **arrays}
        return Catalog(
            **{key: taken(values, rows) for key, values in kept.items() if values is not None},
            columns={key: taken(values, rows) for key, values in self._columns.items()},
            name=self.name,
            notes=(*self.notes, note),
        )

    def _with_columns(self, columns: Mapping[str, Any], note: str) -> Catalog:
        """A column that has one of the new names is kept under another."""
        renamed = {}
        for name, values in self._columns.items():
            while name in columns or (name in renamed):
                name = f"original_{name}"
            renamed[name] = values
        changed = self._changed(None, note)
        object.__setattr__(changed, "_columns", renamed | dict(columns))
        return changed


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The events in a window, and the earlier ones that excite them. Made by `Catalog.select`.

    Attributes:
        catalog: The whole `Catalog` that was selected from.
        start: The window's start, on the catalog's time axis.
        end: The window's end, on the same axis.
        indices: The catalog's rows: first those of the history, then those in the window.
        n_history: The number of selected events before the window.
        notes: Remarks on events that were left out because they lack a value.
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
        """The magnitude threshold, or None if none was given."""
        return self._criteria.limit("min_magnitude")

    @property
    def region(self) -> Region | None:
        """The polygon's corners as (longitude, latitude) in degrees, or None."""
        return None if self._criteria.region is None else to_region(self._criteria.region)

    @property
    def n_events(self) -> int:
        """The number of events in the window, which `len()` gives too."""
        return self.indices.size - self.n_history

    @property
    def duration(self) -> float:
        """The window's length, in the catalog's unit of time (days if it is dated)."""
        return self.end - self.start

    @property
    def times(self) -> Vector:
        """The times of the events in the window, on the catalog's time axis."""
        return self.times_with_history[self.n_history :]

    @property
    def magnitudes(self) -> Vector | None:
        """The magnitudes of the events in the window, or None if the catalog has none."""
        every = self.magnitudes_with_history
        return None if every is None else every[self.n_history :]

    @cached_property
    def times_with_history(self) -> Vector:
        """The times of the history and then of the window, on the catalog's time axis."""
        return self._take(self.catalog.times)

    @cached_property
    def magnitudes_with_history(self) -> Vector | None:
        """The magnitudes at `times_with_history`, or None if the catalog has none."""
        return None if self.catalog.magnitudes is None else self._take(self.catalog.magnitudes)

    @cached_property
    def reference_magnitude(self) -> float | None:
        """The magnitude from which models count m: the threshold, else the smallest, else None."""
        if self._reference is not None:
            return self._reference
        if self.min_magnitude is not None or self.magnitudes_with_history is None:
            return self.min_magnitude
        smallest = float(np.fmin.reduce(self.magnitudes_with_history))
        return None if math.isnan(smallest) else smallest

    @property
    def description(self) -> str:
        """The window and the other conditions, in words."""
        window = window_text(self.start, self.end, self.catalog.dated)
        return ", ".join([window, *self._criteria.describe()])

    def to_catalog(self) -> Catalog:
        """Make a catalog of the events in the window.

        Returns:
            A `Catalog` with all their columns, and without the history.
        """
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
    return Selection(catalog, *selected_rows(catalog, criteria), criteria)


def as_selection(data: Selection | Catalog) -> Selection:
    if not isinstance(data, Selection | Catalog):
        raise SelectionError(
            f"Expected a Catalog or a Selection, not {type(data).__name__}. "
            "Use read_catalog(path) or Catalog(times=...)."
        )
    return data.select() if isinstance(data, Catalog) else data
