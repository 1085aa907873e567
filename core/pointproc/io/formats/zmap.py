"""ZMAP's plain table of numbers. It has no place for identifiers or other text."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.column_names import RECONSTRUCTED
from pointproc.errors import CatalogError
from pointproc.io.cells import joined, to_text
from pointproc.io.export import BATCH, as_lines, dates_of, quantity_cells
from pointproc.io.format import Format
from pointproc.io.options import ReadOptions
from pointproc.io.positional import fits, read_named
from pointproc.io.source import Source
from pointproc.io.table import Table
from pointproc.progress import checkpoint

_NAMES = ["longitude", "latitude", "year", "month", "day", "magnitude", "depth", "hour", "minute"]
_NAMES += ["second", "horizontal_error", "depth_error", "magnitude_error", "network"]


def read(source: Source, options: ReadOptions) -> Table:
    table = read_named(source, _NAMES)
    order = "ZMAP has no header; longitude is taken to come before latitude, and times to be UTC."
    return replace(table, notes=[*table.notes, order] if options.columns is None else table.notes)


def write(catalog: Catalog) -> Iterator[bytes]:
    """The year is whole: a decimal one would round the time, which the other columns hold."""
    if RECONSTRUCTED in catalog._columns:
        raise CatalogError("ZMAP has no place to mark reconstructed events. Use CSV.")
    dates = dates_of(catalog, "ZMAP")
    years, months, days, minutes = (dates.astype(f"datetime64[{unit}]") for unit in "YMDm")
    hour, minute = np.divmod((minutes - days).astype(int), 60)
    columns = quantity_cells(catalog) | {
        "year": to_text(years.astype(int) + 1970),
        "month": to_text((months - years).astype(int) + 1),
        "day": to_text((days - months).astype(int) + 1),
        "hour": to_text(hour),
        "minute": to_text(minute),
        "second": to_text((dates - minutes).astype(int) / 1e6),
    }
    for first in range(0, len(catalog), BATCH):
        checkpoint("Writing…", first / len(catalog))
        parts = [columns[name][first : first + BATCH] for name in _NAMES[:10]]
        cells = [pc.if_else(pc.equal(part, ""), "NaN", part) for part in parts]
        yield as_lines(joined(*cells, separator="\t"))


FORMAT = Format(
    "zmap",
    "ZMAP",
    lambda source: fits(source, _NAMES, widths=(9, 10, 13, 14)),
    read,
    write,
    (".zmap", ".dat"),
    keeps_columns=False,
    is_in_utc=True,
)
