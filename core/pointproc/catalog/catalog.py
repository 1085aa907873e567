"""The events of a catalog, in time order."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pointproc.catalog.column_names import name_for
from pointproc.catalog.columns import (
    QUANTITIES,
    checked_numbers,
    checked_other,
    encoded,
    taken,
    time_axis,
    time_order,
)
from pointproc.catalog.criteria import Criteria
from pointproc.catalog.event_types import meaning
from pointproc.catalog.frames import from_frame, to_frame
from pointproc.catalog.selection import Selection, select
from pointproc.catalog.times import Dates, TimeLike
from pointproc.errors import SelectionError
from pointproc.numerics.arrays import Indices, Mask, Vector, frozen
from pointproc.numerics.threads import map_chunks


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Catalog:
    """Events in time order. The arrays are read-only copies of what was given.

    `times` are numbers in any unit, or dates (datetime, datetime64 or ISO 8601; UTC unless they say
    otherwise). For dates, `dates` keeps them to the microsecond and `times` counts days from
    1970-01-01. Magnitudes, latitudes, longitudes and depths (km) are None where the catalog has no
    such column, and NaN where one event lacks the value. `columns` holds any others by name.

    >>> Catalog(times=[2.5, 0.5], magnitudes=[3.1, 4.0]).magnitudes
    array([4. , 3.1])
    """

    times: Vector
    dates: Dates | None
    magnitudes: Vector | None
    latitudes: Vector | None
    longitudes: Vector | None
    depths: Vector | None
    # Numpy or Arrow arrays: a million strings stay cheap, and out of the GIL's way, in Arrow.
    _columns: Mapping[str, Any] = field(repr=False)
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

    def __len__(self) -> int:
        return self.times.size

    def __repr__(self) -> str:
        return f"<Catalog {self.name + ': ' if self.name else ''}{len(self):,} events>"

    @property
    def dated(self) -> bool:
        return self.dates is not None

    @property
    def columns(self) -> Mapping[str, np.ndarray[Any, Any]]:
        """The other columns, such as identifiers, in the order of the events."""
        return MappingProxyType(self._numpy_columns)

    @cached_property
    def _numpy_columns(self) -> dict[str, np.ndarray[Any, Any]]:
        return {key: frozen(np.asarray(values)) for key, values in self._columns.items()}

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
    def from_dataframe(cls, frame: Any) -> "Catalog":
        """From columns with the usual names. The times may also be a DatetimeIndex."""
        return cls(**from_frame(frame))

    def _changed(self, rows: Indices | None, note: str, **arrays: Any) -> "Catalog":
        """Some of the rows, or all of them with other values in some arrays."""
        kept = {key: getattr(self, key) for key in QUANTITIES.values()}
        kept |= {"times": self.times if self.dates is None else self.dates, **arrays}
        return Catalog(
            **{key: taken(values, rows) for key, values in kept.items() if values is not None},
            columns={key: taken(values, rows) for key, values in self._columns.items()},
            name=self.name,
            notes=(*self.notes, note),
        )

    def _with_columns(self, columns: Mapping[str, Any], note: str) -> "Catalog":
        """A column that has one of the new names is kept under another."""
        renamed = {}
        for name, values in self._columns.items():
            while name in columns or (name in renamed):
                name = f"original_{name}"
            renamed[name] = values
        changed = self._changed(None, note)
        object.__setattr__(changed, "_columns", renamed | dict(columns))
        return changed

    def _labels(self, role: str) -> tuple[list[str], Indices] | None:
        """The distinct labels in the column with this role, and each event's among them."""
        if (name := name_for(role, self._columns)) is None:
            return None
        return encoded(self._columns[name])

    def _labelled(self, role: str, test: Callable[[str], bool]) -> Mask:
        if (found := self._labels(role)) is None:
            return np.zeros(len(self), bool)
        return np.array([test(label) for label in found[0]], bool)[found[1]]

    @cached_property
    def _type_counts(self) -> dict[str, int]:
        """The number of events of each type, commonest first."""
        counts = Counter[str]()
        if found := self._labels("event_type"):
            for label, count in zip(found[0], np.bincount(found[1]).tolist(), strict=True):
                counts[meaning(label)] += count
        return dict(counts.most_common())


def as_selection(data: Selection | Catalog) -> Selection:
    if not isinstance(data, Selection | Catalog):
        raise SelectionError(
            f"Expected a Catalog or a Selection, not {type(data).__name__}. "
            "Use read_catalog(path) or Catalog(times=...)."
        )
    return data.select() if isinstance(data, Catalog) else data
