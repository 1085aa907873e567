"""Tables other than catalogs, whose columns are found by their names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, to_text, trimmed
from pointproc.io.delimited import cut
from pointproc.io.formats import workbook
from pointproc.io.layout import COMMENT, SPACES, Layout, split_line
from pointproc.io.source import Source
from pointproc.io.table import Table
from pointproc.text import excerpt

# For each role, a pattern for its names in lower case, without spaces, punctuation or brackets.
Spellings = Mapping[str, str]


def role_of(name: str, spellings: Spellings) -> str | None:
    plain = re.sub(r"[(\[].*?[)\]]|[\W_]", "", name.lower())
    return next((role for role, pattern in spellings.items() if re.fullmatch(pattern, plain)), None)


def read_named(path: Path, spellings: Spellings) -> Table:
    """The table under the line that names the most roles, in a text file or in any sheet."""
    source = Source(path)
    sources = list(workbook.sheets(source).values()) if workbook.detect(source) else [source]
    best: tuple[tuple[int, int], Source, Layout] | None = None
    for each in sources:
        for index, line in enumerate(each.lines[:100].to_pylist()):
            for separator in ("\t", ";", "|", ",", SPACES):
                names = split_line(re.sub(COMMENT + "+", "", line[:10_000]), separator)
                roles = {role_of(name, spellings) for name in names} - {None}
                rank = len(roles), -sum(bool(name) for name in names) * (separator == SPACES)
                if len(roles) > 1 and (best is None or rank > best[0]):
                    best = rank, each, Layout(separator, tuple(names), index, index + 1)
    if best is None:
        raise CatalogError(f"No line names the columns, such as {', '.join([*spellings][:3])}.")
    table = cut(best[1].lines, best[2], wordy=True)
    return replace(table, notes=[*best[1].notes, *table.notes])


def from_columns(columns: Mapping[str, Any]) -> Table:
    cells = [to_text(np.atleast_1d(np.asarray(columns[name], object))) for name in columns]
    if len({len(column) for column in cells}) != 1:
        raise CatalogError("The columns must all have the same length.")
    return Table([str(name) for name in columns], cells, np.arange(len(cells[0])) + 1, place="row")


def by_role(table: Table, spellings: Spellings) -> tuple[dict[str, Cells], dict[str, str]]:
    """The cells and the header of each role that the table has."""
    cells: dict[str, Cells] = {}
    headers: dict[str, str] = {}
    for name, column in zip(table.names, table.columns, strict=True):
        if (role := role_of(name, spellings)) in headers:
            both = f"'{excerpt(headers[role])}' and '{excerpt(name)}'"
            raise CatalogError(f"Both {both} could be the {role}. Rename one.")
        if role:
            cells[role], headers[role] = trimmed(column), name
    return cells, headers
