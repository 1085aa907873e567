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
    """Events in time order. The arrays are read-only copies of what was given.

    `times` are numbers in any unit, or dates (datetime, datetime64 or ISO 8601; UTC unless they say
    otherwise). For dates, `dates` keeps them to the microsecond and `times` counts days from
    1970-01-01. Magnitudes, latitudes, longitudes and depths (km) are None where the catalog has no
    such column, and NaN where one event lacks the value. `columns` holds any others by name.

    >>> Catalog(times=[2.5, 0.5], magnitudes=[3.1, 4.0]).magnitudes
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

        The window defaults to the first and last selected event, and earlier events are history.
        `region` is a polygon of (longitude, latitude) pairs, `circle` is (longitude, latitude,
        radius in km), and `event_types` are words such as "earthquake".
        """
        limits = (max_magnitude, min_depth, max_depth, circle, event_types)
        return select(self, Criteria(start, end, min_magnitude, region, *limits))

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with "time" (in UTC, or numbers) and all the other columns."""
        values = {name: getattr(self, key) for name, key in QUANTITIES.items()}
        present = {name: column for name, column in values.items() if column is not None}
        time = self.times if self.dates is None else self.dates
        return to_frame({"time": time, **present, **self.columns})

    @classmethod
    def from_dataframe(cls, frame: Any) -> Catalog:
        """From columns with the usual names. The times may also be a DatetimeIndex."""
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
        window = window_text(self.start, self.end, self.catalog.dated)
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
    return Selection(catalog, *selected_rows(catalog, criteria), criteria)


def as_selection(data: Selection | Catalog) -> Selection:
    if not isinstance(data, Selection | Catalog):
        raise SelectionError(
            f"Expected a Catalog or a Selection, not {type(data).__name__}. "
            "Use read_catalog(path) or Catalog(times=...)."
        )
    return data.select() if isinstance(data, Catalog) else data
