"""pointproc fit"""

from typing import Annotated, Any

import typer

from pointproc.cli.options import File, Json, ReadFlags, SelectionFlags, assignments
from pointproc.cli.output import account, print_json, print_notes
from pointproc.errors import ModelError
from pointproc.inference.fit import Fit
from pointproc.inference.intervals import bootstrap, profile, profiled_names, wald_intervals
from pointproc.inference.orders import stream_model
from pointproc.models.registry import MODELS, get_model
from pointproc.numerics.arrays import Span
from pointproc.optimize.problem import Stopping
from pointproc.optimize.registry import OPTIMIZERS
from pointproc.progress import finish
from pointproc.text import number_text, unknown_name


def fit(
    file: File,
    model: Annotated[str, typer.Option("--model", metavar="M", help=f"{', '.join(MODELS)}.")],
    selection: SelectionFlags,
    reading: ReadFlags,
    order: Annotated[
        str | None, typer.Option(metavar="N", help="A number, or auto to choose by AIC.")
    ] = None,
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
    intervals: Annotated[
        str | None,
        typer.Option(metavar="KIND,...", help="95% intervals: wald, profile, bootstrap."),
    ] = None,
    runs: Annotated[int, typer.Option(help="Of the bootstrap.")] = 200,
    seed: Annotated[int | None, typer.Option(help="Of the bootstrap.")] = None,
    as_json: Json = False,
) -> int:
    """Fit a model by maximum likelihood. The exit status is 1 if it does not converge."""
    get_model(model)
    catalog = reading.read(file)
    options, stopping = (
        {"order": order, "main_shock": main_shock},
        Stopping(tolerance, max_iterations),
    )
    values = assignments("--set", initial), assignments("--fix", fixed)
    _, result = finish(
        stream_model(selection.apply(catalog), model, options, *values, optimizer, stopping)
    )
    found = _intervals(result, intervals, runs, seed) if intervals and result.converged else {}
    print_notes(account(catalog))
    if as_json:
        print_json(fit_summary(result) | ({"intervals": found} if intervals else {}))
    else:
        print(result)
        for method, ranges in found.items():
            print(f"\n95% intervals, {method}")
            for name, (low, high) in ranges.items():
                print(f"  {name:<16}{number_text(low):>12} to {number_text(high)}")
    return 0 if result.converged else 1


def _intervals(result: Fit, kinds: str, runs: int, seed: int | None) -> dict[str, dict[str, Span]]:
    found = {}
    for kind in kinds.replace(",", " ").split():
        if kind == "wald":
            found[kind] = wald_intervals(result)
        elif kind == "profile":
            found[kind] = {name: profile(result, name).interval for name in profiled_names(result)}
        elif kind == "bootstrap":
            resampled = bootstrap(result, runs, seed)
            found[kind] = resampled.intervals
            print_notes(resampled.notes)
        else:
            raise ModelError(
                unknown_name("kind of interval", kind, ["wald", "profile", "bootstrap"])
            )
    return found


def fit_summary(result: Fit) -> dict[str, Any]:
    keys = "model n_events params stderr loglik aic converged at_bound iterations notes"
    summary = {
        key: getattr(result, key)
        for key in [*keys.split(), "fixed", "branching_ratio", "order", "n_params", "bic"]
    }
    return summary | {"correlation": result.correlation.tolist()}
