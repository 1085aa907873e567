"""pointproc fit"""

from pathlib import Path
from typing import Annotated, Any

import typer

from pointproc.cli.missing_options import MissingFlags, correction_summary
from pointproc.cli.model_options import FitFlags, ModelName, ReplicateFlags
from pointproc.cli.options import File, Json, ReadFlags, SelectionFlags
from pointproc.cli.output import account, print_json, print_notes
from pointproc.errors import ModelError
from pointproc.inference.fit import Fit
from pointproc.inference.intervals import bootstrap, profile, profiled_names, wald_intervals
from pointproc.io.files import write_catalog
from pointproc.missing.result import Correction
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
    missing: MissingFlags,
    reconstruction: Annotated[
        Path | None, typer.Option(metavar="OUT", help="With --missing, save one, marked as such.")
    ] = None,
    intervals: Annotated[
        str | None,
        typer.Option(metavar="KIND,...", help="95% intervals: wald, profile, bootstrap."),
    ] = None,
    as_json: Json = False,
) -> int:
    """Fit a model by maximum likelihood. The exit status is 1 if it does not converge."""
    get_model(model)
    detection, catalog = missing.detection(), reading.read(file)
    if detection and intervals:
        raise ModelError("A corrected fit has standard errors, but no --intervals.")
    if reconstruction and not detection:
        raise ModelError("--reconstruction needs --missing, or a stated completeness.")
    if detection:
        corrected = missing.correct(
            fitting.converged_fit(selection.apply(catalog), model), replicates.seed
        )
        if reconstruction:
            write_catalog(corrected.catalog(), reconstruction)
        print_notes(account(catalog))
        return _report_correction(corrected, as_json)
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


def _report_correction(found: Correction, as_json: bool) -> int:
    """The likelihood of the recorded events alone is not known, so there is no log L or AIC."""
    if as_json:
        naive, summary = fit_summary(found.naive), correction_summary(found)
        own = {key: getattr(found, key) for key in ("params", "stderr", "converged", "notes")}
        unknown = dict.fromkeys(["loglik", "aic", "bic", "branching_ratio", "correlation"])
        own |= {"b_value": found.b_value.value, "iterations": summary["rounds"]}
        own |= {"at_bound": []} if found.detection else {}
        print_json(
            naive
            | (unknown if found.detection else {})
            | own
            | {"missing": summary | {"naive": naive}}
        )
    else:
        print(found)
    return 0 if found.converged else 1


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
