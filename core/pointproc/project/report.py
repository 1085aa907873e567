"""The public entries to results on paper. Matplotlib and Jinja load on first use."""

import os
import platform
from collections.abc import Generator, Iterator, Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

import pointproc
from pointproc.errors import ProjectError
from pointproc.inference.fit import Fit
from pointproc.io.pages import embedded, render
from pointproc.io.replacing import file_ending, write_bytes
from pointproc.numerics.figure import Figure
from pointproc.progress import checkpoint, finish
from pointproc.project import sections
from pointproc.project.project import Project
from pointproc.project.replay import settings_of

_SIZE = (4.6, 3.2)  # Inches.


def save_figure(
    figure: Figure,
    path: str | os.PathLike[str],
    *,
    dated: bool = False,
    size: tuple[float, float] = _SIZE,
) -> None:
    """As PNG, SVG or PDF, by the ending. `size` is in inches. `dated` puts dates on a time axis."""
    from pointproc.io.drawing import FORMATS, draw

    if not isinstance(figure, Figure):
        raise ProjectError(f"Expected a Figure, not {type(figure).__name__}.")
    write_bytes(Path(path), draw(figure, file_ending(Path(path), FORMATS), dated, size))


def write_report(source: Fit | Project, path: str | os.PathLike[str]) -> None:
    """One HTML file that needs no other: the data, the model, estimates, verdict and figures."""
    finish(
        stream_report(source if isinstance(source, Project) else Project(fit=source), Path(path))
    )


def stream_report(
    project: Project,
    path: Path,
    more: Sequence[sections.Section] = (),
) -> Generator[None, None, None]:
    parts, dated = [], project.catalog is not None and project.catalog.dated
    for section in _sections(project, more):
        pictures = []
        for figure in (each for each in section.figures if each.series or each.raster):
            checkpoint(f"Drawing the report: {section.title}…")
            pictures.append((figure, embedded(figure, dated, _SIZE)))
            yield
        parts.append((section, pictures))
    if not parts:
        raise ProjectError("There is nothing to report yet. Open some data first.")
    versions = {"Pointproc": pointproc.__version__, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    subject = next(d for d in (project.catalog, project.pattern, project.waveform) if d is not None)
    page = render(
        "report.html",
        title=subject.name or "Report",
        parts=parts,
        versions=versions,
        date=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )
    write_bytes(path, page)


def _sections(project: Project, more: Sequence[sections.Section]) -> Iterator[sections.Section]:
    settings, data = settings_of(project), None
    if fit := project._any_fit:
        data = fit.data
    elif project.catalog:
        data = project.catalog.select(**settings.chosen.selection)  # type: ignore[arg-type]
    if data:
        yield sections.of_data(data)
    if project.fit:
        yield from sections.of_fit(project.fit)
    if project.comparison:
        yield sections.of_comparison(project.comparison)
    yield from more
    if project.pattern is not None:
        yield sections.of_pattern(project.pattern, settings)
    if project.waveform is not None:
        yield sections.of_waveform(project.waveform, settings)
