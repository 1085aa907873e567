"""The public entries to results on paper. Matplotlib and Jinja load on first use."""

import os
import platform
from collections.abc import Generator, Iterable
from dataclasses import replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from pointproc.checks import finite_number
from pointproc.errors import ProjectError
from pointproc.inference.fit import Fit
from pointproc.io.pages import embedded, render
from pointproc.io.replacing import file_ending, write_bytes
from pointproc.numerics.figure import Figure
from pointproc.progress import checkpoint, finish
from pointproc.project.contents import featured
from pointproc.project.project import Project, work_of
from pointproc.project.sections import stream_sections
from pointproc.project.tree import Node
from pointproc.project.work import Work
from pointproc.version import VERSION

_SIZE = (4.6, 3.2)  # Inches.


def save_figure(
    figure: Figure,
    path: str | os.PathLike[str],
    *,
    dated: bool = False,
    size: tuple[float, float] = _SIZE,
    title: str | None = None,
    font_size: float = 9,
) -> None:
    """Draw a figure for a paper: as vectors, and at 300 dpi where it is dense or an image.

    Args:
        figure: What to draw.
        path: The file, whose ending is .png, .svg or .pdf.
        dated: Whether a time axis counts days from 1970, and so shows dates.
        size: The width and the height, in inches.
        title: In place of the figure's own. An empty one leaves the title out.
        font_size: Of the axes' labels, in points. Other text is in proportion.
    """
    from pointproc.io.drawing import FORMATS, draw

    if not isinstance(figure, Figure):
        raise ProjectError(f"Expected a Figure, not {type(figure).__name__}.")
    if not all(0 < finite_number(each, "A size") <= 200 for each in (*size, font_size)):
        raise ProjectError("A figure's size in inches, and its font size, are from 0 to 200.")
    figure = figure if title is None else replace(figure, title=title)
    write_bytes(Path(path), draw(figure, file_ending(Path(path), FORMATS), dated, size, font_size))


def write_report(source: Fit | Project, path: str | os.PathLike[str]) -> None:
    """Write one HTML file that needs no other: the findings, then each result with its figures.

    Args:
        source: A fit; or a project, for its current fit and all that it has kept.
        path: The file.
    """
    work = work_of(source if isinstance(source, Project) else Project(fit=source))
    finish(stream_report(work, Path(path), featured(work).values()))


def stream_report(work: Work, path: Path, also: Iterable[Node] = ()) -> Generator[None, None, None]:
    """Of what is current or kept, and `also` of these nodes."""
    sections = yield from stream_sections(work, also)
    if not sections:
        raise ProjectError("There is nothing to report yet. Open some data first.")
    parts = []
    for number, section in enumerate(sections):
        page, pictures = section.page, []
        for figure in (*page.figures, *(f for more in page.more_figures.values() for f in more)):
            if figure.series or figure.raster:
                checkpoint(f"Drawing the report: {section.title}…", number / len(sections))
                pictures.append((figure, embedded(figure, page.dated, _SIZE)))
                yield
        parts.append((section, pictures))
    versions = {"Pointproc": VERSION, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    content = render(
        "report.html",
        title=", ".join(dict.fromkeys(each.data for each in sections if each.data)) or "Report",
        parts=parts,
        versions=versions,
        date=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )
    write_bytes(path, content)
