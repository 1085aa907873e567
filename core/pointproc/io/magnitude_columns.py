"""One magnitude for each event, from several columns in the user's order of preference."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, is_missing, trimmed
from pointproc.io.numbers import numbers_as
from pointproc.io.table import Table
from pointproc.text import listed, unknown_name


def first_known(table: Table, wanted: Sequence[str], notes: list[str]) -> tuple[Cells, Cells]:
    """Each event's cell, and the name of its column.

    A 0 means unknown, unless its column has other magnitudes that small.
    """
    by_name = {name.lower(): index for index, name in enumerate(table.names)}
    by_name |= {name: index for index, name in enumerate(table.names)}
    chosen = origin = pa.repeat("", table.lines.size)
    is_open, counts = np.ones(table.lines.size, bool), []
    for name in map(str.strip, wanted):
        if (index := by_name.get(name, by_name.get(name.lower()))) is None:
            raise CatalogError(unknown_name("column", name, table.names))
        cells = trimmed(table.columns[index])
        numbers = numbers_as("magnitude", cells)
        is_unknown = is_missing(cells) | (numbers <= -9) | (numbers >= 9.9)
        if not np.any((numbers != 0) & (abs(numbers) < 0.35)):
            is_unknown |= numbers == 0
        takes, is_open = is_open & ~is_unknown, is_open & is_unknown
        chosen, origin = pc.if_else(takes, cells, chosen), pc.if_else(takes, name, origin)
        counts.append(f"{int(takes.sum()):,} from '{name}'")
    notes.append(
        f"The magnitudes are {listed(counts)}." + " They are not on one scale." * (len(counts) > 1)
    )
    return chosen, origin
