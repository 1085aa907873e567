"""pointproc pattern"""

from pathlib import Path
from typing import Annotated

import typer

from pointproc.cli.options import Json
from pointproc.cli.output import print_json, print_notes
from pointproc.errors import ModelError
from pointproc.patterns.fitting import MODELS, stream_fit
from pointproc.patterns.pattern import read_pattern
from pointproc.progress import finish


def pattern(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of x and y.")],
    model: Annotated[str, typer.Option("--model", metavar="M", help=f"{', '.join(MODELS)}.")],
    window: Annotated[
        str | None,
        typer.Option(metavar="XMIN,XMAX,YMIN,YMAX", help="By default the box around the points."),
    ] = None,
    power: Annotated[
        str | None, typer.Option(metavar="K", help="Of the soft core, or inf; by default by AIC.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="X", help="For thomas: palm (the default) or contrast.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="Of the Markov chains.")] = 0,
    parents: Annotated[
        Path | None, typer.Option(metavar="OUT", help="For thomas: save each point's cluster.")
    ] = None,
    as_json: Json = False,
) -> int:
    """Fit a model of repulsion or of clusters to points in a rectangle."""
    if parents and model != "thomas":
        raise ModelError("--parents is for the thomas model.")
    points = read_pattern(file, window)
    fit = finish(stream_fit(points, model, power, method, seed), keep=False)[1]
    print_notes(points.notes)
    if parents:
        (found := fit.parents(seed))._write(parents)
        print_notes([f"Parents in the window: {found._count_text}"])
    if not as_json:
        print(fit)
        return 0
    summary = {"model": model, "n_points": len(points), "window": points.window}
    summary |= {key: getattr(fit, key) for key in ("params", "stderr", "loglik", "aic", "notes")}
    potentials = [
        {"power": p.power, "sigma": p.sigma, "loglik": p.loglik, "aic": 2 - 2 * p.loglik}
        for p in fit._potentials
    ]
    print_json(summary | ({"potentials": potentials} if potentials else {}))
    return 0
