"""pointproc download"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from pointproc.analyses.selection import SelectionOptions
from pointproc.cli.convert import Format, write_or_print
from pointproc.io import files
from pointproc.io.fdsn.query import PROVIDERS
from pointproc.progress import Progress, observed_by


def download(
    selection: SelectionOptions,
    provider: Annotated[
        str, typer.Option(metavar="NAME", help=f"{', '.join(PROVIDERS)}, or a service's address.")
    ],
    output: Annotated[str, typer.Option(metavar="OUT", help='The new file, or "-".')] = "-",
    format: Format = None,
) -> int:
    """Fetch a catalog from an FDSN event service. --start and --end are required."""
    from pointproc.io import registry

    with registry.naming(output):  # Find a bad destination before the wait, not after it.
        registry.writer(format or registry.format_for(Path(output)))
        Path(output).parent.stat()
    with _progress_bar():
        catalog = files.download(provider, **vars(selection))
    write_or_print(catalog, output, format)
    return 0


@contextmanager
def _progress_bar() -> Iterator[None]:
    from rich import console, progress

    terminal = console.Console(stderr=True)
    columns = progress.BarColumn(20), progress.TextColumn("{task.description}", markup=False)
    with progress.Progress(
        *columns, console=terminal, transient=True, disable=not terminal.is_terminal
    ) as bar:
        task = bar.add_task("", total=1)

        def show(report: Progress | None) -> None:
            if report:
                bar.update(task, description=report.message, completed=report.fraction)

        with observed_by(show):
            yield
