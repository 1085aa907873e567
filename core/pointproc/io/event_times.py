"""Event times from whichever columns hold them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pointproc.catalog.column_names import CALENDAR_ROLES, DATE_PRECISION
from pointproc.catalog.times import Dates, dates_from_numbers
from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, has, is_missing, joined, replaced, tidied, to_text, trimmed
from pointproc.io.dates import (
    HAS_DATE,
    PACKED_DATE,
    Calendar,
    month_numbers,
    padded_clock,
    read_calendar,
    read_iso,
    with_century,
)
from pointproc.io.numbers import loose_numbers
from pointproc.io.table import Faults, needs_option
from pointproc.io.zones import get_zone, local_minutes, require_known_zone, zone_minutes
from pointproc.numerics.arrays import Mask, Vector
from pointproc.text import counted, listed

_FIRST, _LAST = np.datetime64("0001-01-01", "us"), np.datetime64("9999-12-31", "us")


@dataclass
class TimeReader:
    """Reads the time of each row of a table, from its `cells` by role."""

    cells: dict[str, Cells]
    date_order: str | None
    zone: str | None
    unit: str | None
    faults: Faults
    notes: list[str]
    suffixes: dict[str, Cells]
    precision: NDArray[np.str_] | None = None  # By row, if some dates lack their day.

    def numeric_columns(self) -> dict[str, Cells]:
        """The columns that `read` needs as numbers. They share the table's decimal mark."""
        columns = {r: self.cells[r] for r in (*CALENDAR_ROLES, "day_of_year") if r in self.cells}
        if "month" in columns:
            named = month_numbers(trimmed(columns["month"]))
            is_name = pa.array(np.isfinite(named))
            columns["month"] = pc.if_else(is_name, to_text(named), columns["month"])
        whole = [role for role in ("date", "time") if role in self.cells]
        if whole and "year" not in columns and self._are_numbers(self.cells[whole[0]]):
            columns[whole[0]] = self.cells[whole[0]]
        return columns

    def read(self, numbers: Mapping[str, Vector]) -> NDArray[Any]:
        """Plain numbers, or instants in UTC."""
        if len(numbers) == len(self.cells) == 1:
            ((role, values),) = numbers.items()
            self.faults.add(np.isnan(values), role, trimmed(self.cells[role]), "is not a time")
            return self._from_numbers(values, self.cells[role])
        if "year" in numbers:
            text = joined(*(trimmed(cells) for cells in self.cells.values()), separator=" ")
            parts = self._from_columns(numbers)
        else:
            texts = [tidied(self.cells[role]) for role in ("date", "time") if role in self.cells]
            if len(texts) == 2:
                self._note_absent(is_missing(texts[1]), "time of day", "midnight")
                texts[0] = replaced(texts[0], r"[T ]00:00(:00(\.0*)?)?$", "")
                texts[1] = pc.if_else(
                    pa.array(is_missing(texts[1])), "00:00", padded_clock(texts[1])
                )
            text = joined(*texts, separator=" ") if len(texts) > 1 else texts[0]
            if not numbers and not self.suffixes and (iso := read_iso(text)):
                return self._to_utc(iso[0], np.full(len(text), 0.0 if iso[1] else np.nan))
            parts = read_calendar(text, self.date_order, self.faults.table.place_of, self.zone)
            self._complete(parts, parts.month == 0, parts.day == 0)
            self._set_clock(parts, numbers)
        self._apply_suffixes(parts)
        instants, valid = parts.instants()
        self.faults.add(~valid, "time", text, "is not a valid date and time")
        self.notes += parts.notes
        if over := int(np.sum(valid & ((parts.second >= 61) | (parts.minute == 60)))):
            self.notes.append(f"Minutes or seconds past 59 in {counted(over, 'row')} were carried.")
        elif leaps := int(np.sum(valid & (parts.second >= 60))):
            self.notes.append(f"Second 60 in {counted(leaps, 'row')} ran into the next minute.")
        return self._to_utc(instants, parts.offset)

    def _are_numbers(self, cells: Cells) -> bool:
        sample = trimmed(cells[:2000])
        if self.unit is None and len(sample) and has(sample, PACKED_DATE).mean() > 0.9:
            self.notes.append("The times were read as dates without separators, as in 20190706.")
            return False
        return bool(has(sample, HAS_DATE).sum() < np.isfinite(loose_numbers(sample)).sum())

    def _from_numbers(self, values: Vector, cells: Cells) -> Vector | Dates:
        if self.unit in (None, "number"):
            return values
        instants = dates_from_numbers(np.nan_to_num(values, posinf=0, neginf=0), str(self.unit))
        outside = (instants < _FIRST) | (instants > _LAST)
        self.faults.add(outside, "time", cells, f"is not a date in {self.unit}")
        offset = 0.0 if str(self.unit).startswith("unix") else np.nan
        return self._to_utc(instants.clip(_FIRST, _LAST), np.full(values.size, offset))

    def _from_columns(self, numbers: Mapping[str, Vector]) -> Calendar:
        year, zeros = numbers["year"], np.zeros(numbers["year"].size)
        if "time" in self.cells:
            clock = trimmed(self.cells["time"])
            self._note_absent(is_missing(clock), "time of day", "midnight")
            clock = pc.if_else(pa.array(is_missing(clock)), "00:00", padded_clock(clock))
            parts = read_calendar(joined("2000-01-01 ", clock), None)
            year = year + 0 * parts.year  # NaN where the clock time is bad.
        else:
            parts = Calendar(year, zeros, zeros, zeros, zeros, zeros, zeros + np.nan)
        if "month" in numbers and np.any(year % 1 > 0):
            # A decimal year may have been rounded across New Year, which the month gives away.
            year = np.round(year - (numbers["month"] - 0.5) / 12)
        two_digits = np.full(year.size, np.nanmax(year, initial=0) < 100)
        parts.year = with_century(year, two_digits, self.notes)
        if "day_of_year" in numbers and "month" not in numbers:
            parts.month, parts.day = _month_and_day(parts.year, numbers["day_of_year"])
        elif "month" not in numbers:
            absent = [role for role in ("month", "day") if role not in numbers]
            raise CatalogError(f"The file has a column for the year, but no {listed(absent)}.")
        else:
            parts.month, parts.day = numbers["month"], numbers.get("day", zeros)
            self._complete(parts, np.nan_to_num(parts.month) == 0, np.nan_to_num(parts.day) == 0)
        self._set_clock(parts, numbers)
        return parts

    def _complete(self, parts: Calendar, no_month: Mask, no_day: Mask) -> None:
        if count := int(np.sum(no_day & (parts.year >= 1) & ~self.faults.rows)):
            self.precision = parts.complete(no_month, no_day)
            self.notes.append(
                f"Known only to the year or month: {counted(count, 'date')}. They are set to its "
                f"first day, and marked in the column {DATE_PRECISION}."
            )

    def _set_clock(self, parts: Calendar, numbers: Mapping[str, Vector]) -> None:
        for role in CALENDAR_ROLES[3:]:
            if role in numbers:
                self._note_absent(np.isnan(numbers[role]), role, "0")
                setattr(parts, role, np.nan_to_num(numbers[role]))

    def _apply_suffixes(self, parts: Calendar) -> None:
        if (half := self.suffixes.get("am_pm")) is not None:
            is_pm, is_am = has(half, "(?i)^p"), has(half, "(?i)^a")
            on_dial = np.where(parts.hour <= 12, parts.hour % 12 + 12 * is_pm, np.nan)
            parts.hour = np.where(is_am | is_pm, on_dial, parts.hour)
        if (zones := self.suffixes.get("zone")) is not None:
            offsets, unknown = zone_minutes(zones, self.zone)
            require_known_zone(zones, unknown & ~is_missing(zones), self.faults.table.place_of)
            self.faults.add(unknown & ~is_missing(zones), "zone", zones, "is not a known offset")
            parts.offset = np.where(np.isnan(parts.offset), offsets, parts.offset)

    def _note_absent(self, rows: Mask, what: str, value: str) -> None:
        if count := int(np.sum(rows & ~self.faults.rows)):
            self.notes.append(f"The {what} is missing in {counted(count, 'row')}; {value} is used.")

    def _to_utc(self, instants: Dates, offsets: Vector) -> Dates:
        """Apply each row's own offset, and the file's zone to rows without one."""
        bare = np.isnan(offsets) & ~self.faults.rows
        if self.zone == "local" and bare.any():
            raise needs_option(
                "The times are local, in an unknown zone.", "Give it with --time-zone."
            )
        if self.zone and self.zone != "local":
            zone = get_zone(self.zone)
            if bare.any():
                offsets[bare], doubtful = local_minutes(instants[bare], zone)
                if offsets[bare].any():
                    self.notes.append(f"Times were converted from {self.zone} to UTC.")
                if doubtful:
                    self.notes.append(
                        f"A change of the clocks leaves {counted(doubtful, 'time')} in doubt; the "
                        "offset from before the change is used."
                    )
        elif bare.all():
            self.notes.append("The times state no zone, and were taken as UTC.")
        elif bare.any():
            self.notes.append(f"{counted(int(bare.sum()), 'time')} without a zone: taken as UTC.")
        seconds = np.round(np.nan_to_num(offsets) * 60).astype(int)
        return np.asarray(instants - seconds.astype("timedelta64[s]"))


def _month_and_day(years: Vector, ordinals: Vector) -> tuple[Vector, Vector]:
    known = np.isfinite(years + ordinals) & (ordinals % 1 == 0) & (abs(ordinals) < 400)
    first = (np.where(known, years, 0).clip(0, 10_000) - 1970).astype(int).astype("datetime64[Y]")
    days = first + (np.where(known, ordinals, 0).astype(int) - 1).astype("timedelta64[D]")
    months = days.astype("datetime64[M]")
    return (months - first).astype(float) + 1, (days - months).astype(float) + 1
