"""pointproc fit"""

from typing import Annotated, Any

import typer

from pointproc.cli.model_options import FitFlags, ModelName, ReplicateFlags
from pointproc.cli.options import File, Json, ReadFlags, SelectionFlags
from pointproc.cli.output import account, print_json, print_notes
from pointproc.errors import ModelError
from pointproc.inference.fit import Fit
from pointproc.inference.intervals import bootstrap, profile, profiled_names, wald_intervals
from pointproc.models.registry import get_model
from pointproc.numerics.arrays import Span
from pointproc.text import number_text, unknown_name


def fit(
    file: File,
    model: ModelName,
    selection: SelectionFlags,
    reading: ReadFlags,
    fitting: FitFlags,
    replicates: ReplicateFlags,
    intervals: Annotated[
        str | None,
        typer.Option(metavar="KIND,...", help="95% intervals: wald, profile, bootstrap."),
    ] = None,
    as_json: Json = False,
) -> int:
    """Fit a model by maximum likelihood. The exit status is 1 if it does not converge."""
    get_model(model)
    catalog = reading.read(file)
    result = fitting.fit(selection.apply(catalog), model)
    found = _intervals(result, intervals, replicates) if intervals and result.converged else {}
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


def _intervals(result: Fit, kinds: str, flags: ReplicateFlags) -> dict[str, dict[str, Span]]:
    found = {}
    for kind in kinds.replace(",", " ").split():
        if kind == "wald":
            found[kind] = wald_intervals(result)
        elif kind == "profile":
            found[kind] = {name: profile(result, name).interval for name in profiled_names(result)}
        elif kind == "bootstrap":
            resampled = bootstrap(result, flags.runs_or(200), flags.seed, **vars(flags.workers))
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
