"""What a user can say about a file when its content does not."""

from collections.abc import Iterable
from dataclasses import dataclass

from pointproc.errors import CatalogError
from pointproc.text import unknown_name

SORTED = "the catalog is sorted by time."  # How the note on unsorted rows ends.
DATE_ORDERS = ("day-first", "month-first", "year-first")
KILOMETRES_PER = {"km": 1.0, "m": 0.001, "ft": 0.0003048, "mi": 1.609344}
# What the numbers in a time column count. A plain "number" is taken as it is, without dates.
TIME_UNITS = ("number", "unix-seconds", "unix-milliseconds", "decimal-year", "excel-days")


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a choice to the reader. `read_catalog` describes each."""

    columns: tuple[str, ...] | None = None
    date_order: str | None = None
    time_zone: str | None = None
    time_unit: str | None = None
    depth_unit: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False

    def __post_init__(self) -> None:
        _require_choice("date order", self.date_order, DATE_ORDERS)
        _require_choice("time unit", self.time_unit, TIME_UNITS)
        _require_choice("depth unit", self.depth_unit, KILOMETRES_PER)


def _require_choice(kind: str, value: str | None, choices: Iterable[str]) -> None:
    if value is not None and value not in choices:
        raise CatalogError(unknown_name(kind, value, choices))
