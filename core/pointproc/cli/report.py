"""pointproc report"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from pointproc.cli.missing_options import MissingFlags
from pointproc.cli.model_options import FitFlags
from pointproc.cli.options import ReadFlags, SelectionFlags
from pointproc.cli.output import print_notes
from pointproc.errors import PointprocError, ProjectError
from pointproc.inference.remark import Remark
from pointproc.missing.correction import is_correctable
from pointproc.progress import finish
from pointproc.project.project import Project, is_project, read_project
from pointproc.project.replay import settings_of
from pointproc.project.report import stream_report
from pointproc.project.sections import Section, of_correction


def report(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A project or a catalog.")],
    output: Annotated[Path, typer.Option(metavar="OUT.html", help="The report.")],
    selection: SelectionFlags,
    reading: ReadFlags,
    fitting: FitFlags,
    model: Annotated[
        str | None,
        typer.Option(metavar="M", help="By default a project's; else etas, or hawkes if it must."),
    ] = None,
) -> int:
    """Write an HTML report. A project's fit is refitted only if options change it."""
    if output.exists() and file.exists() and output.samefile(file):
        raise ProjectError(f"{output}: The report would replace its own data.")
    is_saved = is_project(file)
    project = read_project(file) if is_saved else Project(catalog=reading.read(file))
    stated = {key: value for key, value in vars(selection).items() if value is not None}
    if not is_saved or model or stated or fitting != FitFlags():
        if project.catalog is None:
            raise ProjectError(f"{file}: The project has no catalog to fit.")
        before = (known := settings_of(project)).fitted or known.chosen
        data = SelectionFlags(**before.selection | stated).apply(project.catalog)  # type: ignore[arg-type]
        if project.fit and model in (None, before.model):
            model, fitting = before.model, fitting.over(before)
        sizes = data.magnitudes_with_history
        usual = "etas" if sizes is not None and (sizes == sizes).all() else "hawkes"
        comparison = () if stated else project.comparison
        project = replace(project, fit=fitting.fit(data, model or usual), comparison=comparison)
    more, settings = [], project._settings
    if settings and settings.correcting and (fit := project.fit) and is_correctable(fit):
        flags = MissingFlags(**settings.missing)  # type: ignore[arg-type]
        try:
            more.append(of_correction(flags.correct(fit, settings.correction_seed)))
        except PointprocError as error:
            more.append(Section("Missing events", remarks=[Remark(str(error), "bad")]))
    finish(stream_report(project, output, more))
    if project.fit and not project.fit.converged:
        print_notes(project.fit.notes[:1])
        return 1
    return 0
