"""Time zones: as cells and headers spell them, and as the user names them."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow.compute as pc

from pointproc.catalog.times import Dates
from pointproc.errors import CatalogError
from pointproc.io.cells import Cells
from pointproc.io.table import needs_option
from pointproc.numerics.arrays import Mask, Vector

ZONE = r"\(?(?:(?:utc|gmt)? ?[+-]\d{1,2}(?::?\d\d)?(?: utc)?|[a-z]{1,4})\)?"
_SOME_ZONE = (
    r"(?i:local)|[ _(\[](?:[A-Z]{1,2}[A-Z]T|MSK)\b"
    r"|[(\[](?!Day|Date|Year|Hour|Min|Sec|Decimal|Unix|Epoch|Origin|Excel)[A-Z][a-z]{3,}"
)
# Only abbreviations with one meaning: CST and IST have three each.
_HOURS = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "jst": 9, "kst": 9, "cet": 1, "cest": 2, "eet": 2}
_HOURS |= {"eest": 3, "pst": -8, "pdt": -7, "mst": -7, "mdt": -6, "est": -5, "edt": -4, "hst": -10}
_HOURS |= {"akst": -9, "akdt": -8, "nzst": 12, "nzdt": 13, "aest": 10, "aedt": 11, "wib": 7}


def fixed_minutes(text: str) -> float | None:
    """Minutes east of UTC for "Z", "JST", "+09:00" or "UTC+9"."""
    text = text.lower().strip("() ")
    if text in _HOURS:
        return 60.0 * _HOURS[text]
    match = re.fullmatch(r"(?:utc|gmt)? ?([+-])(\d{1,2}?):?([0-5]\d)?(?: utc)?", text)
    if match and int(match[2]) <= 14:
        return (60.0 * int(match[2]) + int(match[3] or 0)) * (-1 if match[1] == "-" else 1)
    return None


def zone_minutes(cells: Cells, zone: str | None = None) -> tuple[Vector, Mask]:
    """Each cell's offset, NaN if it is empty, and which cells name no known zone.

    A `zone` that is given settles its own abbreviations, as PST is +08:00 in Asia/Manila. It also
    stands for the file's only unknown one, which then counts as empty.
    """
    spellings = pc.unique(cells)
    index = np.array(pc.index_in(cells, spellings), dtype=int)
    texts = [text.lower().strip("() ") for text in spellings.to_pylist()]
    own = _abbreviations(get_zone(zone)) if zone and zone != "local" else None
    minutes = np.array([(own or {}).get(text, fixed_minutes(text)) for text in texts], dtype=float)
    unknown = np.isnan(minutes) & np.array([bool(text) for text in texts], bool)
    if own is not None and unknown.sum() == 1 and texts[unknown.argmax()].isalpha():
        unknown[:] = False
    return minutes[index], unknown[index]


def _abbreviations(zone: tzinfo) -> dict[str, float]:
    seasons = (datetime(2020, month, 15, tzinfo=zone) for month in (1, 7))
    return {
        str(time.tzname()).lower(): (time.utcoffset() or timedelta()).total_seconds() / 60
        for time in seasons
    }


def require_known_zone(cells: Cells, unknown: Mask, place_of: Callable[[int], str]) -> None:
    """Where most rows have an abbreviation such as IST, the file is sound and needs an option."""
    if (
        unknown.mean() > 0.5
        and (name := cells[int(unknown.argmax())].as_py().strip("() ")).isalpha()
    ):
        raise needs_option(
            f"{place_of(int(unknown.argmax()))}: the time zone '{name.upper()}' is unknown, or has "
            "several meanings.",
            "Give it with --time-zone, as in +05:30 or Asia/Kolkata.",
        )


def zone_in_header(name: str) -> str | None:
    """The zone in a name such as "Time (JST)", or "local" if it speaks of one that is not known."""
    words = re.findall(r"(?:utc|gmt) ?[+-][\d:]+|[a-z]+", name.lower())
    stated = next((word for word in words if len(word) > 1 and fixed_minutes(word) is not None), "")
    return stated.upper() or ("local" if re.search(_SOME_ZONE, name) else None)


def get_zone(name: str) -> tzinfo:
    if (minutes := fixed_minutes(name)) is not None:
        return timezone(timedelta(minutes=minutes))
    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        raise CatalogError(
            f"Unknown time zone '{name}'; write it as UTC, +09:00 or Asia/Tokyo."
        ) from None


def local_minutes(instants: Dates, zone: tzinfo) -> tuple[Vector, int]:
    """The zone's offset at each local time, and how many a change of the clocks leaves in doubt."""

    def offsets(times: Dates, fold: int = 0) -> Vector:
        local: list[datetime] = times.astype("datetime64[s]").tolist()
        deltas = [zone.utcoffset(time.replace(fold=fold)) or timedelta() for time in local]
        return np.array([delta.total_seconds() / 60 for delta in deltas])

    # Most days have one offset throughout, so only the others need a look at each event.
    days, day_of = np.unique(instants.astype("datetime64[D]"), return_inverse=True)
    morning = offsets(days)
    minutes = morning[day_of]
    changing = (morning != offsets(days + np.timedelta64(86399, "s"), fold=1))[day_of]
    minutes[changing] = offsets(instants[changing])
    return minutes, int(np.sum(minutes[changing] != offsets(instants[changing], fold=1)))
