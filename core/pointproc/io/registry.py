"""The formats, in the order in which they are tried, and reading and writing by them."""

import gzip
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pointproc.catalog.catalog import Catalog
from pointproc.errors import CatalogError
from pointproc.io.format import Format
from pointproc.io.formats import csv_table
from pointproc.io.interpret import interpret
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source, require_few_enough
from pointproc.io.table import Table
from pointproc.text import unknown_name

FORMATS: tuple[Format, ...] = (csv_table.FORMAT,)
WRITERS = {format.name: format for format in FORMATS if format.write}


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


def read_table(origin: Path | bytes, options: ReadOptions) -> tuple[Format, Table]:
    source = Source(origin, options.encoding)
    for format in FORMATS:
        if format.detect(source):
            table = format.read(source, options)
            require_few_enough(table.lines.size)
            return format, replace(table, notes=[*source.notes, *table.notes])
    raise CatalogError("The file is not a catalog in any format that Pointproc knows.")


def read(path: Path, options: ReadOptions) -> Catalog:
    with naming(str(path)):
        format, table = read_table(path, options)
        return interpret(table, options, path.name, format.title)


def encode(catalog: Catalog, format: str) -> Iterator[bytes]:
    if format not in WRITERS or not (write := WRITERS[format].write):
        raise CatalogError(unknown_name("output format", format, WRITERS))
    return write(catalog)


def format_for(path: Path) -> str:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix or ".csv"
    by_suffix = {suffix: format.name for format in WRITERS.values() for suffix in format.suffixes}
    if suffix not in by_suffix:
        raise CatalogError(unknown_name("file ending", suffix, by_suffix))
    return by_suffix[suffix]


def write_file(path: Path, chunks: Iterable[bytes]) -> None:
    """Write beside `path` and then rename, so that a failure leaves any old file whole."""
    special = path.exists() and not path.is_file()  # A device or pipe must not be replaced.
    target = path if special else path.resolve()
    draft = target if special else target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with gzip.open(draft, "wb", 5) if path.suffix == ".gz" else draft.open("wb") as file:
            file.writelines(chunks)
        if not special:
            draft.replace(target)
    finally:
        if not special:
            draft.unlink(missing_ok=True)
