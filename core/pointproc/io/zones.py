"""Time zones: as cells and headers spell them, and as the user names them."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow.compute as pc

from pointproc.catalog.times import Dates
from pointproc.errors import CatalogError
from pointproc.io.cells import Cells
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


def zone_minutes(cells: Cells) -> tuple[Vector, Mask]:
    """Each cell's offset, NaN if it is empty, and which cells name no known zone."""
    spellings = pc.unique(cells)
    index = np.array(pc.index_in(cells, spellings), dtype=int)
    texts = spellings.to_pylist()
    minutes = np.array([fixed_minutes(text) for text in texts], dtype=float)
    return minutes[index], (np.isnan(minutes) & np.array([bool(text) for text in texts]))[index]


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
