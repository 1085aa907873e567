"""The formats, in the order in which they are tried, and reading and writing by them."""

import gzip
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pointproc.catalog.catalog import Catalog
from pointproc.errors import CatalogError
from pointproc.io.formats import (
    csep,
    csv_table,
    geojson,
    isc,
    jma,
    ndk,
    obspy_events,
    quakeml,
    relocations,
    saseis,
    scedc,
    time_list,
    workbook,
    zmap,
)
from pointproc.io.interpret import interpret
from pointproc.io.layout import count_roles
from pointproc.io.options import ReadOptions
from pointproc.io.replacing import replacing
from pointproc.io.source import Source, require_few_enough
from pointproc.io.table import Table
from pointproc.text import listed, unknown_name

_BINARY_OR_MARKED = (workbook.FORMAT, quakeml.FORMAT, geojson.FORMAT, isc.FORMAT)
_PLAIN_TEXT = (
    ndk.FORMAT,
    jma.FORMAT,
    scedc.FORMAT,
    csep.FORMAT,
    relocations.GROWCLUST,
    relocations.HYPODD,
    relocations.HYPODD_INITIAL,
    saseis.FORMAT,
    zmap.FORMAT,
    time_list.FORMAT,
    csv_table.FORMAT,  # It takes whatever is left.
)
WRITERS = {
    format.name: format for format in (*_PLAIN_TEXT[::-1], *_BINARY_OR_MARKED) if format.write
}


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name into any error about it."""
    try:
        yield
    except OSError as error:
        raise CatalogError(f"{name}: {error.strerror or error}.") from None
    except CatalogError as error:
        error.args = (f"{name}: {error}",)
        raise


def cut_source(source: Source, options: ReadOptions) -> Table:
    """The table that the first format to recognise the source makes of it."""
    head = source.head_text[:4096]
    is_plain = head.count("\0") < len(head) / 50 and not head.lstrip().startswith(
        ("<", "{", "%PDF")
    )
    formats = (*_BINARY_OR_MARKED, *(_PLAIN_TEXT if is_plain else ()))
    if format := next((format for format in formats if format.detect(source)), None):
        table = format.read(source, options)
        require_few_enough(table.lines.size)
        notes = [*source.notes, *table.notes]
        return replace(table, notes=notes, title=table.title or format.title)
    more = "" if obspy_events.is_available() else ' ObsPy adds more: pip install ".[obspy]"'
    raise CatalogError(f"The file is not a catalog in any format that Pointproc knows.{more}")


def read_table(origin: Path | bytes, options: ReadOptions) -> Table:
    """ObsPy is slow to load, so it is asked only about files that make no sense as they are."""
    source = Source(origin, options.encoding, len(options.columns or ()) or None)
    try:
        table = cut_source(source, options)
    except CatalogError:
        if any(format.detect(source) for format in _BINARY_OR_MARKED):
            raise
        if foreign := obspy_events.try_to_read(source, options):
            return foreign
        raise
    if table.title != csv_table.FORMAT.title or options.columns:
        return table
    is_ragged = len(table.broken) > table.lines.size / 10
    if is_ragged or (len(table.names) != 1 and count_roles(table.names) < 2):
        return obspy_events.try_to_read(source, options) or table
    return table


def read(path: Path, options: ReadOptions) -> Catalog:
    with naming(str(path)):
        return interpret(read_table(path, options), options, path.name)


def writer(format: str) -> Callable[[Catalog], Iterator[bytes]]:
    if format not in WRITERS or not (write := WRITERS[format].write):
        raise CatalogError(unknown_name("output format", format, WRITERS))
    return write


def losses(catalog: Catalog, format: str) -> list[str]:
    """A note, if the format leaves some of the catalog's columns out."""
    if WRITERS[format].keeps_columns or not catalog._columns:
        return []
    return [f"{WRITERS[format].title} has no place for {listed(catalog._columns)}."]


def format_for(path: Path) -> str:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix or ".csv"
    by_suffix = {suffix: format.name for format in WRITERS.values() for suffix in format.suffixes}
    if suffix not in by_suffix:
        raise CatalogError(unknown_name("file ending", suffix, by_suffix))
    return by_suffix[suffix]


def write_file(path: Path, chunks: Iterable[bytes]) -> None:
    with replacing(path) as file:
        if path.suffix == ".gz":
            with gzip.GzipFile("", "wb", 5, file) as packed:
                packed.writelines(chunks)
        else:
            file.writelines(chunks)
