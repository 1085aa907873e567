"""What the worker runs: generators over frozen inputs, which touch no widget and no state."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import pointproc as pp
from pointproc import Catalog, Figure, Finding, Fit, Iterate, Selection
from pointproc.catalog.timeline import Timeline, timeline
from pointproc.diagnostics.curves import DataCurves, ModelCurves, data_curves, model_curves
from pointproc.errors import SelectionError
from pointproc.inference.coordinates import Coordinates
from pointproc.inference.fit import pose, stream_fit
from pointproc.inference.orders import stream_model, wants_best_order
from pointproc.inference.surface import Surface, surface
from pointproc.models.registry import get_model
from pointproc.numerics.arrays import Span
from pointproc.numerics.jit import prepare_kernels
from pointproc.optimize.problem import Stopping
from pointproc.optimize.registry import OPTIMIZERS
from pointproc.progress import checkpoint, quietly, relayed
from pointproc.space.maps import background_figure
from pointproc_gui.state import Inputs, Run
from pointproc_gui.worker import Gate

T = TypeVar("T")

_STARTS_WHILE_DRAGGING = 2  # The whole search follows when the hand lets go.


@dataclass(frozen=True)
class FitUpdate:
    run: Run
    curves: ModelCurves | None = None
    span: Span | None = None
    data_curves: DataCurves | None = None


def once(function: Callable[[], T]) -> Iterator[T]:
    """A plain call as a job."""
    yield function()


def audit(catalog: Catalog) -> Iterator[tuple[Finding, ...]]:
    catalog._type_counts  # noqa: B018 - Counted here, so that the Data panel need not.
    yield pp.audit(catalog)


def select(inputs: Inputs, span: Span | None) -> Iterator[tuple[Selection, DataCurves]]:
    data = _selection(inputs)
    yield data, data_curves(data, span)


def draw_timeline(inputs: Inputs, span: Span | None) -> Iterator[Timeline]:
    """All times and magnitudes, so that the user sees what the window and threshold leave out."""
    unlimited = replace(inputs.selection, start=None, end=None, min_magnitude=None)
    yield timeline(_selection(replace(inputs, selection=unlimited)), span)


def fit(
    inputs: Inputs, span: Span | None, streamed: bool, hasty: bool
) -> Iterator[FitUpdate | Gate | None]:
    """If `streamed`, each iterate waits at a gate and is then shown. The result has its curves."""
    began, waited = time.perf_counter(), 0.0
    stopping = Stopping(inputs.tolerance, max_starts=_STARTS_WHILE_DRAGGING if hasty else None)
    iterates: list[Iterate] = []
    problem: Coordinates

    def show(iterate: Iterate) -> Iterator[FitUpdate | Gate | None]:
        nonlocal waited, problem
        iterates.append(iterate)
        if iterate.round > 1 and iterate._model is not problem.model:
            problem = pose(problem.likelihood.data, iterate._model, fixed, iterate.params)
        checkpoint(None if streamed or iterate._model else "Fitting…")
        paused = time.perf_counter()
        yield from (
            (Gate(), FitUpdate(Run(inputs, problem, tuple(iterates)))) if streamed else [None]
        )
        waited += time.perf_counter() - paused

    data, initial = _selection(inputs), _starting_values(inputs)
    fixed = {name: inputs.values.get(name, "") for name in inputs.fixed}
    if wants_best_order(inputs.options):  # Which model to show is known only once all are fitted.
        trials = stream_model(
            data, inputs.model, inputs.options, initial, fixed, inputs.optimizer, stopping
        )
        result = yield from relayed(trials, lambda _: [None])
        problem = pose(data, result._model, fixed)
        for iterate in result.iterates:
            yield from show(iterate)
    else:
        model = get_model(inputs.model, **inputs.options)
        if model.spatial:
            yield from prepare_kernels("space")
            began = time.perf_counter()
        problem = pose(data, model, fixed, model.names)
        result = yield from relayed(stream_fit(problem, initial, inputs.optimizer, stopping), show)
    run = Run(inputs, problem, result.iterates, result, time.perf_counter() - began - waited)
    result.notes  # noqa: B018 - Its checks are made here, so that the Verdict card need not.
    observed = data_curves(result.data, span) if hasty else None
    yield FitUpdate(run, model_curves(problem, result.params, span), span, observed)


def curves(run: Run, step: int, span: Span | None) -> Iterator[ModelCurves]:
    problem, iterate = run.problem, run.iterates[step]
    if iterate._model not in (None, problem.model):  # An earlier round had another background.
        problem = pose(problem.likelihood.data, iterate._model, problem.fixed, iterate.params)
    yield model_curves(problem, iterate.params, span)


def background_map(iterate: Iterate, dated: bool) -> Iterator[Figure]:
    figure = background_figure(iterate._model.background, iterate.params["mu"], dated)
    yield replace(figure, title=f"Background, round {iterate.round}")


def map_surface(
    run: Run, names: tuple[str, ...], spans: tuple[Span, ...] | None
) -> Iterator[Surface | None]:
    """For a fit that is still on its way, this runs ahead to find where the contours belong."""
    inputs, result = run.inputs, run.result
    if result is None:
        stopping = Stopping(inputs.tolerance)
        steps = stream_fit(run.problem, _starting_values(inputs), inputs.optimizer, stopping)
        result = yield from relayed(steps, lambda _: [None])
    yield (yield from surface(run.problem, result, names, spans))


def race(run: Run) -> Iterator[dict[str, Fit] | None]:
    """Each optimiser from the run's first point, and from no other."""
    fits, problem = {}, run.problem
    start = {p.name: run.iterates[0].params[p.name] for p in problem.parameters}
    for index, (name, method) in enumerate(OPTIMIZERS.items()):
        checkpoint(f"Racing: {method.title}", index / len(OPTIMIZERS))
        steps = stream_fit(problem, start, name, Stopping(run.inputs.tolerance, max_starts=1))
        fits[name] = yield from relayed(quietly(steps), lambda _: [None])
        yield dict(fits)


def _selection(inputs: Inputs) -> Selection:
    if inputs.catalog is None:
        raise SelectionError("There is no catalog yet. Open one with File → Open.")
    return inputs.selection.apply(inputs.catalog)


def _starting_values(inputs: Inputs) -> dict[str, str]:
    return {name: value for name, value in inputs.values.items() if name not in inputs.fixed}
