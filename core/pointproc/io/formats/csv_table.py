"""Any table of text with a header: CSV, ComCat, FDSN event text, ISC-GEM, a bare list of times."""

from collections.abc import Iterator
from dataclasses import replace

from pointproc.catalog.catalog import Catalog
from pointproc.io.delimited import cut
from pointproc.io.export import catalog_columns, csv_chunks
from pointproc.io.format import Format
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source
from pointproc.io.table import Table

# Layouts that go by a name of their own, and columns that only they have.
_DIALECTS = {
    "ComCat CSV": {"magtype", "locationsource", "magsource"},
    "FDSN event text": {"eventid", "contributorid", "eventlocationname"},
    "an ISC-GEM catalogue": {"smajax", "mo_auth", "mw"},
}


def read(source: Source, options: ReadOptions) -> Table:
    table = cut(source.lines, source.layout)
    names = {name.lower() for name in table.names}
    title = next((title for title, own in _DIALECTS.items() if own <= names), None)
    return replace(table, title=title, time_zone="UTC" if title else None)


def write(catalog: Catalog) -> Iterator[bytes]:
    return csv_chunks(catalog_columns(catalog))


FORMAT = Format("csv", "a table", lambda source: True, read, write, (".csv", ".txt"))
