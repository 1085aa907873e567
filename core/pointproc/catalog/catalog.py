"""The events of a catalog, in time order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pointproc.catalog.selection import Selection, select
from pointproc.catalog.times import DATE_TYPE, Dates, TimeLike, to_date, to_days
from pointproc.errors import CatalogError
from pointproc.numerics.arrays import Indices, Vector, frozen

# The optional numeric columns: the name of one value, and the attribute that holds them all.
QUANTITIES = {
    "latitude": "latitudes",
    "longitude": "longitudes",
    "depth": "depths",
    "magnitude": "magnitudes",
}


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
        numbers, dates = _time_axis(times)
        given = {
            "magnitudes": magnitudes,
            "latitudes": latitudes,
            "longitudes": longitudes,
            "depths": depths,
        }
        arrays = {key: _numbers(key, values, numbers.size) for key, values in given.items()}
        order = _time_order(numbers, [array for array in arrays.values() if array is not None])
        for key, array in {"times": numbers, "dates": dates, **arrays}.items():
            object.__setattr__(self, key, None if array is None else frozen(_taken(array, order)))
        others = {
            key: _taken(_other(key, values, numbers.size), order)
            for key, values in (columns or {}).items()
        }
        object.__setattr__(self, "_columns", others)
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
    ) -> Selection:
        """Choose the events to fit.

        The window is closed at both ends, and defaults to the first and last selected event.
        Earlier events are history. `region` is a polygon of (longitude, latitude) pairs.
        """
        return select(self, start, end, min_magnitude, region)


def _time_axis(times: Any) -> tuple[Vector, Dates | None]:
    values = np.asarray(times)
    if values.ndim != 1:
        raise CatalogError("The times must be a flat list, with one for each event.")
    if values.dtype.kind in "OUT":
        try:
            values = values.astype(float)
        except (TypeError, ValueError):
            try:
                values = np.array([to_date(value) for value in values.tolist()], DATE_TYPE)
            except (ValueError, OverflowError) as error:
                raise CatalogError(f"Times must be all numbers or all dates: {error}.") from None
    if values.dtype.kind not in "Mfiu":
        raise CatalogError(f"Times must be numbers or dates, not {values.dtype}.")
    if not (known := np.isfinite(values)).all():
        raise CatalogError(f"Event {np.argmin(known) + 1} has no finite time.")
    if values.dtype.kind == "M":
        return to_days(values), values.astype(DATE_TYPE, copy=False)
    return values.astype(float, copy=False), None


def _numbers(name: str, values: ArrayLike | None, count: int) -> Vector | None:
    if values is None:
        return None
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise CatalogError(f"The {name} must be numbers: {error}.") from None
    if numbers.shape != (count,):
        raise CatalogError(f"There are {count} times but {numbers.size} {name}.")
    if (infinite := np.isinf(numbers)).any():
        raise CatalogError(f"The {name} have an infinite value at event {infinite.argmax() + 1}.")
    return numbers


def _other(name: str, values: Any, count: int) -> Any:
    column = values if type(values).__module__.startswith("pyarrow") else np.asarray(values)
    if len(column) != count:
        raise CatalogError(f"There are {count} times but {len(column)} values of '{name}'.")
    return column


def _taken(column: Any, order: Indices | None) -> Any:
    if order is not None:
        return column.take(order)
    return column.copy() if isinstance(column, np.ndarray) else column  # Arrow's cannot change.


def _time_order(times: Vector, tie_breakers: list[Vector]) -> Indices | None:
    """Sort by time, and simultaneous events by their values, so that row order never matters.

    None stands for the order as it is.
    """
    if (times[1:] > times[:-1]).all():
        return None
    order = np.argsort(times, kind="stable")
    if tie_breakers and (same := np.diff(times[order]) == 0).any():
        tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
        events = order[tied]
        keys = [-values[events] for values in reversed(tie_breakers)]
        order[tied] = events[np.lexsort([*keys, times[events]])]
    return order
