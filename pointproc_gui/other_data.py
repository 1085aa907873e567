"""Opening the data that are no catalog: patterns, seismograms and predictions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject

import pointproc as pp
from pointproc.project.project import Attachment
from pointproc.project.settings import ExtractionChoice, PatternModel, PickRanges
from pointproc_gui import jobs
from pointproc_gui.origins import Origin
from pointproc_gui.state import State, Value
from pointproc_gui.worker import Lane, Worker


class OtherData(QObject):
    def __init__(self, state: State, worker: Worker) -> None:
        super().__init__(state)
        self._state, self._worker = state, worker
        state.pattern_requested.connect(self._open_pattern)
        state.waveform_requested.connect(self._open_waveform)
        state.predictions_requested.connect(self._open_predictions)
        state.view.changed.connect(self._greet)

    def _greet(self) -> None:
        """A workspace that is entered without data gets its example."""

        def example(make: Callable[[], Any]) -> Any:
            state.greetings.add(data := make())
            return data

        state, is_coming = self._state, self._worker.has_job
        if (
            state.workspace == "Pattern"
            and state.pattern.value is None
            and not is_coming(Lane.POINTS)
        ):
            self._open_pattern(
                partial(example, pp.example_pattern), "thomas", Origin("pp.example_pattern()")
            )
        if (
            state.workspace == "Waveform"
            and state.waveform.value is None
            and not is_coming(Lane.RECORD)
        ):
            self._open_waveform(
                partial(example, pp.example_waveform), Origin("pp.example_waveform()")
            )

    def _load(
        self,
        lane: Lane,
        make: Callable[[], Any],
        origin: Origin | None,
        values: dict[Value[Any], Any],
    ) -> None:
        """The last of the `values` gets what is made, once the others have theirs."""

        def adopt(data: Any) -> None:
            *others, (target, _) = values.items()
            with state.loading():
                state.error.set("")
                for value, content in [(target, None), *others, (target, data)]:
                    value.set(content)
            if origin:
                state.origins[data] = origin
            if data not in state.greetings and (not origin or state.project_path.value):
                state.edited.emit()

        state = self._state
        self._worker.submit(lane, jobs.once(make), adopt)

    def _open_pattern(
        self, make: Callable[[], pp.Pattern], model: str | None, origin: Origin | None
    ) -> None:
        state = self._state
        chosen: dict[Value[Any], Any] = {state.pattern_model: PatternModel(model)} if model else {}
        self._load(Lane.POINTS, make, origin, chosen | {state.pattern: None})

    def _open_waveform(self, make: Callable[[], pp.Waveform], origin: Origin | None) -> None:
        state = self._state
        values: dict[Value[Any], Any] = {state.component: 1, state.trace_span: None}
        values |= {state.pick_ranges: PickRanges(), state.extraction_choice: ExtractionChoice()}
        self._load(Lane.RECORD, make, origin, values | {state.waveform: None})

    def _open_predictions(self, path: Path) -> None:
        def read() -> Attachment:
            from pointproc.io.registry import naming

            with naming(str(path)):
                return Attachment(path.name, path.read_bytes())

        self._load(
            Lane.BETS,
            read,
            Origin.in_file(repr(str(path.absolute())), path),
            {self._state.predictions: None},
        )
