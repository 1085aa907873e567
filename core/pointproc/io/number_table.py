"""A plain table of numbers, with or without a header, through the catalogs' own reader."""

from pathlib import Path

import numpy as np

from pointproc.errors import CatalogError
from pointproc.io.delimited import cut
from pointproc.io.formats import workbook
from pointproc.io.numbers import loose_numbers
from pointproc.io.source import Source
from pointproc.io.table import Table


def read_plain(path: Path) -> Table:
    """Of a workbook, the sheet with the most rows."""
    source = Source(path)
    if workbook.detect(source):
        if not (sheets := workbook.sheets(source)):
            raise CatalogError("The workbook is empty.")
        source = max(sheets.values(), key=lambda sheet: len(sheet.lines))
    elif source.head_text.count("\0") > len(source.head_text) / 50:
        raise CatalogError("The file is not a table of text.")
    table = cut(source.lines, source.layout)
    if not table.lines.size:
        raise CatalogError(
            f"Line {table.broken[0][0]}: {table.broken[0][1]}."
            if table.broken
            else "The file holds no rows of numbers."
        )
    return Table(
        table.names, table.columns, table.lines, table.broken, [*source.notes, *table.notes]
    )


def numeric_columns(table: Table) -> list[int]:
    """Those that are mostly numbers, but for a running number of the rows."""
    found = []
    for index, cells in enumerate(table.columns):
        values = loose_numbers(cells[:2000])
        is_count = index == 0 and np.all(np.diff(values) == 1) and len(table.names) > 2
        if np.isfinite(values).mean() > 0.3 and not is_count:
            found.append(index)
    return found
