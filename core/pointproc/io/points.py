"""A table of points."""

from pathlib import Path

import numpy as np

from pointproc.errors import CatalogError
from pointproc.io.named_table import role_of
from pointproc.io.number_table import numeric_columns, read_plain
from pointproc.io.numbers import read_numbers
from pointproc.io.registry import naming
from pointproc.io.table import Faults
from pointproc.numerics.arrays import Vector
from pointproc.text import excerpt

_SPELLINGS = {"x": "x(m|km|coord(inate)?)?|east(ing)?", "y": "y(m|km|coord(inate)?)?|north(ing)?"}
_ON_THE_GLOBE = {"place": "lon|long|longitude|lat|latitude"}


def read_points(path: Path) -> tuple[Vector, Vector, list[str]]:
    """The columns named x and y, or else the first two of numbers; and notes."""
    with naming(str(path)):
        table = read_plain(path)
        roles, notes = [role_of(name, _SPELLINGS) for name in table.names], list(table.notes)
        if {"x", "y"} <= set(roles):
            columns = [roles.index("x"), roles.index("y")]
        elif any(role_of(name, _ON_THE_GLOBE) for name in table.names):
            raise CatalogError(
                "These are longitudes and latitudes, which are not on one scale. Open the file "
                "as a catalog and use its epicentres, or give columns x and y."
            )
        elif len(columns := numeric_columns(table)[:2]) < 2:
            raise CatalogError("A pattern needs two columns of numbers, x and y.")
        elif len(table.names) > 2 or any(table.names):
            taken = (
                f"'{excerpt(table.names[i])}'" if table.names[i] else f"column {i + 1}"
                for i in columns
            )
            notes.append("Took {} as x and {} as y.".format(*taken))
        faults, cells = (
            Faults(table),
            dict(zip("xy", (table.columns[i] for i in columns), strict=True)),
        )
        values = read_numbers(cells, faults)
        for role in cells:
            faults.add(np.isnan(values[role]), role, cells[role], "is not a number")
        faults.refuse_any()
        return values["x"], values["y"], notes
