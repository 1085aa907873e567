"""Keeps the Catalog and Magnitudes views supplied, but only while one of them is on show."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from PySide6.QtCore import QObject

import pointproc as pp
from pointproc.catalog.activity import period_counts, waiting_times
from pointproc.catalog.columns import QUANTITIES
from pointproc.catalog.epicentres import map_scene
from pointproc_gui.state import EventRows, MagnitudeStudy, State, Value
from pointproc_gui.worker import Lane, Worker

T = TypeVar("T")


class Explorer(QObject):
    def __init__(self, state: State, worker: Worker) -> None:
        super().__init__(state)
        self._state, self._worker = state, worker
        selection = state.selection
        self._supply("Catalog", Lane.MAP, state.map_scene, map_scene, selection, state.map_view)
        self._supply(
            "Catalog", Lane.COUNTS, state.counts, period_counts, selection, state.time_span
        )
        self._supply("Catalog", Lane.WAITS, state.waits, waiting_times, selection)
        self._supply("Catalog", Lane.ROWS, state.rows, _event_rows, selection, state.row_order)
        self._supply("Magnitudes", Lane.MAGNITUDES, state.magnitudes, _study, selection)

    def _supply(
        self,
        view: str,
        lane: Lane,
        target: Value[T],
        compute: Callable[..., T],
        *sources: Value[Any],
    ) -> None:
        """While `view` is on show, keep `target` equal to `compute` of the sources' values."""
        asked: list[Any] = []

        def refresh() -> None:
            values = [source.value for source in sources]
            if values[0] is None:
                asked.clear()
                self._worker.cancel(lane)
                target.set(None)  # type: ignore[arg-type]
            elif self._state.view.value == view and values != asked:
                asked[:] = values
                work = partial(compute, *values)
                # In a tuple, because None is a result here and the worker would take it for none.
                job = ((work(),) for _ in range(1))
                self._worker.submit(lane, job, lambda found: target.set(*found), interrupt=False)

        for source in (*sources, self._state.view):
            source.changed.connect(refresh)


def _event_rows(data: pp.Selection, order: tuple[str, bool]) -> EventRows:
    rows, (name, descending) = data.indices[data.n_history :], order
    if name in QUANTITIES and (values := getattr(data.catalog, QUANTITIES[name])) is not None:
        rows = rows[np.argsort(-values[rows] if descending else values[rows], kind="stable")]
    elif descending:
        rows = rows[::-1]
    return EventRows(data.catalog, rows)


def _study(data: pp.Selection) -> MagnitudeStudy | None:
    if data.magnitudes is None or np.isnan(data.magnitudes).all():
        return None
    return MagnitudeStudy(pp.magnitude_statistics(data), *pp.completeness_through_time(data))
