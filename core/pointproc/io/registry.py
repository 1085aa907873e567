"""The formats, in the order in which they are tried, and reading and writing by them."""

import gzip
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from pointproc.catalog.catalog import Catalog
from pointproc.errors import CatalogError
from pointproc.io.archive import unpacked
from pointproc.io.file_kinds import foreign_kind
from pointproc.io.formats import (
    csep,
    csv_table,
    geojson,
    hypoinverse,
    isc,
    isf,
    jma,
    matlab,
    ndk,
    obspy_events,
    parquet,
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
from pointproc.io.plausibility import require_all_rows, values_in_doubt
from pointproc.io.replacing import replacing
from pointproc.io.source import Source, require_few_enough
from pointproc.io.table import Table
from pointproc.text import listed, unknown_name


def cut_source(source: Source, options: ReadOptions) -> Table:
    """The table that the first format to recognise the source makes of it."""
    kind = foreign_kind(source)
    formats = (*_BINARY_OR_MARKED, *(() if kind else _PLAIN_TEXT))
    if format := next((format for format in formats if format.detect(source)), None):
        table = format.read(source, options)
        require_few_enough(table.lines.size)
        return replace(
            table,
            notes=[*source.notes, *table.notes],
            title=table.title or format.title,
            time_zone=table.time_zone or ("UTC" if format.is_in_utc else None),
        )
    more = "" if obspy_events.is_available() else ' ObsPy adds more: pip install ".[obspy]"'
    raise CatalogError(
        f"The file is {kind}, and not a catalog in any format that Pointproc knows.{more}"
    )


# Workbooks and MATLAB files hold tables in the other formats, and so are given `cut_source`.
_BINARY_OR_MARKED = (
    workbook.format_with(cut_source),
    parquet.FORMAT,
    matlab.format_with(cut_source),
    quakeml.FORMAT,
    geojson.FORMAT,
    isc.FORMAT,
    isf.FORMAT,
)
_PLAIN_TEXT = (
    ndk.FORMAT,
    jma.FORMAT,
    hypoinverse.FORMAT,
    scedc.FORMAT,
    csep.FORMAT,
    relocations.GROWCLUST,
    relocations.HYPODD,
    relocations.HYPODD_INITIAL,
    relocations.GROWCLUST_EVENTS,
    relocations.HYPODD_EVENTS,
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


def read_table(origin: Path | bytes, options: ReadOptions) -> Table:
    """ObsPy is slow to load, so it is asked only about files that make no sense as they are."""
    source, options = unpacked(Source(origin, options), options)
    try:
        table = cut_source(source, options)
    except CatalogError:
        if any(format.detect(source) for format in _BINARY_OR_MARKED):
            raise
        if foreign := _by_obspy(source, options):
            return foreign
        raise
    require_all_rows(source, table)
    if table.title != csv_table.FORMAT.title or options.columns or options.separator:
        return table
    is_ragged = len(table.broken) > table.lines.size / 10
    if is_ragged or (len(table.names) != 1 and count_roles(table.names) < 2):
        return _by_obspy(source, options) or table
    return table


def _by_obspy(source: Source, options: ReadOptions) -> Table | None:
    """Some of its readers take any table of numbers for theirs, so the result must be plausible."""
    with suppress(CatalogError):
        if table := obspy_events.try_to_read(source, options):
            require_all_rows(source, table)
            return None if any(values_in_doubt(table, table.roles or ())) else table
    return None


def read(path: Path, options: ReadOptions) -> Catalog:
    with naming(str(path)):
        return interpret(read_table(path, options), options, path.name)


def writer(format: str) -> Callable[[Catalog], Iterator[bytes]]:
    if format not in WRITERS or not (write := WRITERS[format].write):
        raise CatalogError(unknown_name("output format", format, WRITERS))
    return write


def losses(catalog: Catalog, format: str) -> list[str]:
    """A note, if the format leaves some of the catalog out."""
    if format == quakeml.FORMAT.name:
        return quakeml.losses(catalog)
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
