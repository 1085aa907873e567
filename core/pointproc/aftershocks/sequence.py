"""A sequence as it is known at the time of issue, with every choice that defines it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pointproc.aftershocks import history
from pointproc.aftershocks.completeness import RECOVERY_SLOPE, usual_completeness
from pointproc.aftershocks.generic import (
    GENERIC,
    PRODUCTIVITY_WINDOW,
    Setting,
    depth_deficit,
    setting_named,
)
from pointproc.aftershocks.history import Events, MainShock
from pointproc.aftershocks.magnitude_law import KNEE, MagnitudeLaw
from pointproc.aftershocks.options import AftershockOptions
from pointproc.catalog.catalog import Catalog, Selection
from pointproc.catalog.magnitudes import SLACK, bin_width
from pointproc.catalog.times import time_text, to_time
from pointproc.checks import finite_number
from pointproc.errors import ModelError, SelectionError
from pointproc.numerics.arrays import Mask, Vector
from pointproc.text import counted

LEAD_IN = 30.0  # Days before the main shock that are fitted too, for any foreshocks.
LOOK_BACK = 1825.0  # Days before it that give the background, and events that still trigger.

_DEEPEST_REACH = 4.5  # Magnitude units below the largest event. Smaller events add only time.
_MIDDLE_SPAN = 1.5  # Magnitude units. A longer middle piece of the law is steeper, to gain no more.
_MOST_FITTED = 2000
_MOST_SOURCES = 10_000
_LARGEST_POSSIBLE = 9.6
_SWARM_GAP, _SWARM_PEERS = 0.5, 4


@dataclass(frozen=True, eq=False)
class Sequence:
    """`issued` and the times of `events` and `known` are on the catalog's axis.

    `known` has all events up to the time of issue, and `events` the later ones too, which no
    forecast may use. `sources` are the known ones in the zone above the threshold, with times in
    days since the main shock, which is their row `main_row`. They are observed for `observed` days.
    """

    catalog: Catalog
    events: Events
    known: Events
    main: MainShock
    issued: float
    observed: float
    radius: float
    setting: Setting
    completeness: float
    recovery_offset: float | None  # If it is given.
    recovery_slope: float
    law: MagnitudeLaw
    sources: Events
    main_row: int
    notes: tuple[str, ...]

    @property
    def age(self) -> float:
        return self.issued - self.main.time

    @property
    def aftershocks(self) -> Events:
        return self.sources[self.main_row + 1 :]

    @property
    def largest(self) -> float:
        """The magnitude of the main shock, or of a larger event since."""
        return float(self.sources.magnitudes[self.main_row :].max())

    @property
    def greater_before(self) -> MainShock | None:
        """A still larger event in the zone shortly before, with its time from the main shock."""
        before = self.sources[: self.main_row].between(-history.SEQUENCE_DAYS, 0)
        if before.magnitudes.max(initial=-math.inf) <= self.largest:
            return None
        return MainShock.of(before, int(before.magnitudes.argmax()))

    @property
    def is_swarm(self) -> bool:
        """Whether no event of the sequence or its foreshocks stands out."""
        recent = self.sources.between(-LEAD_IN, math.inf).magnitudes
        has_peers = np.sum(recent > recent.max() - _SWARM_GAP + SLACK) >= _SWARM_PEERS
        # The largest of n events from one law lies log₁₀ n above the threshold.
        is_ordinary = recent.max() - self.law.threshold < math.log10(recent.size)
        return bool(has_peers or (is_ordinary and recent.size >= 20))

    def in_zone(self, start: float, end: float, magnitude: float = -math.inf) -> Events:
        """The listed events after `start` and up to `end`, whether they were known or not."""
        events = self.events.between(start, end)
        return events[
            _is_in_zone(events, self.main, self.radius) & (events.magnitudes >= magnitude - SLACK)
        ]


def find_sequence(data: Catalog | Selection, options: AftershockOptions) -> Sequence:
    catalog, events = history.events_of(data)
    dated, last, setting = catalog.dated, float(catalog.times[-1]), setting_named(options.setting)
    issued = data.end if isinstance(data, Selection) and data._criteria.end is not None else last
    issued = issued if options.at is None else to_time(options.at, dated, "time of issue")
    events, notes = history.cleaned(catalog, events, issued)
    known = events.between(-math.inf, issued)
    if options.main_shock is not None:
        row = history.named_main_shock(events, options.main_shock, issued, dated)
    elif len(known):
        row = history.likely_main_shock(known, issued)
    else:
        raise SelectionError(
            f"The time of issue ({time_text(issued, dated)}) is before the catalog's first event "
            f"({time_text(events.times[0], dated)}), so there is no main shock yet."
        )
    main = MainShock.of(known, row)
    away = known.distances_from(main.longitude, main.latitude)
    radius = _radius(known[row:], away[row:], options.radius)
    completeness = usual_completeness(known, away, radius, issued, main.magnitude)
    last = float(catalog.times[catalog.times.searchsorted(issued, "right") - 1])
    ages = known.times[row + 1 :][away[row + 1 :] <= radius] - main.time
    due = _due(main, ages, last - main.time, issued - main.time, completeness)
    until, gap_notes = history.observed_until(known, issued, last, due, dated)
    if options.completeness is not None:
        completeness = finite_number(options.completeness, "The completeness")
        if not -10 < completeness <= main.magnitude:
            raise ModelError(
                f"A completeness of {completeness:g} is impossible after an M {main.magnitude:g}."
            )
    elif completeness is None and len(known) > 1:
        others, is_near = np.delete(known.magnitudes, row), np.delete(away, row) <= 4 * radius + 200
        others = others[is_near] if is_near.any() else others.clip(main.magnitude - 2.5)
        smallest = np.quantile(others, 0.01, method="lower")
        completeness = min(math.floor(10 * smallest + 1e-4) / 10, main.magnitude)
        notes.append(
            "Too few events have been recorded outside the gaps after large ones to estimate the "
            "usual completeness, so the smallest event nearby stands in for it."
        )
    elif completeness is None:
        completeness, until = min(3.0, math.floor(main.magnitude) - 2.0), main.time
        gap_notes = [
            "The catalog has no other event yet, so this is what such sequences usually do."
        ]

    rows = np.flatnonzero(_is_in_zone(known, main, radius) & (known.times > main.time - LOOK_BACK))
    zone = replace(known[rows], times=known.times[rows] - main.time)
    is_main = rows == row
    law = _magnitude_law(zone, known, completeness, setting, options.max_magnitude)
    is_source = (zone.magnitudes >= law.threshold - SLACK) | is_main
    kept = np.flatnonzero(is_source)[-_MOST_SOURCES:]
    offset, slope = _recovery(options.recovery)
    found = Sequence(
        catalog=catalog,
        events=events,
        known=known,
        main=main,
        issued=issued,
        observed=until - main.time,
        radius=radius,
        setting=setting,
        completeness=completeness,
        recovery_offset=offset,
        recovery_slope=slope,
        law=law,
        sources=zone[kept],
        main_row=int(is_main[kept].argmax()),
        notes=(),
    )
    return replace(found, notes=(*gap_notes, *_remarks(found, options), *notes))


def _due(
    main: MainShock, ages: Vector, start: float, end: float, completeness: float | None
) -> float:
    """A low guess at the aftershocks between two ages, by Omori's law from those seen so far."""
    if ages.size:
        return (
            max(float(np.sum(ages > start / 4)) - 1, 0) * math.log(end / max(start, 1e-5), 4)
            if end > start
            else 0.0
        )
    if completeness is None or end <= PRODUCTIVITY_WINDOW[0]:
        return 0.0
    productivity = GENERIC.main_productivity[0] - float(depth_deficit(main.depth))
    share = math.log(
        end / max(start, PRODUCTIVITY_WINDOW[0]), PRODUCTIVITY_WINDOW[1] / PRODUCTIVITY_WINDOW[0]
    )
    return float(share * 10 ** (productivity + main.magnitude - completeness) / 3)


