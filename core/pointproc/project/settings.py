"""All that a user chooses in the window, as a project holds it. Text is as it was typed.

These classes are part of the file format: see docs/projects.md before changing one.
"""

from dataclasses import dataclass, field
from typing import Any

from pointproc.aftershocks.options import AftershockOptions
from pointproc.diagnostics.simulated import Scenario
from pointproc.optimize.problem import Stopping

Flags = dict[str, str | int | float | bool | list[str] | None]  # Named as on the command line.
Span = tuple[float, float]


@dataclass(frozen=True)
class FitChoice:
    selection: Flags = field(default_factory=dict)
    model: str = "etas"
    options: dict[str, str] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    fixed: tuple[str, ...] = ()
    optimizer: str = "newton"
    tolerance: float = Stopping.tolerance


@dataclass(frozen=True)
class AftershockChoice:
    main_shock: str | None = None
    at: str | None = None
    horizon: str | None = None
    radius: str | None = None
    setting: str = AftershockOptions.setting
    completeness: str | None = None
    recovery: str | None = None
    max_magnitude: str | None = None
    runs: str | None = None
    seed: int = 1

    @property
    def options(self) -> AftershockOptions:
        given = {key: value for key, value in vars(self).items() if key != "seed" and value}
        return AftershockOptions(**given)

    @staticmethod
    def conditions(selection: dict[str, Any]) -> dict[str, Any]:
        """The part of a selection that the forecast takes. It needs all sizes and all the past."""
        unused = "start", "min_magnitude", "max_magnitude"
        return {key: value for key, value in selection.items() if key not in unused}


@dataclass(frozen=True)
class PatternModel:
    name: str = "thomas"
    power: str | None = None
    method: str | None = None


@dataclass(frozen=True)
class PickRanges:
    p: str | None = None
    s: str | None = None


@dataclass(frozen=True)
class SpectrumChoice:
    method: str = "segments"
    block: str | None = None


@dataclass(frozen=True)
class ExtractionChoice:
    quiet: str | None = None
    span: str | None = None


@dataclass(frozen=True)
class Simulated:
    """What a simulated catalog was drawn with."""

    model: str
    values: dict[str, float]


@dataclass(frozen=True)
class ViewLayout:
    """The sizes in each of a view's splitters, and the page on show in each of its tab bars."""

    splitters: list[list[int]] = field(default_factory=list)
    pages: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Layout:
    size: tuple[int, int] | None = None
    views: dict[str, ViewLayout] = field(default_factory=dict)


@dataclass(frozen=True)
class Settings:
    """`fitted` is what the saved fit was made with, which may be older than what is `chosen`.

    `requests` has the options of each analysis that was started by a button, and is still on show.
    """

    chosen: FitChoice = field(default_factory=FitChoice)
    fitted: FitChoice | None = None
    simulated: Simulated | None = None
    requests: dict[str, dict[str, Any]] = field(default_factory=dict)
    runs: Flags = field(default_factory=lambda: {"seed": 1})
    missing: Flags = field(default_factory=lambda: {"missing": "auto"})
    layout: Layout = field(default_factory=Layout)

    # Each of the rest is a value of the window's state, under the same name.
    horizon: str | None = None
    correcting: bool = False
    correction_seed: int = 1
    cluster_seed: int = 1
    aftershock_choice: AftershockChoice = AftershockChoice()
    scenario: Scenario = field(default_factory=lambda: Scenario.example("hawkes"))
    pattern_model: PatternModel = PatternModel()
    pattern_seed: int = 0
    component: int = 1
    pick_ranges: PickRanges = PickRanges()
    spectrum_choice: SpectrumChoice = SpectrumChoice()
    extraction_choice: ExtractionChoice = ExtractionChoice()

    view: str = "Fit"
    pace: float = 0.0
    refit: bool = True
    time_span: Span | None = None
    trace_span: Span | None = None
    map_view: tuple[Span, Span] | None = None
    surface_axes: tuple[str, ...] = ()
    surface_spans: tuple[Span, ...] | None = None
    chosen_step: int | None = None
    row_order: tuple[str, bool] = ("time", False)
    lesson: str = ""
    lesson_values: dict[str, float] = field(default_factory=dict)
