"""What the user chose and what came of it. Panels edit this, and views draw it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary, WeakSet

from PySide6.QtCore import QObject, Signal

from pointproc import (
    AftershockForecast,
    Backtest,
    BiasStudy,
    Bootstrap,
    Catalog,
    ChangePoint,
    Correction,
    Declustering,
    Extraction,
    Figure,
    Finding,
    Fit,
    Forecast,
    Iterate,
    MagnitudeStatistics,
    Parents,
    Pattern,
    PatternFit,
    Picks,
    Posterior,
    Profile,
    Ranked,
    Recovery,
    ReturnPeriods,
    Scan,
    Score,
    Selection,
    Spectrogram,
    Waveform,
)
from pointproc.catalog.activity import PeriodCounts, WaitingTimes
from pointproc.catalog.epicentres import MapScene
from pointproc.catalog.timeline import Timeline
from pointproc.cli.missing_options import MissingFlags
from pointproc.cli.model_options import FutureFlags
from pointproc.cli.options import SelectionFlags
from pointproc.clustering.figures import Family
from pointproc.diagnostics.curves import DataCurves, ModelCurves
from pointproc.diagnostics.simulated import Preview, Scenario
from pointproc.inference.coordinates import Coordinates
from pointproc.inference.surface import Surface
from pointproc.lessons.lesson import Lesson
from pointproc.lessons.scene import Scene
from pointproc.missing.figures import Picture
from pointproc.models.registry import get_model
from pointproc.numerics.arrays import Indices, Span, Vector
from pointproc.optimize.problem import Stopping
from pointproc.patterns.simulation import Frame
from pointproc.progress import Progress
from pointproc.project.project import Attachment
from pointproc.project.settings import (
    AftershockChoice,
    ExtractionChoice,
    PatternModel,
    PickRanges,
    SpectrumChoice,
)
from pointproc.simulation.simulate import Truth
from pointproc_gui.origins import Origin
from pointproc_gui.theme import LIGHT, Theme

T = TypeVar("T")

# The views of the workspaces beside the catalog's.
WORKSPACES = {
    "Pattern": ("Summaries", "Sampler", "Parents"),
    "Waveform": ("Arrivals", "Spectrum", "Extraction", "Detections"),
    "Lessons": ("Lesson",),
}
MAIN_WORKSPACE = "Catalog"
WITHOUT_A_FIT = ("Catalog", "Magnitudes", "Compare", "Aftershocks")  # Views of the data alone.


class Value(QObject, Generic[T]):
    """One immutable value, and a signal for when it is replaced."""

    changed = Signal()

    def __init__(self, parent: QObject, value: T) -> None:
        super().__init__(parent)
        self.value = value

    def set(self, value: T) -> None:
        if value is not self.value:
            self.value = value
            self.changed.emit()

    def edit(self, **changes: Any) -> None:
        """For a dataclass: replace some of its fields."""
        if (value := replace(self.value, **changes)) != self.value:  # type: ignore[type-var]
            self.set(value)


def watch(slot: Callable[[], None], *values: Value[Any]) -> None:
    """Call `slot` now, and whenever one of the values changes."""
    for value in values:
        value.changed.connect(slot)
    slot()


@dataclass(frozen=True)
class Inputs:
    """Everything that a fit depends on. Times and parameter values are text, as typed."""

    catalog: Catalog | None = None
    selection: SelectionFlags = field(default_factory=SelectionFlags)
    model: str = "etas"
    options: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, str] = field(default_factory=dict)
    fixed: frozenset[str] = frozenset()
    optimizer: str = "newton"
    tolerance: float = Stopping.tolerance


def model_inputs(name: str) -> dict[str, Any]:
    """The inputs for a model that has just been chosen."""
    usual = {key: f"{value:g}" for key, value in get_model(name).usual_values.items()}
    return {"model": name, "options": {}, "values": usual, "fixed": frozenset(usual)}


class Activity(Enum):
    IDLE = auto()
    RUNNING = auto()
    PAUSED = auto()


@dataclass(frozen=True)
class Run:
    """A fit as far as it has come. `result` is None until it ends, and if it is stopped."""

    inputs: Inputs
    problem: Coordinates
    iterates: tuple[Iterate, ...]
    result: Fit | None = None
    seconds: float = 0.0


@dataclass(frozen=True)
class EventRows:
    catalog: Catalog
    rows: Indices


@dataclass(frozen=True)
class MagnitudeStudy:
    law: MagnitudeStatistics
    times: Vector
    through_time: dict[str, Vector]


@dataclass(frozen=True)
class ShownAftershocks:
    """A forecast as it is shown, with the `choice` and the data that it was made from."""

    forecast: AftershockForecast
    figures: dict[str, Figure]
    choice: AftershockChoice
    source: tuple[Catalog, SelectionFlags]
    is_draft: bool


@dataclass(frozen=True)
class PosteriorSoFar:
    posterior: Posterior
    corner: Figure
    is_final: bool


class State(QObject):
    """The signals are requests for others to carry out, but for two.

    `opened` says that a new catalog is in, and `edited` that there are data worth saving.
    """

    open_requested = Signal()
    import_requested = Signal()
    save_requested = Signal()
    remedy_requested = Signal(object)
    analysis_requested = Signal(str, object)  # Its name and its options.
    write_requested = Signal(str, str, object)  # A title, a file filter, and what writes a path.
    adoption_requested = Signal(object, object)  # A catalog, and the inputs to fit it with.
    pattern_requested = Signal(object, object, object)  # What makes one, a model, and an origin.
    waveform_requested = Signal(object, object)  # What makes one, and its origin.
    predictions_requested = Signal(object)  # A path.
    resumption_requested = Signal(object)  # A project's requests.
    save_item_requested = Signal(object)  # A plot or a table.
    copy_item_requested = Signal(object)
    opened = Signal()
    edited = Signal()
    fit_requested = Signal()
    rerun_requested = Signal()  # Of the analyses on show.
    step_requested = Signal()
    stop_requested = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.inputs = Value(self, Inputs())
        self.pace = Value(self, 0.0)  # Seconds between iterates.
        self.refit = Value(self, True)
        self.dragging = Value(self, False)
        self.theme = Value[Theme](self, LIGHT)
        self.view = Value(self, "Fit")

        self.time_span = Value[Span | None](self, None)  # None shows the whole catalog.
        self.chosen_step = Value[int | None](self, None)  # None follows the newest iterate.
        self.surface_axes = Value[tuple[str, ...]](self, ())
        self.surface_spans = Value[tuple[Span, ...] | None](self, None)
        self.map_view = Value[tuple[Span, Span] | None](self, None)
        self.row_order = Value(self, ("time", False))  # The column, and whether it descends.
        self.marked_event = Value[tuple[float, float] | None](self, None)

        self.scenario = Value(self, Scenario.example("hawkes"))
        self.runs = Value(self, FutureFlags(seed=1))
        self.horizon = Value[str | None](self, None)
        self.show_unreliable = Value(self, False)  # The rows that a forecast's guard withholds.
        self.aftershock_choice = Value(self, AftershockChoice())
        self.dragging_issue = Value(self, False)
        self.predictions = Value[Attachment | None](self, None)
        self.simulations = WeakKeyDictionary[Catalog, Truth]()

        self.correcting = Value(self, False)
        self.missing = Value(self, MissingFlags("auto"))
        self.correction_seed = Value(self, 1)
        self.cluster_seed = Value(self, 1)
        self.chosen_event = Value[int | None](self, None)  # A row of the declustering.

        self.findings = Value[tuple[Finding, ...] | None](self, None)
        self.map_scene = Value[MapScene | None](self, None)
        self.counts = Value[PeriodCounts | None](self, None)
        self.waits = Value[WaitingTimes | None](self, None)
        self.rows = Value[EventRows | None](self, None)
        self.magnitudes = Value[MagnitudeStudy | None](self, None)
        self.selection = Value[Selection | None](self, None)
        self.timeline = Value[Timeline | None](self, None)
        self.data_curves = Value[DataCurves | None](self, None)
        self.activity = Value(self, Activity.IDLE)
        self.run = Value[Run | None](self, None)
        self.finished_run = Value[Run | None](self, None)  # The last that has a result.
        self.model_curves = Value[ModelCurves | None](self, None)
        self.surface = Value[Surface | None](self, None)
        self.fit = Value[Fit | None](self, None)  # The last that ended, outside of a drag.
        self.figures = Value[tuple[Figure, ...] | None](self, None)
        self.profiles = Value[dict[str, Profile] | None](self, None)
        self.bootstrap = Value[Bootstrap | None](self, None)
        self.usual_priors = Value[dict[str, str] | str | None](self, None)  # Or why there are none.
        self.posterior = Value[PosteriorSoFar | None](self, None)
        self.scan = Value[tuple[str, Scan | ChangePoint] | None](self, None)
        self.race = Value[dict[str, Fit] | None](self, None)
        self.comparison = Value[tuple[Ranked, ...] | None](self, None)
        self.round = Value[Iterate | None](self, None)  # The newest with another background.
        self.background_map = Value[Figure | None](self, None)
        self.clusters = Value[tuple[Declustering, dict[str, Figure]] | str | None](self, None)
        self.family = Value[Family | None](self, None)
        self.picture = Value[Picture | None](self, None)  # Of a correction, round by round.
        self.correction = Value[Correction | None](self, None)  # Once it has settled.
        self.bias = Value[BiasStudy | None](self, None)
        self.true_curves = Value[ModelCurves | None](self, None)
        self.preview = Value[Preview | None](self, None)
        self.recovery = Value[tuple[Recovery, list[Figure]] | None](self, None)
        self.forecast = Value[tuple[Forecast, Forecast | None, list[Figure]] | None](self, None)
        self.aftershocks = Value[ShownAftershocks | None](self, None)
        self.return_periods = Value[ReturnPeriods | None](self, None)
        self.backtest = Value[tuple[Backtest, list[Figure]] | None](self, None)
        self.score = Value[Score | None](self, None)

        self.pattern = Value[Pattern | None](self, None)
        self.pattern_model = Value(self, PatternModel())
        self.pattern_seed = Value(self, 0)
        self.pattern_so_far = Value[tuple[PatternFit, bool] | None](self, None)  # And if it ended.
        self.pattern_fit = Value[PatternFit | None](self, None)
        self.envelopes = Value[dict[str, Figure] | None](self, None)
        self.parents = Value[tuple[Parents, list[Figure]] | None](self, None)
        self.frame = Value[Frame | None](self, None)

        self.waveform = Value[Waveform | None](self, None)
        self.stated_rate = Value[str | None](self, None)  # For a table without times.
        self.component = Value(self, 1)
        self.trace_span = Value[Span | None](self, None)
        self.pick_ranges = Value(self, PickRanges())
        self.spectrum_choice = Value(self, SpectrumChoice())
        self.extraction_choice = Value(self, ExtractionChoice())
        self.trace = Value[Figure | None](self, None)
        self.picks = Value[tuple[Picks, list[Figure]] | None](self, None)
        self.spectrum = Value[tuple[Spectrogram, Figure] | None](self, None)
        self.extraction = Value[tuple[Extraction, list[Figure]] | None](self, None)
        self.detections = Value[Catalog | None](self, None)

        self.lesson = Value(self, "")
        self.lesson_values = Value[dict[str, float]](self, {})
        self.scene = Value[tuple[Lesson, Scene] | None](self, None)
        self.presenting = Value(self, False)

        self.requests = Value[dict[str, dict[str, Any]]](self, {})  # The options behind results.
        self.project_path = Value[Path | None](self, None)
        self.unsaved = Value(self, False)
        self.is_loading = False
        self.origins = WeakKeyDictionary[Any, Origin]()
        self.kept = WeakKeyDictionary[Any, Origin]()  # The data that are in the project's file.
        self.greetings = WeakSet[Any]()  # Examples that opened unasked.

        self.progress = Value[Progress | None](self, None)
        self.notice = Value(self, "")
        self.error = Value(self, "")

    def edit(self, **changes: Any) -> None:
        self.inputs.edit(**changes)

    def edit_selection(self, **changes: Any) -> None:
        self.edit(selection=replace(self.inputs.value.selection, **changes))

    @contextmanager
    def loading(self) -> Iterator[None]:
        """What changes meanwhile comes with data, and is no work of the user's."""
        before, self.is_loading = self.is_loading, True
        try:
            yield
        finally:
            self.is_loading = before

    def choose(self, value: Value[Any], key: str, choice: Any) -> None:
        """Change one option. An error about its old value no longer holds."""
        if getattr(value.value, key) != choice:
            self.error.set("")
            value.edit(**{key: choice})

    def origin_of(self, data: Any) -> Origin | None:
        known = (each.get(data) for each in (self.origins, self.kept)) if data is not None else ()
        return next((origin for origin in known if origin and origin.holds), None)

    @property
    def workspace(self) -> str:
        holders = (name for name, views in WORKSPACES.items() if self.view.value in views)
        return next(holders, MAIN_WORKSPACE)

    @property
    def dated(self) -> bool:
        catalog = self.inputs.value.catalog
        return catalog is not None and catalog.dated

    @property
    def outdated(self) -> bool:
        """Whether the fit on show was made from other inputs, and no refit is chasing a drag."""
        run, following = self.run.value, self.dragging.value and self.refit.value
        differs = run is not None and run.inputs != self.inputs.value
        return differs and (not following or bool(self.error.value))

    @property
    def true_values(self) -> dict[str, float]:
        """The parameters that the data were simulated with, if the fit on show estimates those."""
        if not (run := self.run.value):
            return {}
        model, data = run.problem.model, run.problem.likelihood.data
        if not (truth := self.simulations.get(data.catalog)):
            return {}
        same_model = (model.name, model.names) == (truth.model.name, truth.model.names)
        same_terms = data.start == 0 and data.min_magnitude == truth.reference
        return model.in_own_terms(truth.values) if same_model and same_terms else {}

    @property
    def shown_step(self) -> int:
        """The index of the iterate that the plots show, or −1 if there is none."""
        newest = len(self.run.value.iterates) - 1 if self.run.value else -1
        return newest if self.chosen_step.value is None else min(self.chosen_step.value, newest)
