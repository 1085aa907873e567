"""How the window shows the work. These classes are part of the project format."""

from dataclasses import dataclass, field

Span = tuple[float, float]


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
class Viewing:
    layout: Layout = field(default_factory=Layout)

    # Each of the rest is a value in the window, under the same name.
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
