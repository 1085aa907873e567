"""What was known at the time of issue, and the main shock in it."""

import math
from dataclasses import dataclass

import numpy as np

from pointproc.catalog.catalog import Catalog, Selection, as_selection
from pointproc.catalog.magnitudes import zero_means_unknown
from pointproc.catalog.region import distances
from pointproc.catalog.times import TimeLike, time_text, to_time
from pointproc.errors import ModelError, SelectionError
from pointproc.numerics.arrays import Indices, Mask, Vector
from pointproc.text import counted

SEQUENCE_DAYS = 60.0  # Within this time after a larger event nearby, an event is its aftershock.

_MATCH = 61 / 86_400  # A time typed to the minute still names its event.
_LONGEST_UNOBSERVED = 365.0
_SILENCE_FACTOR = 5.0
_UNLIKELY_SILENCE = 10.0  # Aftershocks that were due.
_LARGEST_KNOWN = 9.7


@dataclass(frozen=True, eq=False)
class Events:
    """Events with magnitudes, in time order. Times are days; a place or depth may be NaN."""

    times: Vector
    magnitudes: Vector
    longitudes: Vector
    latitudes: Vector
    depths: Vector

    def __len__(self) -> int:
        return self.times.size

    def __getitem__(self, rows: Indices | Mask | slice) -> "Events":
        return Events(*(values[rows] for values in vars(self).values()))

    def between(self, start: float, end: float) -> "Events":
        """After the start, and up to the end."""
        return self[slice(*self.times.searchsorted([start, end], "right"))]

    def distances_from(self, longitude: float, latitude: float) -> Vector:
        """In km. What has no place counts as near: 0."""
        return np.nan_to_num(distances(longitude, latitude, self.longitudes, self.latitudes))


@dataclass(frozen=True)
class MainShock:
    """The event whose aftershocks are forecast. What the catalog lacks is NaN.

    Attributes:
        time: Its origin time, on the catalog's time axis.
        magnitude: Its magnitude, as the catalog lists it.
        longitude: In degrees east.
        latitude: In degrees north.
        depth: In km.
    """

    time: float
    magnitude: float
    longitude: float
    latitude: float
    depth: float

    @classmethod
    def of(cls, events: Events, row: int) -> "MainShock":
        """Internal: the event in this row."""
        return cls(*(float(values[row]) for values in vars(events).values()))

    @property
    def is_located(self) -> bool:
        """Whether it has a longitude and a latitude."""
        return math.isfinite(self.longitude + self.latitude)


def rupture_length(magnitudes: Vector | float) -> Vector:
    """In km: 10^(0.69 M − 3.22), the surface rupture of Wells and Coppersmith (1994)."""
    return np.asarray(10 ** (0.69 * np.minimum(magnitudes, 10) - 3.22))


def zone_radius(magnitudes: Vector | float) -> Vector:
    """In km: 1.5 rupture lengths, since the epicentre may lie at one end, and 15 for its error."""
    return np.asarray(np.minimum(15 + 1.5 * rupture_length(magnitudes), 500).round())


def events_of(data: Catalog | Selection) -> tuple[Catalog, Events]:
    """The events that have a magnitude and meet a selection's conditions, at any time."""
    catalog = as_selection(data).catalog
    if catalog.magnitudes is None or np.isnan(catalog.magnitudes).all():
        raise ModelError(
            "An aftershock forecast needs magnitudes, and this catalog has none. A model such as "
            "hawkes forecasts from times alone."
        )
    columns = catalog.magnitudes, catalog.longitudes, catalog.latitudes, catalog.depths
    unknown = np.full(len(catalog), np.nan)
    events = Events(catalog.times, *(unknown if c is None else c for c in columns))
    if isinstance(data, Selection):
        events = events[data._changed(start=None, end=None).indices]
    is_sized = np.isfinite(events.magnitudes)
    if not is_sized.any():
        raise ModelError("An aftershock forecast needs magnitudes, and no selected event has one.")
    return catalog, events if is_sized.all() else events[is_sized]


def cleaned(catalog: Catalog, events: Events, issued: float) -> tuple[Events, list[str]]:
    """Without copies, and without the 0 that some catalogs write for an unknown magnitude."""
    known, notes = events.between(-math.inf, issued), list[str]()
    if not len(known):
        return events, notes
    if known.magnitudes.max() > _LARGEST_KNOWN:
        odd = MainShock.of(known, int(known.magnitudes.argmax()))
        raise ModelError(
            f"The event at {time_text(odd.time, catalog.dated)} has magnitude {odd.magnitude:g}, "
            "which no earthquake has had. Mend it, or select events up to a magnitude."
        )
    columns = np.nan_to_num([events.times, events.magnitudes, events.longitudes, events.latitudes])
    is_out = np.append(False, ~np.diff(columns).any(axis=0) & (events.times[1:] % 1 != 0))
    if copies := int(is_out[: len(known)].sum()):
        notes.append(f"Left out: {counted(copies, 'event')} with another's time, size and place.")
    if zero_means_unknown(known.magnitudes):
        is_out |= events.magnitudes == 0
        notes.append("Magnitudes of 0 seem to mean unknown, and are left out.")
    return events[~is_out] if is_out.any() else events, notes