def _is_in_zone(events: Events, main: MainShock, radius: float) -> Mask:
    return events.distances_from(main.longitude, main.latitude) <= radius


def _radius(later: Events, away: Vector, given: float | str | None) -> float:
    """From the main shock on. The zone takes in that of a larger event which follows inside it."""
    if given is not None:
        if not 0 < (radius := finite_number(given, "The radius")) <= 5000:
            raise ModelError(f"The radius must be above 0 and at most 5,000 km, not {radius:g}.")
        return radius
    radii = history.zone_radius(later.magnitudes)
    takes_over = (away <= radii[0]) & (later.magnitudes > later.magnitudes[0])
    return float((away + radii)[takes_over].max(initial=radii[0]).round())


def _magnitude_law(
    zone: Events, known: Events, completeness: float, setting: Setting, largest: float | str | None
) -> MagnitudeLaw:
    """The threshold is the completeness, or higher where that leaves needlessly many events."""
    width, top = bin_width(known.magnitudes[-2000:]), float(zone.magnitudes[zone.times >= 0].max())
    fitted = np.sort(zone.magnitudes[zone.times > -LEAD_IN])
    threshold = max(completeness, round(top - _DEEPEST_REACH, 1))
    if fitted.size > _MOST_FITTED:
        threshold = max(threshold, math.floor(10 * fitted[-_MOST_FITTED] + 1e-4) / 10 + 0.1)
    threshold = round(math.ceil(threshold / width - 1e-4) * width if width else threshold, 6)
    if largest is None:
        usual = max(setting.largest_magnitude, top + 1, known.magnitudes.max() + 0.5)
        largest = max(min(usual, _LARGEST_POSSIBLE), top + 0.3, threshold + 1)
    largest = finite_number(largest, "The largest magnitude")
    fitted_top = max(float(fitted[-1]), threshold)
    if not fitted_top + 0.1 <= largest + SLACK <= 15:
        raise ModelError(
            f"The largest possible magnitude ({largest:g}) must be at least 0.1 above the "
            f"sequence's largest ({fitted_top:g}), and at most 15."
        )
    knee = threshold - width / 2 + KNEE
    slope = 1 - (1 - GENERIC.middle_slope) * min(_MIDDLE_SPAN / max(top - knee, 1e-9), 1)
    return MagnitudeLaw(threshold, width, knee, slope, max(knee, top), largest)


