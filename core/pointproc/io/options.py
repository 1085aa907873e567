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
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "bar": "|"}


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
    separator: str | None = None
    magnitude_columns: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        _require_choice("date order", self.date_order, DATE_ORDERS)
        _require_choice("time unit", self.time_unit, TIME_UNITS)
        _require_choice("depth unit", self.depth_unit, KILOMETRES_PER)
        mark = self.separator_mark
        if mark is not None and not (len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'):
            raise CatalogError(
                f"The separator '{self.separator}' must be one plain character, tab or space."
            )

    @property
    def separator_mark(self) -> str | None:
        return self.separator and _SEPARATORS.get(self.separator.lower(), self.separator)


def _require_choice(kind: str, value: str | None, choices: Iterable[str]) -> None:
    if value is not None and value not in choices:
        raise CatalogError(unknown_name(kind, value, choices))


def as_names(names: Iterable[str] | None) -> tuple[str, ...] | None:
    """From a list, or from text with commas."""
    return None if names is None else tuple(names.split(",") if isinstance(names, str) else names)
