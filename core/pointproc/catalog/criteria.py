"""What a user asks of the selected events, and which rows meet it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pointproc.catalog.event_table import EventTable
from pointproc.catalog.event_types import meaning
from pointproc.catalog.magnitudes import SLACK
from pointproc.catalog.region import Circle, Region, inside, to_circle, to_region, within
from pointproc.catalog.times import TimeLike, time_text, to_time
from pointproc.errors import SelectionError
from pointproc.numerics.arrays import Indices, Mask, Vector, frozen
from pointproc.text import counted, listed


@dataclass(frozen=True)
class Criteria:
    """The arguments of `Catalog.select`, as given. Regions, circles and types may be text."""

    start: TimeLike | None = None
    end: TimeLike | None = None
    min_magnitude: float | str | None = None
    region: Region | Sequence[tuple[float, float]] | str | None = None
    max_magnitude: float | str | None = None
    min_depth: float | str | None = None
    max_depth: float | str | None = None
    circle: Circle | str | None = None
    event_types: Sequence[str] | str | None = None

    def limit(self, name: str) -> float | None:
        """One of the limits on magnitude and depth, checked."""
        if (value := getattr(self, name)) is None:
            return None
        try:
            if math.isfinite(number := float(value)):
                return number
        except (TypeError, ValueError):
            pass
        raise SelectionError(f"The {name.replace('_', 'imum ')} '{value}' is not a finite number.")

    @property
    def type_names(self) -> list[str]:
        types = [] if self.event_types is None else self.event_types
        return [meaning(name) for name in (types.split(",") if isinstance(types, str) else types)]

    def describe(self) -> Iterator[str]:
        """Everything but the window, in a few words each."""
        for quantity, symbol, unit in (("magnitude", "M", ""), ("depth", "depth", " km")):
            for end, sign in (("min", "≥"), ("max", "≤")):
                if (limit := self.limit(f"{end}_{quantity}")) is not None:
                    yield f"{symbol} {sign} {limit:g}{unit}"
        if self.region is not None:
            yield "inside the region"
        if self.circle is not None:
            yield "within {2:g} km of {0:g},{1:g}".format(*to_circle(self.circle))
        if self.event_types is not None:
            yield "of type " + " or ".join(name or "not given" for name in self.type_names)


class SelectedRows(NamedTuple):
    """A window, and the rows of its `n_history` earlier events and then of its own."""

    start: float
    end: float
    indices: Indices
    n_history: int
    notes: tuple[str, ...]


def selected_rows(catalog: EventTable, criteria: Criteria) -> SelectedRows:
    start, end = criteria.start, criteria.end
    opens = None if start is None else to_time(start, catalog.dated, "start")
    closes = None if end is None else to_time(end, catalog.dated, "end")
    if opens is not None and closes is not None and closes < opens:
        raise SelectionError(
            f"The end ({time_text(closes, catalog.dated)}) is before the start "
            f"({time_text(opens, catalog.dated)})."
        )
    rows, notes = _matching_rows(catalog, criteria)

    times = catalog.times if rows.size == len(catalog) else catalog.times[rows]
    opens = float(times[0]) if opens is None else opens
    closes = float(times[-1]) if closes is None else closes
    first, last = int(times.searchsorted(opens)), int(times.searchsorted(closes, "right"))
    if last <= first:
        raise SelectionError(
            "The selection is empty: no event lies in the window. The events that meet the other "
            f"conditions run {window_text(times[0], times[-1], catalog.dated)}."
        )
    return SelectedRows(opens, closes, frozen(rows[:last]), first, notes)


def window_text(start: float, end: float, dated: bool) -> str:
    return f"from {time_text(start, dated)} to {time_text(end, dated)}"


def _matching_rows(catalog: EventTable, criteria: Criteria) -> tuple[Indices, tuple[str, ...]]:
    """The rows that meet all but the window, and notes on those that could not be judged."""
    if not len(catalog):
        raise SelectionError("The catalog has no events.")
    keep, notes = np.ones(len(catalog), bool), []
    for passes, unknown, lacking, otherwise in _tests(catalog, criteria):
        if unknown is not None and (count := int(np.sum(unknown & keep))):
            notes.append(f"The selection leaves out {counted(count, 'event')} with no {lacking}.")
        keep &= passes
        if not keep.any():
            which = "that meets the other conditions " if passes.any() else ""
            raise SelectionError(f"The selection is empty: no event {which}{otherwise}.")
    return np.flatnonzero(keep), tuple(notes)


def _tests(catalog: EventTable, criteria: Criteria) -> Iterator[tuple[Mask, Mask | None, str, str]]:
    """Which rows pass, which lack the value, what that is, and what to say if none is left."""
    for name, column in (("magnitude", catalog.magnitudes), ("depth", catalog.depths)):
        low, high = criteria.limit(f"min_{name}"), criteria.limit(f"max_{name}")
        if low is None and high is None:
            continue
        values = _required(column, f"A limit on {name} needs {name}s")
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        if high < low:
            raise SelectionError(f"The maximum {name} ({high:g}) is below the minimum ({low:g}).")
        asked = f"of {low:g} to {high:g}".replace("-inf to ", "at most ").replace(
            "to inf", "or more"
        )
        found = f"; they run from {np.nanmin(values):g} to {np.nanmax(values):g}"
        passes = (values >= low - SLACK) & (values <= high + SLACK)
        yield passes, np.isnan(values), name, f"has a {name} {asked}{found}"

    for shape, parse, test in (("region", to_region, inside), ("circle", to_circle, within)):
        if (given := getattr(criteria, shape)) is not None:
            outline: Any = parse(given)
            places = [
                _required(c, f"A {shape} needs coordinates")
                for c in (catalog.longitudes, catalog.latitudes)
            ]
            yield (
                test(outline, *places),
                np.isnan(sum(places)),
                "coordinates",
                f"lies in the {shape}",
            )

    if criteria.event_types is not None:
        if not (present := catalog._type_counts):
            raise SelectionError("This catalog has no column of event types to select by.")
        wanted = criteria.type_names
        passes = catalog._labelled("event_type", lambda label: meaning(label) in wanted)
        kinds = listed(f"'{name}'" if name else "untyped ones" for name in list(present)[:8])
        yield passes, None, "", f"has such a type; there are {kinds}"


def _required(values: Vector | None, need: str) -> Vector:
    if values is None or np.isnan(values).all():
        raise SelectionError(f"{need}, and this catalog has none.")
    return values