def _recovery(given: tuple[float, float] | str | None) -> tuple[float | None, float]:
    if given is None:
        return None, RECOVERY_SLOPE
    try:
        offset, slope = map(
            float, given.replace(",", " ").split() if isinstance(given, str) else given
        )
    except (TypeError, ValueError):
        offset = slope = math.nan
    if not (0 <= offset <= 10 and 0.1 <= slope <= 3):
        raise ModelError(
            "The recovery is G from 0 to 10 and H from 0.1 to 3, as in 4.5,0.75, for a "
            "completeness of M − G − H log₁₀(days)."
        )
    return offset, slope


def _remarks(found: Sequence, options: AftershockOptions) -> Iterator[str]:
    main, dated, later = found.main, found.catalog.dated, found.aftershocks
    if found.largest > main.magnitude:
        when = main.time + later.times[later.magnitudes.argmax()]
        yield (
            f"An M {found.largest:g} followed at {time_text(when, dated)[:19]}, so the main shock "
            "was its foreshock. Its aftershocks are included, and a larger event means one above "
            "it."
        )
    if greater := found.greater_before:
        yield (
            f"An M {greater.magnitude:g} came {history.age_text(-greater.time)} before this main "
            "shock. Its aftershocks are included, but a larger event means one above M "
            f"{found.largest:g}."
        )
    if found.is_swarm:
        yield (
            "This may be a swarm, since no event stands out as a main shock. Each triggers its own "
            "here, but a swarm that fluids or magma drive can last longer."
        )
    if options.main_shock is None:
        yield from _rivals(found)
    if (unsized := history.unsized_since(found.catalog, main.time - LEAD_IN, found.issued)).size:
        yield (
            f"Left out for want of a magnitude: {counted(unsized.size, 'event')}, from "
            f"{time_text(unsized[0], dated)} on. If one is large, the forecast is too low."
        )
    if not dated:
        yield "The catalog has no dates, so its times are taken as days."
    if not main.is_located:
        yield (
            "The main shock has no coordinates, so every event counts as in its zone, with no map."
        )
    elif unplaced := int(np.isnan(later.longitudes + later.latitudes).sum()):
        yield f"Taken to be in the zone: {counted(unplaced, 'event')} without coordinates."


def _rivals(found: Sequence) -> Iterator[str]:
    """Other events that the user may have meant: the most urgent elsewhere, and the largest."""
    known, main = found.known, found.main
    urgencies = history.urgencies(known, found.issued)
    is_other = ~_is_in_zone(known, main, found.radius) | (known.times < main.time - LEAD_IN)
    rows = {int(np.where(is_other, urgencies, -np.inf).argmax())} if is_other.any() else set()
    rows = {row for row in rows if urgencies[row] > urgencies.max() - 1}
    rows |= {int(known.magnitudes.argmax())} if known.magnitudes.max() > found.largest else set()
    if names := [
        f"the M {known.magnitudes[row]:g} at {time_text(known.times[row], found.catalog.dated)}"
        for row in sorted(rows)
    ]:
        yield (
            "The main shock is the event whose aftershocks matter most now. For "
            f"{' or '.join(names)}, give its time as the main shock."
        )
