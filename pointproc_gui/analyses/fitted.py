"""The analyses of a catalog and its fit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from pointproc import Figure, Fit, Iterate, ModelError, Posterior, Profile
from pointproc.clustering.figures import family
from pointproc.diagnostics.comparison import stream_comparison
from pointproc.diagnostics.curves import model_curves
from pointproc.diagnostics.figures import stream_figures
from pointproc.diagnostics.simulated import Scenario
from pointproc.inference import intervals, scans
from pointproc.inference.posterior import sampled_problem, stream_posterior
from pointproc.inference.priors import usual_priors
from pointproc.numerics.arrays import Span
from pointproc.progress import relayed
from pointproc_gui import jobs
from pointproc_gui.analyses import simulating
from pointproc_gui.analyses.runner import ALWAYS, Analysis
from pointproc_gui.state import PosteriorSoFar, State
from pointproc_gui.worker import Lane


def analyses(state: State) -> dict[str, Analysis]:
    fit, runs, scenario = state.fit, state.runs, state.scenario
    fit.changed.connect(lambda: state.chosen_event.set(None))
    fit.changed.connect(lambda: state.show_unreliable.set(False))
    state.picture.changed.connect(partial(_on_picture, state))
    return {
        "figures": Analysis(Lane.FIGURES, fit, state.figures, _figures, "Diagnostics"),
        "profiles": Analysis(Lane.PROFILES, fit, state.profiles, _profiles, "Uncertainty"),
        "priors": Analysis(Lane.PRIORS, fit, state.usual_priors, _usual_priors, "Uncertainty"),
        "posterior": Analysis(Lane.POSTERIOR, fit, state.posterior, _posterior),
        "race": Analysis(Lane.RACE, fit, state.race, partial(_race, state), "Race"),
        "bootstrap": Analysis(Lane.BOOTSTRAP, fit, state.bootstrap, partial(_bootstrap, state)),
        "scan": Analysis(Lane.SCAN, fit, state.scan, _scan),
        "compare": Analysis(Lane.COMPARE, state.selection, state.comparison, stream_comparison),
        "truth": Analysis(
            Lane.TRUTH,
            fit,
            state.true_curves,
            partial(_true_curves, state),
            "Fit",
            (state.time_span,),
        ),
        "background": Analysis(
            Lane.BACKGROUND,
            state.round,
            state.background_map,
            partial(_background, state),
            "Fit",
            follows=True,
        ),
        "correction": Analysis(
            Lane.CORRECTION,
            fit,
            state.picture,
            simulating.correction,
            ALWAYS,
            (state.correcting, state.missing, state.correction_seed),
        ),
        "bias": Analysis(Lane.BIAS, state.correction, state.bias, simulating.bias, also=(runs,)),
        "clusters": Analysis(
            Lane.CLUSTERS,
            fit,
            state.clusters,
            simulating.clusters,
            "Clusters",
            (state.cluster_seed,),
        ),
        "family": Analysis(
            Lane.FAMILY,
            state.chosen_event,
            state.family,
            partial(_family, state),
            "Clusters",
            (state.clusters,),
        ),
        "preview": Analysis(
            Lane.SIMULATE, scenario, state.preview, simulating.preview, "Simulate", follows=True
        ),
        "recovery": Analysis(Lane.RECOVERY, scenario, state.recovery, partial(_recovery, state)),
        "forecast": Analysis(
            Lane.FORECAST,
            fit,
            state.forecast,
            simulating.forecast,
            "Forecast",
            (runs, state.horizon, state.correction),
        ),
        "returns": Analysis(
            Lane.RETURNS, fit, state.return_periods, simulating.return_periods, also=(runs,)
        ),
        "backtest": Analysis(Lane.BACKTEST, fit, state.backtest, simulating.backtest, also=(runs,)),
        "score": Analysis(
            Lane.SCORE, state.predictions, state.score, simulating.score, "Score", (fit, runs)
        ),
    }


def _race(state: State, fit: Fit) -> Iterator[Any]:
    assert state.run.value
    return jobs.race(state.run.value)


def _true_curves(state: State, fit: Fit, span: Span | None) -> Iterator[Any]:
    run, values = state.run.value, state.true_values
    return jobs.once(lambda: model_curves(run.problem, values, span) if run and values else None)


def _on_picture(state: State) -> None:
    found = state.picture.value and state.picture.value.correction
    state.correction.set(found if found and found.converged else None)


def _background(state: State, iterate: Iterate) -> Iterator[Any]:
    return jobs.background_map(iterate, state.dated)


def _family(state: State, row: int, clusters: Any) -> Iterator[Any]:
    return jobs.once(lambda: family(clusters[0], row) if isinstance(clusters, tuple) else None)


def _bootstrap(state: State, fit: Fit, runs: int, seed: int) -> Iterator[Any]:
    return simulating.bootstrap(fit, runs, seed, state.runs.value.workers)


def _recovery(state: State, scenario: Scenario, runs: int) -> Iterator[Any]:
    return simulating.recovery(scenario, runs, state.runs.value.workers)


def _figures(fit: Fit) -> Iterator[tuple[Figure, ...] | None]:
    figures = []
    for _, figure in stream_figures(fit):
        figures.append(figure)
        yield None
    yield tuple(figures)


def _profiles(fit: Fit) -> Iterator[dict[str, Profile] | None]:
    found = {}
    for name in intervals.profiled_names(fit) if fit.converged else ():
        found[name] = yield from intervals.stream_profile(fit, name)
        yield dict(found)


def _usual_priors(fit: Fit) -> Iterator[dict[str, str] | str]:
    """A fit that has no posterior gets the reason, which is no error of the user's."""
    try:
        yield usual_priors(fit, sampled_problem(fit))
    except ModelError as error:
        yield str(error)


def _posterior(fit: Fit, priors: dict[str, str], draws: int, seed: int) -> Iterator[Any]:
    def shown(found: Posterior | None, is_final: bool = False) -> list[PosteriorSoFar | None]:
        return [PosteriorSoFar(found, found.corner(), is_final) if found else None]

    yield from shown((yield from relayed(stream_posterior(fit, seed, priors, draws), shown)), True)


def _scan(fit: Fit, kind: str, events: int | None) -> Iterator[Any]:
    streams: dict[str, Any] = {
        "threshold": scans.stream_threshold_scan,
        "window": partial(scans.stream_window_scan, events=events),
        "change": scans.stream_change_point_scan,
    }
    yield kind, (yield from streams[kind](fit))
