"""Dates and the numbers that stand for them. A dated catalog counts days from 1970-01-01 UTC."""

import math
import re
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pointproc.errors import SelectionError
from pointproc.numerics.arrays import Vector

Dates = NDArray[np.datetime64]
TimeLike = float | str | date | np.datetime64

DATE_TYPE = np.dtype("datetime64[us]")
_MICROSECONDS_A_DAY = 86_400e6


def to_days(dates: Dates) -> Vector:
    return dates.astype(DATE_TYPE, copy=False).view(np.int64) / _MICROSECONDS_A_DAY


def from_days(days: Any) -> Any:
    """The date, or array of dates, at `days`."""
    return np.round(np.multiply(days, _MICROSECONDS_A_DAY)).astype(np.int64).astype(DATE_TYPE)


def to_date(value: object) -> np.datetime64:
    """A date, datetime or ISO 8601 string as a UTC instant. Raises ValueError for anything else."""
    if isinstance(value, str):
        # Python refuses a leap second, which catalogs do contain.
        text, leaps = re.subn(r"(?<=[T ]\d\d:\d\d:)60", "59", value.strip().upper())
        return to_date(datetime.fromisoformat(text)) + np.timedelta64(leaps, "s")
    if isinstance(value, datetime) and value.tzinfo is not None:
        value = value.astimezone(UTC).replace(tzinfo=None)
    if isinstance(value, date | np.datetime64) and value == value:  # NaT is not itself.
        return np.datetime64(value).astype(DATE_TYPE)
    raise ValueError(f"{value!r} is not a date")


def to_time(value: TimeLike, dated: bool, role: str) -> float:
    """Place what the user gave as the `role` (such as "start") on a catalog's time axis."""
    if dated:
        try:
            return float(to_days(np.array([to_date(value)]))[0])
        except (ValueError, OverflowError):
            raise SelectionError(
                f"The {role} '{value}' is not a date. This catalog is dated: "
                "write it as 2019-07-06 or 2019-07-06T03:19:53."
            ) from None
    try:
        time = float(value) if not isinstance(value, date | np.datetime64) else math.nan
    except (TypeError, ValueError):
        time = math.nan
    if not math.isfinite(time):
        raise SelectionError(
            f"The {role} '{value}' is not a finite number, and this catalog's times are numbers."
        )
    return time


def iso_text(instant: np.datetime64) -> str:
    """ISO 8601 in UTC, with as many decimals as the instant has."""
    return str(np.datetime_as_string(instant, "us")).rstrip("0").rstrip(".") + "Z"


def time_text(time: float, dated: bool) -> str:
    """A time for people to read: to the second, or to ten digits."""
    if dated:
        return str(np.datetime_as_string(from_days(time + 1e-8), "s")).replace("T", " ")
    return f"{time:.10g}"
