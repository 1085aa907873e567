"""Values that a view computes for itself on the worker, but only while it is on show."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from pointproc_gui.state import State
from pointproc_gui.values import Value, watch
from pointproc_gui.worker import Lane, Urgency, once

T = TypeVar("T")


def supplied(
    state: State, view: str, compute: Callable[..., T | None], *sources: Value[Any]
) -> Value[T | None]:
    """It follows `compute` of the sources' values, and is None while the first of them is."""
    target, lane, asked = Value[T | None](state, None), Lane(Urgency.DRAW), list[Any]()

    def refresh() -> None:
        values = [source.value for source in sources]
        if values[0] is None:
            asked.clear()
            state.worker.cancel(lane)
            target.set(None)
        elif state.view == view and values != asked:
            asked[:] = values
            # In a tuple, because None is a result here and the worker would take it for none.
            job = once(partial(lambda *given: (compute(*given),), *values))
            state.worker.submit(lane, job, lambda found: target.set(*found), interrupt=False)

    watch(refresh, *sources, state.analysis)
    return target
