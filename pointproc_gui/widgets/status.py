"""The status line: what the worker is doing, or else what it last did."""

from PySide6.QtWidgets import QProgressBar, QStatusBar

from pointproc.text import counted
from pointproc_gui.state import MAIN_WORKSPACE, State
from pointproc_gui.widgets.labels import ElidedLabel


class StatusLine(QStatusBar):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self.text = ElidedLabel("muted")
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedSize(140, 10)
        self.setContentsMargins(6, 0, 0, 0)
        self.addWidget(self.text, 1)
        self.addPermanentWidget(self._bar)
        state.watch_calmly(
            self._show, state.progress, state.live.run, state.live.selection, state.analysis
        )
        state.notice.changed.connect(lambda: self.showMessage(state.notice.value, 8000))
        self.messageChanged.connect(
            lambda text: None if text else state.notice.set("")
        )  # It may come again.

    def _show(self) -> None:
        progress, run = self._state.progress.value, self._state.live.run.value
        catalog = self._state.catalog
        self._bar.setVisible(progress is not None and progress.fraction is not None)
        if progress:
            self._bar.setValue(round(100 * (progress.fraction or 0)))
            self.text.setText(progress.message)
        elif self._state.workspace != MAIN_WORKSPACE:
            self.text.setText("")
        elif run and run.result and run.seconds is None:
            self.text.setText(f"The {run.problem.model.title} fit is as it was made before.")
        elif run and run.result and run.seconds is not None:
            took = f"{1000 * run.seconds:.0f} ms" if run.seconds < 1 else f"{run.seconds:.1f} s"
            events = counted(run.result.n_events, "event")
            self.text.setText(f"Fitted {run.problem.model.title} to {events} in {took}.")
        elif run:
            self.text.setText(
                f"Iteration {len(run.iterates) - 1}: log L = {run.iterates[-1].loglik:.3f}"
            )
        else:
            self.text.setText(" ".join(catalog.notes) if catalog else "")
