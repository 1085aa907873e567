"""pointproc convert"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pointproc.analyses.selection import SelectionOptions
from pointproc.catalog.catalog import Catalog
from pointproc.cli.options import File
from pointproc.cli.output import account, print_notes
from pointproc.errors import CatalogError
from pointproc.io.files import write_catalog
from pointproc.project.importing import ImportOptions

Out = Annotated[str, typer.Argument(metavar="OUT", help='The new file, or "-" to print it.')]
Output = Annotated[str, typer.Option(metavar="OUT", help='A file, or "-" to print.')]
Format = Annotated[
    str | None,
    typer.Option(
        metavar="F", help="csv, quakeml, csep or zmap; by default from the file's ending."
    ),
]


def convert(
    file: File, out: Out, selection: SelectionOptions, reading: ImportOptions, format: Format = None
) -> int:
    """Write a catalog, or a selection from it, in time order and in UTC."""
    write_or_print(selection.apply(reading.read(file)).to_catalog(), out, format)
    return 0


def require_file_for_json(as_json: bool, out: str) -> None:
    if as_json and out == "-":
        raise CatalogError("With --json, the catalog needs a file: give --output.")


def write_or_print(catalog: Catalog, out: str, format: str | None, audited: bool = True) -> None:
    from pointproc.io import registry

    if out == "-":
        sys.stdout.buffer.writelines(registry.writer(format or "csv")(catalog))
    else:
        write_catalog(catalog, out, format=format)
    lost = registry.losses(catalog, format or registry.format_for(Path(out)))
    print_notes([*(account(catalog) if audited else catalog.notes), *lost])
