"""The live fit as far as it has come, and what its plots draw."""

from dataclasses import dataclass
from enum import Enum, auto

from PySide6.QtCore import QObject

from pointproc import Figure, Finding, Fit, Iterate, Selection
from pointproc.catalog.timeline import Timeline
from pointproc.diagnostics.curves import DataCurves, ModelCurves
from pointproc.inference.coordinates import Coordinates
from pointproc.inference.surface import Surface
from pointproc.missing.figures import Picture
from pointproc.numerics.arrays import Span
from pointproc.project.tree import Node
from pointproc_gui.values import Value


class Activity(Enum):
    IDLE = auto()
    RUNNING = auto()
    PAUSED = auto()


@dataclass(frozen=True)
class Run:
    """`result` is None until the fit ends, and if it is stopped. A recalled one has no time."""

    node: Node
    problem: Coordinates
    iterates: tuple[Iterate, ...]
    result: Fit | None = None
    seconds: float | None = None

    @property
    def true_values(self) -> dict[str, float]:
        """The parameters that the data were simulated with, if this fit estimates those."""
        model, data = self.problem.model, self.problem.likelihood.data
        if not (self.node.data and (truth := self.node.data.options.truth)):
            return {}
        same_model = (model.name, model.names) == (truth.model.name, truth.model.names)
        same_terms = data.start == 0 and data.min_magnitude == truth.reference
        return model.in_own_terms(truth.values) if same_model and same_terms else {}


class LiveFit(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.node = Value[Node | None](self, None)  # The fit that the panels ask for.
        self.pace = Value(self, 0.0)  # Seconds between iterates.
        self.refit = Value(self, True)
        self.time_span = Value[Span | None](self, None)  # None shows the whole catalog.
        self.chosen_step = Value[int | None](self, None)  # None follows the newest iterate.
        self.surface_axes = Value[tuple[str, ...]](self, ())
        self.surface_spans = Value[tuple[Span, ...] | None](self, None)

        self.findings = Value[tuple[Finding, ...] | None](self, None)
        self.selection = Value[Selection | None](self, None)
        self.timeline = Value[Timeline | None](self, None)
        self.data_curves = Value[DataCurves | None](self, None)
        self.activity = Value(self, Activity.IDLE)
        self.run = Value[Run | None](self, None)
        self.model_curves = Value[ModelCurves | None](self, None)
        self.true_curves = Value[ModelCurves | None](self, None)
        self.surface = Value[Surface | None](self, None)
        self.background_map = Value[Figure | None](self, None)
        self.picture = Value[Picture | None](self, None)  # Of its correction, round by round.

    @property
    def true_values(self) -> dict[str, float]:
        return self.run.value.true_values if self.run.value else {}

    @property
    def shown_step(self) -> int:
        """The index of the iterate that the plots show, or −1 if there is none."""
        newest = len(self.run.value.iterates) - 1 if self.run.value else -1
        return newest if self.chosen_step.value is None else min(self.chosen_step.value, newest)
