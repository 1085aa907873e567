"""Runs analyses, and drops their results when what they came from changes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any

from PySide6.QtCore import QObject

from pointproc import Selection
from pointproc.numerics.jit import prepare_kernels
from pointproc_gui.state import State, Value
from pointproc_gui.worker import Lane, Worker

Job = Callable[..., Iterator[Any]]

ALWAYS = "any view"


@dataclass(frozen=True)
class Analysis:
    """The job takes the source's value, those of `also`, and the options of the request."""

    lane: Lane
    source: Value[Any]
    target: Value[Any]
    job: Job
    view: str | None = None  # While this view or workspace is on show, the analysis runs unasked.
    also: tuple[Value[Any], ...] = ()
    follows: bool = False  # Whether the old result stays on show until the new one is in.


def with_kernels(stage: str) -> Callable[[Job], Job]:
    """A stage's kernels are compiled when the first of its jobs runs."""

    def decorate(job: Job) -> Job:
        @wraps(job)
        def run(*arguments: Any, **options: Any) -> Iterator[Any]:
            yield from prepare_kernels(stage)
            yield from job(*arguments, **options)

        return run

    return decorate


class Analyses(QObject):
    def __init__(self, state: State, worker: Worker, analyses: Mapping[str, Analysis]) -> None:
        super().__init__(state)
        self._state, self._worker, self._all = state, worker, analyses
        self._compared: Selection | None = None
        state.comparison.changed.connect(self._on_comparison)
        self._resuming: dict[str, dict[str, Any]] = {}
        for name, analysis in analyses.items():
            for value in (analysis.source, *analysis.also):
                value.changed.connect(partial(self._on_source, name))
        state.view.changed.connect(self._run_those_on_show)
        state.rerun_requested.connect(partial(self._run_those_on_show, again=True))
        state.analysis_requested.connect(self._start)
        state.resumption_requested.connect(self._resume)
        state.opened.connect(lambda: self._resume({}))
        state.stop_requested.connect(lambda: worker.cancel(*(a.lane for a in analyses.values())))

    def _start(self, name: str, options: dict[str, Any]) -> None:
        analysis = self._all[name]
        if (source := analysis.source.value) is not None:
            if not analysis.view:
                self._state.error.set("")
                self._note(name, options)
            if isinstance(source, Selection):
                self._compared = source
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

    def _on_comparison(self) -> None:
        """One from a project was never asked for here."""
        fits = (row.fit for row in self._state.comparison.value or () if row.fit)
        self._compared = next((fit.data for fit in fits), self._compared)

    def _resume(self, requests: dict[str, dict[str, Any]]) -> None:
        """Run what a project asked for, each as soon as it has its source."""
        self._resuming = {name: each for name, each in requests.items() if name in self._all}
        for name in [*self._resuming]:
            self._note(name, requests[name])
            self._resume_if_ready(name)

    def _resume_if_ready(self, name: str) -> None:
        if name in self._resuming and self._all[name].source.value is not None:
            self._start(name, self._resuming.pop(name))

    def _note(self, name: str, options: dict[str, Any] | None) -> None:
        """A comparison is saved as it is, and need not be asked for again."""
        requests, options = self._state.requests, None if name == "compare" else options
        others = {key: each for key, each in requests.value.items() if key != name}
        if options != requests.value.get(name):
            requests.set(others if options is None else others | {name: options})

    def _is_shown(self, analysis: Analysis) -> bool:
        return analysis.view in (self._state.view.value, self._state.workspace)

    def _on_source(self, name: str) -> None:
        analysis, source = self._all[name], self._all[name].source.value
        if isinstance(source, Selection) and source._is_like(self._compared):
            return  # Zooming selects the same events anew.
        is_shown = analysis.view == ALWAYS or self._is_shown(analysis)
        if source is None or not (analysis.follows and is_shown):
            self._worker.cancel(analysis.lane)
            analysis.target.set(None)
            if name not in self._resuming:
                self._note(name, None)
        if is_shown:
            self._start(name, {})
        self._resume_if_ready(name)

    def _run_those_on_show(self, again: bool = False) -> None:
        if again:
            self._state.error.set("")
        for name, analysis in self._all.items():
            lacking = analysis.target.value is None and not self._worker.has_job(analysis.lane)
            if (lacking or again) and self._is_shown(analysis):
                self._start(name, {})