def unsized_since(catalog: Catalog, start: float, issued: float) -> Vector:
    """The times of the events that have no magnitude."""
    assert catalog.magnitudes is not None
    rows = slice(*catalog.times.searchsorted([start, issued], "right"))
    return catalog.times[rows][np.isnan(catalog.magnitudes[rows])]


def named_main_shock(events: Events, when: TimeLike, issued: float, dated: bool) -> int:
    """The row of the largest event within a minute of a time, or on a day given without one."""
    time = to_time(when, dated, "main shock's time")
    is_day = dated and time % 1 == 0
    first, last = events.times.searchsorted([time - _MATCH, time + (1 if is_day else _MATCH)])
    known = int(events.times.searchsorted(issued, "right"))
    if first == last:
        raise SelectionError(_no_match(events, time, dated))
    if first >= known:
        raise SelectionError(
            f"The time of issue ({time_text(issued, dated)}) is before the main shock "
            f"({time_text(events.times[first], dated)}). An aftershock forecast comes after it."
        )
    return int(first + events.magnitudes[first : min(last, known)].argmax())


def _no_match(events: Events, time: float, dated: bool) -> str:
    """Names a large event near that time, as a wrong time zone is the usual cause."""
    likely = int(np.argmax(events.magnitudes - np.log10(abs(events.times - time) + 1) * 1.5))
    return (
        f"No event with a magnitude is within a minute of {time_text(time, dated)}"
        f"{' UTC' * dated}, so that is no main shock. Did you mean the M "
        f"{events.magnitudes[likely]:g} at {time_text(events.times[likely], dated)}?"
    )


def urgencies(known: Events, issued: float) -> Vector:
    """Like log₁₀ of each event's aftershocks in the coming week, with more weight on its age."""
    return np.asarray(
        known.magnitudes + 1.5 * np.log10(np.log1p(7 / (issued - known.times + 0.25)))
    )


def likely_main_shock(known: Events, issued: float) -> int:
    """The most urgent event, or the larger one that it follows.

    It does so within the larger one's zone and 60 days, or far longer if it is far smaller.
    """
    row = int(np.argmax(urgencies(known, issued)))
    while True:
        before = known[np.flatnonzero(known.magnitudes[:row] >= known.magnitudes[row])]
        away = before.distances_from(known.longitudes[row], known.latitudes[row])
        reach = SEQUENCE_DAYS * 10 ** (before.magnitudes - known.magnitudes[row] - 1.5).clip(0)
        is_parent = (away <= zone_radius(before.magnitudes)) & (
            known.times[row] - before.times <= reach
        )
        if not len(parents := before[is_parent]):
            return row
        chosen = MainShock.of(parents, int(parents.magnitudes.argmax()))
        row = int(np.argmax((known.times == chosen.time) & (known.magnitudes == chosen.magnitude)))


def observed_until(
    known: Events, issued: float, last: float, due: float, dated: bool
) -> tuple[float, list[str]]:
    """How far the catalog can be trusted to reach, if its last event before the issue is at `last`.

    The silence since then counts as quiet, unless it is far longer than any between the last
    events, or many aftershocks were `due` in it.
    """
    longest, silence = float(np.diff(known.times[-200:]).max(initial=0)), issued - last
    has_ended = silence > max(_SILENCE_FACTOR * longest, 1 / 24)
    if not has_ended and due < _UNLIKELY_SILENCE / 5:
        return issued, []
    ends = (
        f"The catalog has nothing after {time_text(last, dated)}, {age_text(silence)} before the "
        "time of issue."
    )
    if has_ended and silence > _LONGEST_UNOBSERVED:
        raise SelectionError(f"{ends} Bring it up to date, or issue the forecast earlier.")
    if has_ended or due >= _UNLIKELY_SILENCE:
        return last, [
            f"{ends} That time counts as unobserved and not as quiet, which widens the ranges."
        ]
    return issued, [
        f"{ends} That counts as quiet. If the catalog is out of date, issue at its end."
    ]


def age_text(days: float) -> str:
    """In whole units, as in "21 hours"."""
    units = {"year": 365.25, "day": 1, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86_400}
    unit = next((unit for unit, length in units.items() if days >= 1.995 * length), "second")
    return counted(round(days / units[unit]), unit)
