"""pointproc fit"""

from typing import Annotated, Any

import typer

from pointproc.cli.options import File, Json, ReadFlags, SelectionFlags, assignments
from pointproc.cli.output import account, print_json, print_notes
from pointproc.inference.fit import Fit, pose, stream_fit
from pointproc.models.registry import MODELS, get_model
from pointproc.optimize.problem import Stopping
from pointproc.optimize.registry import OPTIMIZERS
from pointproc.progress import finish


def fit(
    file: File,
    model: Annotated[str, typer.Option("--model", metavar="M", help=f"{', '.join(MODELS)}.")],
    selection: SelectionFlags,
    reading: ReadFlags,
    order: Annotated[int | None, typer.Option(metavar="N", help="For models with one.")] = None,
    main_shock: Annotated[
        str | None, typer.Option(metavar="T", help="For omori; by default the largest event.")
    ] = None,
    optimizer: Annotated[str, typer.Option(metavar="O", help=", ".join(OPTIMIZERS))] = "newton",
    initial: Annotated[
        list[str] | None, typer.Option("--set", metavar="K=V", help="A starting value.")
    ] = None,
    fixed: Annotated[
        list[str] | None, typer.Option("--fix", metavar="K=V", help="Hold a parameter.")
    ] = None,
    tolerance: Annotated[
        float, typer.Option(help="Stop with this much log L left to gain.")
    ] = Stopping.tolerance,
    max_iterations: Annotated[int, typer.Option(help="Give up after.")] = Stopping.max_iterations,
    as_json: Json = False,
) -> int:
    """Fit a model by maximum likelihood. The exit status is 1 if it does not converge."""
    chosen = get_model(model, order=order, main_shock=main_shock)
    catalog = reading.read(file)
    problem = pose(selection.apply(catalog), chosen, assignments("--fix", fixed))
    stopping = Stopping(tolerance, max_iterations)
    _, result = finish(stream_fit(problem, assignments("--set", initial), optimizer, stopping))
    print_notes(account(catalog))
    if as_json:
        print_json(fit_summary(result))
    else:
        print(result)
    return 0 if result.converged else 1


def fit_summary(result: Fit) -> dict[str, Any]:
    keys = "model n_events params stderr loglik aic converged at_bound iterations notes"
    summary = {key: getattr(result, key) for key in [*keys.split(), "fixed", "branching_ratio"]}
    return summary | {"correlation": result.correlation.tolist()}
