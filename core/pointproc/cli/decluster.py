"""pointproc decluster"""

from typing import Annotated

import typer

from pointproc.analyses.selection import SelectionOptions
from pointproc.cli.convert import Format, Output, require_file_for_json, write_or_print
from pointproc.cli.fit import fit_summary
from pointproc.cli.model_options import FitFlags, ModelName, SeedOption
from pointproc.cli.options import File, Json
from pointproc.cli.output import print_json, print_notes
from pointproc.clustering import declustering
from pointproc.project.importing import ImportOptions


def decluster(
    file: File,
    model: ModelName,
    selection: SelectionOptions,
    reading: ImportOptions,
    fitting: FitFlags,
    seed: SeedOption = None,
    output: Output = "-",
    format: Format = None,
    background_only: Annotated[
        bool, typer.Option("--background-only", help="Leave out the events drawn as triggered.")
    ] = False,
    as_json: Json = False,
) -> int:
    """Fit a model, and add each event's background probability, a drawn parent and its cluster."""
    require_file_for_json(as_json, output)
    fit = fitting.converged_fit(selection.apply(reading.read(file)), model)
    found = declustering.decluster(fit, seed)
    write_or_print(found.background if background_only else found.catalog, output, format)
    print_notes(fit._warnings)
    if as_json:
        summary = {
            "n_events": fit.n_events,
            "n_background": len(found.background),
            "expected_background": float(found.background_probability.sum()),
            "n_clusters": int(found.clusters.max()) + 1,
        }
        print_json(summary | {"fit": fit_summary(fit)})
    return 0
