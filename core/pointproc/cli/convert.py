"""pointproc convert"""

import sys
from typing import Annotated

import typer

from pointproc.catalog.catalog import Catalog
from pointproc.cli.options import File, ReadFlags
from pointproc.cli.output import print_notes
from pointproc.io.files import write_catalog

Out = Annotated[str, typer.Argument(metavar="OUT", help='The new file, or "-" to print it.')]


def convert(file: File, out: Out, reading: ReadFlags) -> int:
    """Write a catalog as clean CSV, in time order and in UTC."""
    catalog = reading.read(file)
    write_or_print(catalog, out, None)
    print_notes(catalog.notes)
    return 0


def write_or_print(catalog: Catalog, out: str, format: str | None) -> None:
    if out == "-":
        from pointproc.io.registry import encode

        sys.stdout.buffer.writelines(encode(catalog, format or "csv"))
    else:
        write_catalog(catalog, out, format=format)
