"""Formats without a header, known by how many columns they have and where the date is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pointproc.catalog.column_names import CALENDAR_ROLES, OTHER, ROLES
from pointproc.io.cells import text_cells
from pointproc.io.delimited import cut
from pointproc.io.numbers import loose_numbers
from pointproc.io.roles import CALENDAR_RANGES
from pointproc.io.source import Source
from pointproc.io.table import Table

_RANGES = dict(zip(CALENDAR_ROLES, CALENDAR_RANGES, strict=True))
_RANGES |= {"latitude": (-90, 90), "longitude": (-360, 360), "magnitude": (-12, 12)}


def fits(source: Source, names: Sequence[str], widths: Sequence[int] = ()) -> bool:
    """Whether the first rows could be these columns, or the first of them up to one of `widths`."""
    layout = source.layout
    if layout.names_columns or layout.width not in (widths or [len(names)]):
        return False
    for name, cells in zip(names, zip(*layout.sample, strict=True), strict=False):
        if name in _RANGES:
            numbers, (low, high) = loose_numbers(text_cells(cells)), _RANGES[name]
            if name in CALENDAR_ROLES[1:5] and np.mean(numbers % 1 > 0) > 0.3:
                return False
            if name not in CALENDAR_ROLES[:5]:  # It may be missing, in one way or another.
                numbers = numbers[abs(numbers) < 98] if name == "magnitude" else numbers
                numbers = np.nan_to_num(np.append(numbers, 0))
            if np.mean((low <= numbers) & (numbers <= high)) < 0.6:
                return False
    return bool(layout.sample)


def read_named(source: Source, names: Sequence[str]) -> Table:
    """The rows under these names. A name that is a role has that role."""
    width = source.layout.width
    padded = (*names[:width], *[""] * (len(source.layout.names) - width))
    layout = replace(source.layout, names=padded, header=None)
    table = cut(source.lines, layout)
    return replace(table, roles=roles_by_name(table.names))


def roles_by_name(names: Sequence[str]) -> list[str]:
    return [name if name in ROLES else OTHER for name in names]
