"""The held-out ranking, under the events with the line to drag."""

from PySide6.QtWidgets import QVBoxLayout

from pointproc_gui.general.page import AnalysisPage
from pointproc_gui.plots.holdout_plot import HoldoutPlot
from pointproc_gui.state import State

_HEIGHT = 150  # Pixels.


class HoldoutPage(AnalysisPage):
    """The events are above the result, since they are never outdated and must not jump."""

    def __init__(self, state: State, name: str) -> None:
        super().__init__(state, name)
        self.events = HoldoutPlot(state)
        self.events.setFixedHeight(_HEIGHT)
        column = self.layout()
        assert isinstance(column, QVBoxLayout)
        column.insertWidget(0, self.events)
