"""Runs the analyses that follow a fit, and drops their results when the fit or the data change."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QObject

from pointproc import Figure, Fit, Iterate, Profile, Selection
from pointproc.clustering.figures import family
from pointproc.diagnostics.comparison import stream_comparison
from pointproc.diagnostics.curves import model_curves
from pointproc.diagnostics.figures import stream_figures
from pointproc.diagnostics.simulated import Scenario
from pointproc.inference import intervals, scans
from pointproc.numerics.arrays import Span
from pointproc_gui import jobs, simulating
from pointproc_gui.state import State, Value
from pointproc_gui.worker import Lane, Worker

_ALWAYS = "any view"


@dataclass(frozen=True)
class _Analysis:
    """The job takes the source's value, those of `also`, and the options of the request."""

    lane: Lane
    source: Value[Any]
    target: Value[Any]
    job: Callable[..., Iterator[Any]]
    view: str | None = None  # While this is on show, the analysis runs unasked.
    also: tuple[Value[Any], ...] = ()
    follows: bool = False  # Whether the old result stays on show until the new one is in.


class Analyses(QObject):
    def __init__(self, state: State, worker: Worker) -> None:
        super().__init__(state)
        self._state, self._worker = state, worker
        fit, runs, scenario = state.fit, state.runs, state.scenario
        self._all = {
            "figures": _Analysis(Lane.FIGURES, fit, state.figures, _figures, "Diagnostics"),
            "profiles": _Analysis(Lane.PROFILES, fit, state.profiles, _profiles, "Uncertainty"),
            "race": _Analysis(Lane.RACE, fit, state.race, self._race, "Race"),
            "bootstrap": _Analysis(Lane.BOOTSTRAP, fit, state.bootstrap, self._bootstrap),
            "scan": _Analysis(Lane.SCAN, fit, state.scan, _scan),
            "compare": _Analysis(
                Lane.COMPARE, state.selection, state.comparison, stream_comparison
            ),
            "truth": _Analysis(
                Lane.TRUTH, fit, state.true_curves, self._true_curves, "Fit", (state.time_span,)
            ),
            "background": _Analysis(
                Lane.BACKGROUND,
                state.round,
                state.background_map,
                self._background,
                "Fit",
                follows=True,
            ),
            "correction": _Analysis(
                Lane.CORRECTION,
                fit,
                state.picture,
                simulating.correction,
                _ALWAYS,
                (state.correcting, state.missing, state.correction_seed),
            ),
            "bias": _Analysis(
                Lane.BIAS, state.correction, state.bias, simulating.bias, also=(runs,)
            ),
            "clusters": _Analysis(
                Lane.CLUSTERS,
                fit,
                state.clusters,
                simulating.clusters,
                "Clusters",
                (state.cluster_seed,),
            ),
            "family": _Analysis(
                Lane.FAMILY,
                state.chosen_event,
                state.family,
                self._family,
                "Clusters",
                (state.clusters,),
            ),
            "preview": _Analysis(
                Lane.SIMULATE, scenario, state.preview, simulating.preview, "Simulate", follows=True
            ),
            "recovery": _Analysis(Lane.RECOVERY, scenario, state.recovery, self._recovery),
            "forecast": _Analysis(
                Lane.FORECAST,
                fit,
                state.forecast,
                simulating.forecast,
                "Forecast",
                (runs, state.horizon, state.correction),
            ),
            "returns": _Analysis(
                Lane.RETURNS, fit, state.return_periods, simulating.return_periods, also=(runs,)
            ),
            "backtest": _Analysis(
                Lane.BACKTEST, fit, state.backtest, simulating.backtest, also=(runs,)
            ),
            "score": _Analysis(
                Lane.SCORE, state.predictions, state.score, simulating.score, "Score", (fit, runs)
            ),
        }
        fit.changed.connect(lambda: state.chosen_event.set(None))
        state.picture.changed.connect(self._on_picture)
        self._compared: tuple[object, object] | None = None
        for name, analysis in self._all.items():
            for value in (analysis.source, *analysis.also):
                value.changed.connect(partial(self._on_source, name))
        state.view.changed.connect(self._run_those_on_show)
        state.analysis_requested.connect(self._start)
        state.stop_requested.connect(lambda: worker.cancel(*(a.lane for a in self._all.values())))

    def _start(self, name: str, options: dict[str, Any]) -> None:
        analysis = self._all[name]
        if (source := analysis.source.value) is not None:
            if not analysis.view:
                self._state.error.set("")
            if isinstance(source, Selection):
                self._compared = (source.catalog, source._criteria)
            job = analysis.job(source, *(value.value for value in analysis.also), **options)
            self._worker.submit(
                analysis.lane,
                job,
                analysis.target.set,
                finish=lambda error: (
                    analysis.target.set(None) if error and analysis.follows else None
                ),
                interrupt=not analysis.follows,
            )

    def _on_source(self, name: str) -> None:
        analysis, source = self._all[name], self._all[name].source.value
        if isinstance(source, Selection) and (source.catalog, source._criteria) == self._compared:
            return  # Zooming selects the same events anew.
        is_shown = analysis.view in (_ALWAYS, self._state.view.value)
        if source is None or not (analysis.follows and is_shown):
            self._worker.cancel(analysis.lane)
            analysis.target.set(None)
        if is_shown:
            self._start(name, {})

    def _run_those_on_show(self) -> None:
        for name, analysis in self._all.items():
            lacking = analysis.target.value is None and not self._worker.has_job(analysis.lane)
            if lacking and analysis.view == self._state.view.value:
                self._start(name, {})

    def _race(self, fit: Fit) -> Iterator[Any]:
        assert self._state.run.value
        return jobs.race(self._state.run.value)

    def _true_curves(self, fit: Fit, span: Span | None) -> Iterator[Any]:
        run, values = self._state.run.value, self._state.true_values
        return jobs.once(
            lambda: model_curves(run.problem, values, span) if run and values else None
        )

    def _on_picture(self) -> None:
        found = self._state.picture.value and self._state.picture.value.correction
        self._state.correction.set(found if found and found.converged else None)

    def _background(self, iterate: Iterate) -> Iterator[Any]:
        return jobs.background_map(iterate, self._state.dated)

    def _family(self, row: int, clusters: Any) -> Iterator[Any]:
        return jobs.once(lambda: family(clusters[0], row) if isinstance(clusters, tuple) else None)

    def _bootstrap(self, fit: Fit, runs: int, seed: int) -> Iterator[Any]:
        return simulating.bootstrap(fit, runs, seed, self._state.runs.value.workers)

    def _recovery(self, scenario: Scenario, runs: int) -> Iterator[Any]:
        return simulating.recovery(scenario, runs, self._state.runs.value.workers)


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


def _scan(fit: Fit, kind: str, events: int | None) -> Iterator[Any]:
    streams: dict[str, Any] = {
        "threshold": scans.stream_threshold_scan,
        "window": partial(scans.stream_window_scan, events=events),
        "change": scans.stream_change_point_scan,
    }
    yield kind, (yield from streams[kind](fit))
