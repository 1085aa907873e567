"""Dates and the numbers that stand for them. A dated catalog counts days from 1970-01-01 UTC."""

import math
import re
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pointproc.errors import SelectionError
from pointproc.numerics.arrays import Vector
from pointproc.text import number_text

Dates = NDArray[np.datetime64]
TimeLike = float | str | date | np.datetime64

DATE_TYPE = np.dtype("datetime64[us]")
LAST_DAY = 2_932_896.0  # 9999-12-31
_MICROSECONDS_A_DAY = 86_400e6
_DAYS_IN = {"year": 365.25, "month": 30, "week": 7, "day": 1, "hour": 1 / 24, "minute": 1 / 1440}
_EPOCHS = {  # The date of 0, microseconds in the unit, and the grain below which all is rounding.
    "unix-seconds": ("1970-01-01", 1e6, 1),
    "unix-milliseconds": ("1970-01-01", 1e3, 1),
    "excel-days": ("1899-12-30", _MICROSECONDS_A_DAY, 1000),
}


class OnAxis(float):
    """A time that is already on a catalog's axis, so that it passes also where a date is due."""


def to_days(dates: Dates) -> Vector:
    return dates.astype(DATE_TYPE, copy=False).view(np.int64) / _MICROSECONDS_A_DAY


def from_days(days: Any) -> Any:
    """The date, or array of dates, at `days`."""
    return np.round(np.multiply(days, _MICROSECONDS_A_DAY)).astype(np.int64).astype(DATE_TYPE)


def dates_from_numbers(values: Vector, unit: str) -> Dates:
    """From "decimal-year", or from a unit counted since its usual epoch."""
    if unit == "decimal-year":
        years = (np.floor(values).clip(0, 10_000) - 1970).astype(int).astype("datetime64[Y]")
        origin, grain = years.astype(DATE_TYPE), 1
        micro = (values % 1) * ((years + 1).astype(DATE_TYPE) - origin).astype(float)
    else:
        epoch, length, grain = _EPOCHS[unit]
        origin, micro = np.array(epoch, DATE_TYPE), values.clip(-1e18, 1e18) * length
    steps = np.round(micro.clip(-1e18, 1e18) / grain).astype(np.int64) * grain
    return np.asarray(origin + steps.astype("timedelta64[us]"))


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
    if dated and not isinstance(value, OnAxis):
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


def to_duration(value: float | str, dated: bool, role: str) -> float:
    """A length of time in the catalog's unit. A dated catalog also takes text such as "2 weeks"."""
    found = re.fullmatch(r"(.*?[\d.])?\s*([a-z]*?)s?", str(value).strip().lower())
    number, unit = found.groups() if found else ("nan", "")
    units = [days for name, days in _DAYS_IN.items() if name.startswith(unit) and dated]
    try:
        length = float(number or "1") * (
            1 if not unit else units[0] if len(units) == 1 else math.nan
        )
    except ValueError:
        length = math.nan
    if not (0 < length < math.inf and (number or unit)) or re.search(r"\d\s*s$", str(value)):
        advice = (
            'of days, or text such as "12 hours" or "2 weeks"' if dated else "in the catalog's unit"
        )
        raise SelectionError(
            f"The {role} '{value}' is not a length of time. Give a number above 0 {advice}."
        )
    return length


def duration_text(length: float, dated: bool, rough: bool = False) -> str:
    """In the largest unit of which it is a whole number, or if `rough` at least two."""
    if not dated or not 0 < length < math.inf:
        return number_text(length, 3 if rough else 6)
    for name, days in _DAYS_IN.items():
        count = length / days
        is_whole = (
            count > 0.5 and abs(count - round(count)) < 1e-9 and not (name == "month" and count > 1)
        )
        if name == "minute" or (
            count >= 2 and name not in ("month", "week")
            if rough
            else is_whole or (name == "day" and count > 1)
        ):
            break
    text = (
        f"{float(f'{count:.3g}'):,.0f}"
        if rough and count >= 100
        else number_text(count, 3 if rough else 5)
    )
    return f"{text} {name}{'s' * (text != '1')}"


def iso_text(instant: np.datetime64) -> str:
    """ISO 8601 in UTC, with as many decimals as the instant has."""
    return str(np.datetime_as_string(instant, "us")).rstrip("0").rstrip(".") + "Z"


def time_text(time: float, dated: bool) -> str:
    """A time for people to read, which means the same time when they type it back."""
    if not dated:
        return repr(float(time)).removesuffix(".0")
    instant = from_days(time)
    rounded = (instant + np.timedelta64(500, "us")).astype("datetime64[ms]").astype(DATE_TYPE)
    exact = rounded if to_days(np.array([rounded]))[0] == time else instant
    return iso_text(exact).replace("T", " ").removesuffix("Z")


def rough_time_text(time: float, dated: bool, grain: float) -> str:
    """The same with no more decimals than a time known to within `grain` deserves."""
    unit = 86_400 if dated else 1
    decimals = max(-math.floor(math.log10(grain * unit)), 0)
    if dated:
        micro = round(round(time * unit, decimals) * 1e6)
        time = float(to_days(np.array([micro], DATE_TYPE))[0])
    return time_text(time if dated else round(time, decimals), dated)
