"""Checking, sorting and slicing a catalog's columns, which are numpy or Arrow arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pointproc.catalog.times import DATE_TYPE, Dates, to_date, to_days
from pointproc.errors import CatalogError
from pointproc.numerics.arrays import Indices, Vector

# The optional numeric columns: the name of one value, and the attribute that holds them all.
QUANTITIES = {
    "latitude": "latitudes",
    "longitude": "longitudes",
    "depth": "depths",
    "magnitude": "magnitudes",
}


def encoded(column: Any) -> tuple[list[str], Indices]:
    if isinstance(column, np.ndarray):
        labels, codes = np.unique(column.astype(str), return_inverse=True)
        return labels.tolist(), codes
    import pyarrow.compute as pc

    distinct = pc.unique(column)
    return distinct.to_pylist(), np.array(pc.index_in(column, distinct), np.intp)


def time_axis(times: Any) -> tuple[Vector, Dates | None]:
    try:
        values = np.asarray(times)
    except ValueError:  # Lists of unequal lengths.
        values = np.empty((0, 0))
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


def checked_numbers(name: str, values: ArrayLike | None, count: int) -> Vector | None:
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


def checked_other(name: str, values: Any, count: int) -> Any:
    column = values if type(values).__module__.startswith("pyarrow") else np.atleast_1d(values)
    if name in ("time", *QUANTITIES):
        raise CatalogError(f"'{name}' has an argument of its own, and cannot be among the columns.")
    if len(column) != count:
        raise CatalogError(f"There are {count} times but {len(column)} values of '{name}'.")
    return column


def taken(column: Any, order: Indices | None) -> Any:
    if order is not None:
        return column.take(order)
    return column.copy() if isinstance(column, np.ndarray) else column  # Arrow's cannot change.


def time_order(times: Vector, numbers: list[Vector], others: list[Any]) -> Indices | None:
    """Sort by time, and simultaneous events by their values, so that row order never matters.

    None stands for the order as it is.
    """
    if (times[1:] > times[:-1]).all():
        return None
    order = np.argsort(times, kind="stable")
    same = np.diff(times[order]) == 0
    # Each key sorts only within the runs that the earlier ones left tied, so text is rarely needed.
    for column in [*numbers, *others]:
        if not same.any():
            break
        tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
        runs, key = np.cumsum(np.append(True, ~same))[tied], _sort_key(column.take(order[tied]))
        within = np.lexsort([key, runs])
        order[tied], key = order[tied][within], key[within]
        same[tied[:-1]] &= key[1:] == key[:-1]
    return order


def _sort_key(values: Any) -> Any:
    """Large numbers first and unknown ones last; text in alphabetical order."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return np.nan_to_num(-values, nan=np.inf)
    labels, codes = encoded(values)
    return np.argsort(np.argsort(np.array(labels)))[codes]
