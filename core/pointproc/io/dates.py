"""Dates and clock times as people write them, cut into their parts."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pointproc.catalog.times import DATE_TYPE, Dates
from pointproc.io.cells import Cells, has, replaced, text_cells, to_floats, to_mask
from pointproc.io.table import needs_option
from pointproc.io.zones import ZONE, require_known_zone, zone_minutes
from pointproc.numerics.arrays import Mask, Vector
from pointproc.text import excerpt

_MONTHS = "january february march april may june july august september october november december"
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_PART = rf"(?:\d{{1,4}}|{MONTH})"
_GAP = r"(?:st|nd|rd|th)?(?:[-/年月 ]|[.,] ?) *"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +)?"
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:h時.] ?(?P<minute>\d{1,2})"
    r"(?:[:m分.] ?(?P<second>\d{1,2}(?:[.,]\d*)?)[s秒]?|分)?)?(?: ?(?P<half>[ap])\.?m\.?)?"
)
_DATE_TIME = (
    rf"^{_WEEKDAY}(?P<first>{_PART})(?P<gap>{_GAP})(?P<middle>{_PART}){_GAP}(?P<last>\d{{1,4}})"
    rf"[日.]?(?:(?:t|_|:|-|,? +(?:at +|- +)?|){_CLOCK})? *(?P<zone>{ZONE})?$"
)
# Spellings without separators, or with the year last, are rewritten to fit the pattern above.
_REWRITES = [
    (r"^(1\d{3}|20\d\d|\d{3})$", r"\1-00-00"),  # A date known only to the year, or the month.
    (r"^(\d{4})[-/](0?[1-9]|1[0-2])$", r"\1-\2-00"),
    (r"^(\d{4})(?:[-/](0?[1-9]|1[0-2]))? 00:00$", r"\1-0\2-00"),
    (r"^(\d{4})-0(\d\d)-00$", r"\1-\2-00"),
    (r"^(\d{4})(\d\d)(\d\d)(?:[t_ ]?(\d\d)(\d\d))", r"\1-\2-\3 \4\5"),
    (r"^(\d{4})(\d\d)(\d\d)($|[t_ ])", r"\1-\2-\3\4"),
    (r"(\d)([t ])(\d\d)(\d\d)(\d\d)($|[.,z +-])", r"\1\2\3:\4:\5\6"),
    (r"^(\d{4}-\d\d-\d\d[t ])(\d\d)(\d\d)($|[z +-])", r"\1\2:\3\4"),
    (rf"^{_WEEKDAY}({MONTH} +\d+) (\d+:[\d:.]+(?: [a-z]+)?) (\d{{4}})$", r"\1 \3 \2"),
]
HAS_DATE = (
    rf"(?i)^{_WEEKDAY}(?:\d{{1,4}}[-/.年]\s?\d{{1,2}}[-/.月]\s?\d|\d{{1,4}}[a-z]*[-/. ]+{MONTH}"
    rf"[-/., ]+\d|{MONTH}[-/. ]+\d+[a-z]*[-/., ]+\d|\d{{8}}[t ]\d\d)"
)
PACKED_DATE = r"^(1\d|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}(\d\d([.,]\d*)?)?)?$"
CLOCK_ONLY = r"(?i)^\d{1,2}(?:[:h時]\d{1,2}|\.\d\d\.\d\d(?:$|[.,]\d))"


@dataclass
class Calendar:
    """The parts of many dates. `offset` is minutes east of UTC, and NaN where no zone is given."""

    year: Vector
    month: Vector
    day: Vector
    hour: Vector
    minute: Vector
    second: Vector
    offset: Vector
    notes: list[str] = field(default_factory=list)

    def complete(self, no_month: Mask, no_day: Mask) -> NDArray[np.str_]:
        """Start dates that lack their last parts on the first. Returns "year", "month" or ""."""
        precision = np.where(no_day, np.where(no_month, "year", "month"), "")
        self.month = np.where(no_month & no_day, 1, self.month)
        self.day = np.where(no_day, 1, self.day)
        return precision

    def instants(self) -> tuple[Dates, Mask]:
        """The instants on the local clock, and which of them exist.

        Minute 60, seconds up to 70 and 24:00:00 roll over. Catalogs get them by adding corrections.
        """
        midnight = (self.hour == 24) & (self.minute == 0) & (self.second == 0)
        valid = (
            _whole(self.year, 1, 9999)
            & _whole(self.month, 1, 12)
            & _whole(self.day, 1, 31)
            & (_whole(self.hour, 0, 23) | midnight)
            & _whole(self.minute, 0, 60)
            & (self.second >= 0)
            & (self.second < 70)
        )

        def counts(values: Vector, unit: str) -> Any:
            return np.where(valid, values, 0).astype(np.int64).astype(unit)

        months = counts((self.year - 1970) * 12 + self.month - 1, "datetime64[M]")
        days = months + counts(self.day - 1, "timedelta64[D]")
        seconds = (self.hour * 60 + self.minute) * 60 + self.second
        instants = days + counts(np.round(seconds * 1e6), "timedelta64[us]")
        return instants.astype(DATE_TYPE), valid & (days.astype("datetime64[M]") == months)


def _whole(values: Vector, low: int, high: int) -> Mask:
    return np.asarray(values == np.floor(values).clip(low, high))


def is_date_and_time(text: str) -> bool:
    return ":" in text and bool(re.match(HAS_DATE, text) and re.match(_DATE_TIME, text.lower()))


def padded_clock(cells: Cells) -> Cells:
    """hhmm, hhmmss, or that and hundredths, with the leading zeros that a spreadsheet drops."""
    if not has(cells[:2000], r"^(\d+([.,]\d*)?)?$").all():
        return cells
    if has(cells, r"^\d{7,8}$").any() and not has(cells, r"[.,]|\d{9}").any():
        return replaced(pc.utf8_lpad(cells, 8, "0"), r"(\d\d)$", r".\1")
    width = 6 if has(cells, r"^\d{5}").any() else 4
    return replaced(replaced(cells, r"^(\d)", r"00000\1"), rf"^0*(\d{{{width}}}($|\D))", r"\1")


def unpacked_dates(cells: Cells, name: str, order: str | None) -> Cells:
    """With separators, where a name such as DDMMYY, or else the order, tells the packing."""
    if has(cells[:2000], r"^\d{6,8}[.,]0+$").any():  # As pandas writes whole numbers beside a gap.
        cells = replaced(cells, r"^(\d+)[.,]0+$", r"\1")
    pattern = re.search("yymmdd|ddmmyy|mmddyy", name.lower())
    first = pattern[0][0] if pattern else (order or " ")[0]
    if first == " " or has(cells[:2000], r"^\s*\d{3,8}\s*$").mean() < 0.9:
        return cells
    digits = 4 if has(cells[:2000], r"\d{7}").any() else 2
    padded = pc.if_else(has(cells, r"^\d+$"), pc.utf8_lpad(cells, digits + 4, "0"), cells)
    year, pair = rf"(\d{{{digits}}})", r"(\d\d)"
    parts = year + pair + pair if first == "y" else pair + pair + year
    return replaced(padded, f"^{parts}$", r"\1-\2-\3")


def order_in_header(name: str) -> str | None:
    """The order in a name such as "Date (dd/mm/yyyy)"."""
    found = re.search(r"(?i)\b(dd?|mm?|yy(?:yy)?)[-/.](?:dd?|mm?)[-/.](?:dd?|yy)", name)
    found = found or re.search(r"(?i)(yy(?=mmdd)|dd(?=mmyy)|mm(?=ddyy))", name)
    return (
        {"d": "day", "m": "month", "y": "year"}[found[1][0].lower()] + "-first" if found else None
    )


def read_iso(cells: Cells) -> tuple[Dates, bool] | None:
    """The fast path: a column that is all ISO 8601, and whether its zone is stated."""
    for zone in ("UTC", None):
        try:
            pc.cast(cells[:10], pa.timestamp("us", zone))  # Failing on a whole column is slow.
            micro = pc.cast(pc.cast(cells, pa.timestamp("us", zone)), pa.int64())
        except pa.ArrowInvalid:
            continue
        instants = np.array(micro).astype(DATE_TYPE)
        return (instants, bool(zone)) if (instants >= np.datetime64("0001")).all() else None
    return None


def read_calendar(
    cells: Cells, order: str | None, place_of: Callable[[int], str] = str, zone: str | None = None
) -> Calendar:
    """Cut trimmed cells into parts. Those that are no date get NaN."""
    text = replaced(pc.utf8_lower(cells), "[\u00a0\u202f\u3000]", " ")
    if not has(text[:2000], _DATE_TIME).all() or not has(text, _DATE_TIME).all():
        for pattern, replacement in _REWRITES:
            text = replaced(text, pattern, replacement)
    found = pc.extract_regex(text, _DATE_TIME)

    def part(name: str) -> Cells:
        return pc.fill_null(pc.struct_field(found, name), "")

    def number(name: str) -> Vector:
        digits = pc.replace_substring(part(name), ",", ".")
        return to_floats(digits, has(digits, r"^\d"))

    first, middle, last = number("first"), number("middle"), number("last")
    name_first, name_middle = (month_numbers(part(name)) for name in ("first", "middle"))
    long_first, long_last = has(part("first"), r"^\d{3}"), has(part("last"), r"^\d{3}")
    notes: list[str] = []

    orders = np.full(len(cells), "day-first", dtype="U11")
    orders[np.isfinite(name_first)] = "month-first"
    orders[long_first] = "year-first"
    if order == "year-first":
        orders[~long_last & np.isfinite(first)] = order
    if (open_rows := np.isfinite(first + middle) & ~long_first).any():
        parts = first[open_rows], middle[open_rows], last[open_rows]
        row = int(open_rows.argmax())
        example = f"{place_of(row)}: dates such as '{excerpt(cells[row].as_py())}'"
        orders[open_rows] = order or _settle_order(*parts, long_last[open_rows], example, notes)
    first, middle = np.fmax(first, name_first), np.fmax(middle, name_middle)
    year_first, month_first = orders == "year-first", orders == "month-first"
    year = np.where(year_first, first, last)
    month = np.where(month_first, first, middle)
    day = np.where(year_first, last, np.where(month_first, middle, first))
    year = with_century(year, ~np.where(year_first, long_first, long_last), notes)

    hour, half = np.nan_to_num(number("hour")), part("half")
    on_dial = np.where(hour <= 12, hour % 12 + 12 * to_mask(pc.equal(half, "p")), np.nan)
    hour = np.where(to_mask(pc.equal(half, "")), hour, on_dial)
    offset, unknown_zone = zone_minutes(part("zone"), zone)
    require_known_zone(part("zone"), unknown_zone, place_of)
    year[unknown_zone] = np.nan
    minute, second = np.nan_to_num(number("minute")), np.nan_to_num(number("second"))
    return Calendar(year, month, day, hour, minute, second, offset, notes)


def month_numbers(names: Cells) -> Vector:
    """1 to 12 for English names of months and their abbreviations, else NaN."""
    spellings = [(m[:n], i) for i, m in enumerate(_MONTHS.split(), 1) for n in (3, 4, 9)]
    index = pc.index_in(pc.utf8_lower(names), text_cells(name for name, _ in spellings))
    return to_floats(pa.array([number for _, number in spellings]).take(index))


def with_century(years: Vector, short: Mask, notes: list[str]) -> Vector:
    """Two-digit years as the latest such year that is not in the future."""
    if not (short := short & (years < 100)).any():
        return years
    now = datetime.now(UTC).year
    notes.append(f"Two-digit years were taken to lie between {now - 99} and {now}.")
    return np.where(short, now - (now - years) % 100, years)


def _settle_order(
    first: Vector, middle: Vector, last: Vector, long_last: Mask, example: str, notes: list[str]
) -> str:
    """The order under which nearly all rows are dates and under the others many more are not."""
    misfits = {
        "day-first": int(np.sum((middle > 12) | (first > 31) | (first == 0))),
        "month-first": int(np.sum((first > 12) | (middle > 31) | (first == 0))),
    }
    if not long_last.any():
        misfits["year-first"] = int(np.sum((middle > 12) | (last > 31) | (last == 0)))
    best, rival = sorted(misfits, key=lambda order: misfits[order])[:2]
    if misfits[rival] > 10 * misfits[best]:
        notes.append(f"Dates were read {best}, the only order that fits them.")
    elif not (long_last.all() and (first == middle).all()):
        flags = " or ".join(f"--{order}" for order in misfits)
        cause = "fit no one order of" if misfits[best] else "do not settle the order of"
        raise needs_option(f"{example} {cause} day and month.", f"Say {flags}.")
    return best
