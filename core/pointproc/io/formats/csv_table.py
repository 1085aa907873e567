"""Any table of text with a header: CSV, ComCat, FDSN event text, ISC-GEM, a bare list of times."""

from collections.abc import Iterator
from dataclasses import replace

from pointproc.catalog.catalog import Catalog
from pointproc.io.delimited import cut
from pointproc.io.export import catalog_columns, csv_chunks, unguarded
from pointproc.io.format import Format
from pointproc.io.layout import find_layout
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source
from pointproc.io.table import Table

_LAYOUT_LINES = 300
_LONGEST_LINE = 20_000


def detect(source: Source) -> bool:
    head = source.head_text[:4096]
    return "\0" not in head and not head.lstrip().startswith(("<", "{", "%PDF"))


def read(source: Source, options: ReadOptions) -> Table:
    head = [line[:_LONGEST_LINE] for line in source.lines[:_LAYOUT_LINES].to_pylist()]
    table = cut(source.lines, find_layout(head, (options.columns and len(options.columns)) or None))
    return replace(table, columns=[unguarded(column) for column in table.columns])


def write(catalog: Catalog) -> Iterator[bytes]:
    return csv_chunks(catalog_columns(catalog))


FORMAT = Format("csv", "a table", detect, read, write, (".csv", ".txt"))
