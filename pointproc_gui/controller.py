"""Turns changes of the state into jobs, and the jobs' results into state."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer

from pointproc import Catalog, Finding, Selection
from pointproc.cli.missing_options import MissingFlags
from pointproc.cli.options import SelectionFlags
from pointproc.diagnostics.curves import DataCurves
from pointproc.inference.surface import default_axes
from pointproc.numerics.jit import prepare_kernels
from pointproc.project.code import mending
from pointproc.project.settings import AftershockChoice
from pointproc_gui import jobs
from pointproc_gui.state import WITHOUT_A_FIT, Activity, Inputs, Run, State, model_inputs
from pointproc_gui.worker import Lane, Worker


class Controller(QObject):
    def __init__(self, state: State, worker: Worker) -> None:
        super().__init__(state)
        self._state, self._worker = state, worker
        self._seen = self._requested = state.inputs.value
        self._fitting = False  # Whether the user has asked for a fit of this catalog.
        self._hasty = False  # Whether the last fit asked for was a quick one, during a drag.
        self._metronome = QTimer(self)
        self._metronome.timeout.connect(lambda: worker.permit(Lane.FIT, 1))

        state.fit_requested.connect(self.fit)
        state.step_requested.connect(self.step)
        state.stop_requested.connect(self.stop)
        state.remedy_requested.connect(self.mend)
        state.inputs.changed.connect(self._on_inputs)
        state.dragging.changed.connect(self._on_dragging)
        state.refit.changed.connect(self._catch_up)
        state.pace.changed.connect(self._keep_pace)
        state.time_span.changed.connect(self._on_time_span)
        state.chosen_step.changed.connect(self._draw_curves)
        state.surface_axes.changed.connect(self._map_surface)
        state.surface_spans.changed.connect(self._map_surface)
        worker.failed.connect(state.error.set)
        worker.progressed.connect(state.progress.set)

    def open(
        self,
        read: Callable[[], Catalog],
        selection: SelectionFlags | None = None,
        model: str | None = None,
        finish: Callable[[Exception | None], None] | None = None,
        **inputs: Any,
    ) -> None:
        """Make what `read` returns the data, and fit `model` if one is given, with any `inputs`."""

        def adopt(catalog: Catalog) -> None:
            with self._state.loading():
                replace_all(catalog)

        def replace_all(catalog: Catalog) -> None:
            state = self._state
            self._forget_results()
            state.map_view.set(None)
            state.horizon.set(None)
            state.aftershock_choice.set(AftershockChoice())
            state.missing.set(MissingFlags("auto"))
            state.edit(
                catalog=catalog,
                selection=selection or SelectionFlags(),
                **model_inputs(model or state.inputs.value.model) | inputs,
            )
            state.opened.emit()
            state.view.set("Fit" if model else "Catalog")
            self._compile()  # Only now, so that the data show first.
            if model:
                self.fit()

        self._worker.submit(Lane.FILE, jobs.once(read), adopt, finish=finish)

    def restore(self, inputs: Inputs, run: Run | None) -> None:
        """Show a saved fit as it is."""
        self._worker.cancel(Lane.POINTS, Lane.RECORD, Lane.BETS)
        self._forget_results()
        self._state.inputs.set(inputs)
        self._state.opened.emit()
        self._compile()
        self._requested, self._fitting = inputs, run is not None
        if run:
            self._on_update(jobs.FitUpdate(run))

    def _compile(self) -> None:
        if not self._worker.has_job(Lane.KERNELS):
            self._worker.submit(Lane.KERNELS, prepare_kernels(), lambda _: None)

    def mend(self, finding: Finding) -> None:
        def adopt(catalog: Catalog) -> None:
            if origin:
                self._state.origins[catalog] = replace(
                    origin, code=origin.code + mending(finding.kind)
                )
            selection = self._state.inputs.value.selection
            if catalog.dated != self._state.dated:
                selection = replace(selection, start=None, end=None)
            self._state.edit(catalog=catalog, selection=selection)

        origin = self._state.origin_of(self._state.inputs.value.catalog)
        self._worker.submit(Lane.FILE, jobs.once(finding.apply), adopt)

    def fit(self) -> None:
        """Start a fit at the chosen pace, or let a paused one go on."""
        if self._state.activity.value is not Activity.PAUSED or self._requested != self._seen:
            self._start(streamed=True)
        self._state.activity.set(Activity.RUNNING)
        self._keep_pace()

    def step(self) -> None:
        """Go one iterate further, and wait there."""
        state = self._state
        self._metronome.stop()
        if state.activity.value is Activity.IDLE or self._requested != state.inputs.value:
            self._start(streamed=True)
        else:
            self._worker.permit(Lane.FIT, 1, add=state.activity.value is Activity.PAUSED)
            state.chosen_step.set(None)
        state.activity.set(Activity.PAUSED)

    def stop(self) -> None:
        self._metronome.stop()
        self._worker.cancel(
            Lane.FILE, Lane.POINTS, Lane.RECORD, Lane.FIT, Lane.SURFACE, Lane.EXPORT
        )
        self._state.activity.set(Activity.IDLE)

    def _forget_results(self) -> None:
        state, self._fitting = self._state, False
        self._metronome.stop()
        self._worker.cancel(Lane.SELECT, Lane.TIMELINE, Lane.FIT, Lane.CURVES, Lane.SURFACE)
        state.activity.set(Activity.IDLE)
        results = (
            state.round,
            state.fit,
            state.run,
            state.finished_run,
            state.model_curves,
            state.surface,
            state.data_curves,
        )
        for value in (*results, state.selection, state.timeline, state.time_span):
            value.set(None)

    def _start(self, streamed: bool) -> None:
        state = self._state
        self._requested = state.inputs.value
        self._fitting, self._hasty = True, state.dragging.value
        self._metronome.stop()
        self._worker.cancel(Lane.SURFACE)
        if streamed:
            state.error.set("")
            if state.view.value in (*WITHOUT_A_FIT, "Simulate"):  # They would hide the iterates.
                state.view.set("Fit")
        self._worker.submit(
            Lane.FIT,
            jobs.fit(state.inputs.value, state.time_span.value, streamed, self._hasty),
            self._on_update,
            finish=self._on_fit_end,
            permits=1,
            interrupt=not self._hasty,
        )

    def _keep_pace(self) -> None:
        if self._state.activity.value is not Activity.RUNNING:
            return
        if pace := self._state.pace.value:
            self._worker.permit(Lane.FIT, 1)
            self._metronome.start(round(1000 * pace))
        else:
            self._worker.permit(Lane.FIT, math.inf)
            self._metronome.stop()

    def _on_update(self, update: jobs.FitUpdate) -> None:
        state, run, before = self._state, update.run, self._state.run.value
        is_new = before is None or before.problem is not run.problem
        names = {parameter.name for parameter in run.problem.parameters}
        if is_new and (before is None or before.problem.parameters != run.problem.parameters):
            state.surface.set(None)
        state.run.set(run)
        if run.result:
            state.finished_run.set(run)
        last, shown = run.iterates[-1], state.round.value
        if last.round == 1 or run.result or not (shown and shown._model is last._model):
            state.round.set(last if last.round > 1 else None)
        state.fit.set(None if update.data_curves else run.result)
        if is_new:
            state.error.set("")
            state.chosen_step.set(None)
            state.surface_spans.set(None)
            axes = state.surface_axes.value
            same_model = before is not None and before.inputs.model == run.inputs.model
            if names and not (
                same_model and names >= set(axes) and len(axes) == min(len(names), 2)
            ):
                state.surface_axes.set(default_axes(run.problem.parameters))
        if update.curves and state.chosen_step.value is None:
            self._worker.cancel(Lane.CURVES)
            state.model_curves.set(update.curves)
        if not update.curves or update.span != state.time_span.value:
            self._draw_curves(interrupt=is_new)
        if update.data_curves and state.dragging.value:
            self._adopt((run.problem.likelihood.data, update.data_curves))
        elif is_new:
            self._map_surface()

    def _on_fit_end(self, error: Exception | None) -> None:
        if not self._worker.has_job(Lane.FIT):
            self._metronome.stop()
            self._state.activity.set(Activity.IDLE)
            if error and not self._state.dragging.value:  # The last good fit may lack its contours.
                self._map_surface()

    def _on_inputs(self) -> None:
        before, inputs = self._seen, self._state.inputs.value
        self._seen = inputs
        if not self._state.dragging.value:
            self._state.error.set("")
        if inputs.catalog is None:
            return
        if inputs.catalog is not before.catalog:
            if before.catalog and before.catalog.dated != inputs.catalog.dated:
                self._forget_results()  # They are on another time axis.
            self._state.findings.set(None)
            self._worker.submit(Lane.AUDIT, jobs.audit(inputs.catalog), self._state.findings.set)
        # A refit that follows a drag brings its selection along, which saves drawing twice.
        following = self._state.dragging.value and self._refitting
        if not following and (inputs.catalog, inputs.selection) != (
            before.catalog,
            before.selection,
        ):
            self._select()
        moved = {key: getattr(inputs.selection, key) for key in ("start", "end", "min_magnitude")}
        if (inputs.catalog, inputs.selection) != (
            before.catalog,
            replace(before.selection, **moved),
        ):
            self._draw_timeline()
        self._refit()

    def _on_dragging(self) -> None:
        if self._hasty and not self._state.dragging.value:
            self._select()
            self._refit()

    def _catch_up(self) -> None:
        if self._state.outdated:
            self._refit()

    @property
    def _refitting(self) -> bool:
        return self._fitting and self._state.refit.value

    def _refit(self) -> None:
        if self._refitting:
            self._start(streamed=False)
            self._state.activity.set(Activity.RUNNING)

    def _on_time_span(self) -> None:
        if self._state.selection.value:
            self._draw_timeline()
            self._select()
            self._draw_curves(interrupt=False)

    def _select(self) -> None:
        job = jobs.select(self._state.inputs.value, self._state.time_span.value)
        self._worker.submit(Lane.SELECT, job, self._adopt, interrupt=False)

    def _adopt(self, selected: tuple[Selection, DataCurves]) -> None:
        self._state.selection.set(selected[0])
        self._state.data_curves.set(selected[1])

    def _draw_timeline(self) -> None:
        job = jobs.draw_timeline(self._state.inputs.value, self._state.time_span.value)
        self._worker.submit(Lane.TIMELINE, job, self._state.timeline.set, interrupt=False)

    def _draw_curves(self, interrupt: bool = True) -> None:
        state = self._state
        if state.run.value:
            job = jobs.curves(state.run.value, state.shown_step, state.time_span.value)
            self._worker.submit(Lane.CURVES, job, state.model_curves.set, interrupt=interrupt)

    def _map_surface(self) -> None:
        state, run = self._state, self._state.run.value
        free = {parameter.name for parameter in run.problem.parameters} if run else set()
        if run and (names := state.surface_axes.value) and free >= set(names):
            job = jobs.map_surface(run, names, state.surface_spans.value)
            self._worker.submit(Lane.SURFACE, job, state.surface.set)
