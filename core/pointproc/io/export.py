"""A catalog as columns of text, and columns as CSV in which text stays text."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.columns import QUANTITIES
from pointproc.catalog.times import Dates
from pointproc.errors import CatalogError
from pointproc.io.cells import FORMULA, Cells, has, joined, text_cells, to_text
from pointproc.io.numbers import NUMBER
from pointproc.progress import checkpoint

BATCH = 50_000
_HARMLESS = f"^(?:{NUMBER}|-+)$"


def time_cells(catalog: Catalog) -> Cells:
    """ISO 8601 in UTC to the microsecond, or the plain numbers."""
    if catalog.dates is None:
        return to_text(catalog.times)
    return joined(pc.replace_substring(to_text(catalog.dates), " ", "T"), "Z")


def other_columns(catalog: Catalog) -> dict[str, Cells]:
    return {name: to_text(values) for name, values in catalog._columns.items()}


def quantity_cells(catalog: Catalog) -> dict[str, Cells]:
    """For formats with a fixed place for each, so empty where the catalog has none."""
    arrays = {name: getattr(catalog, attribute) for name, attribute in QUANTITIES.items()}
    empty = pa.repeat("", len(catalog))
    return {name: empty if array is None else to_text(array) for name, array in arrays.items()}


def dates_of(catalog: Catalog, format: str) -> Dates:
    if catalog.dates is None:
        raise CatalogError(f"{format} needs dates, and this catalog's times are numbers. Use CSV.")
    return catalog.dates


def catalog_columns(catalog: Catalog) -> dict[str, Cells]:
    values = quantity_cells(catalog).items()
    present = {
        name: cells for name, cells in values if getattr(catalog, QUANTITIES[name]) is not None
    }
    return {"time": time_cells(catalog)} | present | other_columns(catalog)


def csv_chunks(columns: Mapping[str, Cells]) -> Iterator[bytes]:
    yield (",".join(_as_csv(text_cells(list(columns))).to_pylist()) + "\n").encode()
    count = len(next(iter(columns.values())))
    for first in range(0, count, BATCH):
        checkpoint("Writing…", first / count)
        cells = (_as_csv(column[first : first + BATCH]) for column in columns.values())
        yield as_lines(joined(*cells, separator=","))


def as_lines(rows: Cells) -> bytes:
    return "".join(row + "\n" for row in rows.to_pylist()).encode()


def _as_csv(cells: Cells) -> Cells:
    risky = np.logical_and(has(cells, f"^{FORMULA}"), ~has(cells, _HARMLESS))
    cells = pc.if_else(pa.array(risky), joined("'", cells), cells)
    quoted = joined('"', pc.replace_substring(cells, '"', '""'), '"')
    return pc.if_else(pa.array(has(cells, r'[",;\t|\r\n]')), quoted, cells)
