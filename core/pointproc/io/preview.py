"""What an import would do, for the user to see before it is done."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pointproc.catalog.audit import DOUBT
from pointproc.catalog.catalog import Catalog
from pointproc.catalog.column_names import OTHER
from pointproc.errors import CatalogError
from pointproc.io.options import ReadOptions
from pointproc.text import excerpt

_ROWS = 30


@dataclass(frozen=True)
class Preview:
    """The first rows as they were cut, and either the catalog or why there is none."""

    names: list[str]
    roles: list[str]
    rows: list[list[str]]
    catalog: Catalog | None
    error: str
    roles_are_guessed: bool = False  # Too doubtful to use unless the user confirms them.


def preview(path: Path, options: ReadOptions) -> Preview:
    from pointproc.io.contents import proposed
    from pointproc.io.interpret import interpret, roles_of
    from pointproc.io.registry import naming, read_table

    try:
        with naming(path.name):
            table = read_table(path, options)
    except CatalogError as error:
        return Preview([], [], [], None, str(error))
    names, first = [excerpt(name) for name in table.names], np.arange(min(_ROWS, table.lines.size))
    columns = [
        [excerpt(cell) for cell in column.take(first).to_pylist()] for column in table.columns
    ]
    rows = [list(row) for row in zip(*columns, strict=True)]
    roles = list(options.columns or ())
    try:
        roles = roles_of(table, options) if rows else roles
        catalog = interpret(table, options, path.name)
        if catalog.notes[0].startswith(DOUBT) and options.columns is None:
            guess = proposed(roles, table.samples, table.names)
            if guess != roles:
                return Preview(names, guess, rows, None, catalog.notes[0], True)
        return Preview(names, roles, rows, catalog, "")
    except CatalogError as error:
        guess = list(getattr(error, "guess", ()))
        roles = ((guess or roles) + [OTHER] * len(names))[: len(names)]
        return Preview(names, roles, rows, None, getattr(error, "cause", str(error)), bool(guess))
