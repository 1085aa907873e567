"""The aftershock forecast, which starts from the catalog and needs no fit."""

from collections.abc import Iterator
from functools import partial

from pointproc import AftershockForecast, Catalog
from pointproc.aftershocks.forecast import stream_aftershocks
from pointproc.cli.options import SelectionFlags
from pointproc.numerics.jit import prepare_kernels
from pointproc.project.settings import AftershockChoice
from pointproc_gui.analyses.runner import Analysis, with_kernels
from pointproc_gui.state import ShownAftershocks, State, Value
from pointproc_gui.worker import Lane

Source = tuple[Catalog, SelectionFlags]


def analyses(state: State) -> dict[str, Analysis]:
    source = Value[Source | None](state, None)
    state.inputs.changed.connect(partial(_follow_inputs, state, source))
    state.stop_requested.connect(partial(_drop_if_unfinished, state, source))
    also = state.aftershock_choice, state.dragging_issue
    return {
        "aftershocks": Analysis(
            Lane.AFTERSHOCKS, source, state.aftershocks, _forecast, "Aftershocks", also, True
        )
    }


def _drop_if_unfinished(state: State, source: Value[Source | None]) -> None:
    """After Stop, nothing would replace a draft or a forecast from earlier choices."""
    shown = state.aftershocks.value
    wanted = state.aftershock_choice.value, source.value
    if shown and (shown.is_draft or (shown.choice, shown.source) != wanted):
        state.aftershocks.set(None)


def _follow_inputs(state: State, source: Value[Source | None]) -> None:
    """Only what the forecast depends on, so that another model or threshold leaves it on show."""
    catalog, flags = state.inputs.value.catalog, state.inputs.value.selection
    conditions = SelectionFlags(**AftershockChoice.conditions(vars(flags)))
    if source.value and source.value[0] is not catalog:
        source.set(None)
    if catalog and catalog.magnitudes is not None and source.value != (catalog, conditions):
        source.set((catalog, conditions))


@with_kernels("aftershocks")
def _forecast(
    source: Source, choice: AftershockChoice, is_dragged: bool
) -> Iterator[ShownAftershocks | None]:
    """A drag ends with the draft, so that the next one can follow the hand."""

    def shown(found: AftershockForecast, is_draft: bool) -> ShownAftershocks:
        return ShownAftershocks(found, found.figures(), choice, source, is_draft)

    yield from prepare_kernels()
    catalog, conditions = source
    data = catalog if conditions == SelectionFlags() else conditions.apply(catalog)
    stream = stream_aftershocks(data, choice.options, choice.seed)
    try:
        while not (draft := next(stream)):
            yield None
        yield shown(draft, True)
        while not is_dragged:
            next(stream)
            yield None
    except StopIteration as end:
        yield shown(end.value, False)
