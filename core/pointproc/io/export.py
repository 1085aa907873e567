"""A catalog as columns of text, and columns as CSV in which text stays text."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pointproc.catalog.catalog import QUANTITIES, Catalog
from pointproc.io.cells import Cells, has, joined, replaced, text_cells, to_mask, to_text
from pointproc.io.numbers import NUMBER
from pointproc.progress import checkpoint

BATCH = 50_000
# A spreadsheet would run such a cell as a formula, unless an apostrophe comes first.
_FORMULA = r"'*\s*[-+=@]"
_HARMLESS = f"^(?:{NUMBER}|-+)$"


def time_cells(catalog: Catalog) -> Cells:
    """ISO 8601 in UTC to the microsecond, or the plain numbers."""
    if catalog.dates is None:
        return to_text(catalog.times)
    return joined(pc.replace_substring(to_text(catalog.dates), " ", "T"), "Z")


def other_columns(catalog: Catalog) -> dict[str, Cells]:
    return {name: to_text(values) for name, values in catalog._columns.items()}


def catalog_columns(catalog: Catalog) -> dict[str, Cells]:
    columns = {"time": time_cells(catalog)}
    for name, attribute in QUANTITIES.items():
        if (values := getattr(catalog, attribute)) is not None:
            columns[name] = to_text(values)
    return columns | other_columns(catalog)


def csv_chunks(columns: Mapping[str, Cells]) -> Iterator[bytes]:
    yield (",".join(_as_csv(text_cells(list(columns))).to_pylist()) + "\n").encode()
    count = len(next(iter(columns.values())))
    for first in range(0, count, BATCH):
        checkpoint("Writing…", first / count)
        cells = (_as_csv(column[first : first + BATCH]) for column in columns.values())
        yield as_lines(joined(*cells, separator=","))


def as_lines(rows: Cells) -> bytes:
    return "".join(row + "\n" for row in rows.to_pylist()).encode()


def unguarded(cells: Cells) -> Cells:
    """Cells without the apostrophe that kept them from being formulas."""
    if not to_mask(pc.starts_with(cells, "'")).any():
        return cells
    return replaced(cells, f"^'({_FORMULA})", r"\1")


def _as_csv(cells: Cells) -> Cells:
    risky = np.logical_and(has(cells, f"^{_FORMULA}"), ~has(cells, _HARMLESS))
    cells = pc.if_else(pa.array(risky), joined("'", cells), cells)
    quoted = joined('"', pc.replace_substring(cells, '"', '""'), '"')
    return pc.if_else(pa.array(has(cells, r'[",;\t|\r\n]')), quoted, cells)
