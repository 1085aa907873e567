"""A correction as figures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.catalog.region import polygon
from pointproc.missing.result import Correction
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.figure import AxisKind, Figure, Series
from pointproc.space.maps import map_figure

_MOST_TRACED = 30  # Events after which the recovery of M_c is drawn in detail.


@dataclass(frozen=True, eq=False)
class Picture:
    """With all the events of the newest reconstruction, and M_c through time."""

    correction: Correction
    is_final: bool
    missing: Matrix
    completeness: Matrix
    figures: tuple[Figure, ...]
    traces: tuple[Figure, ...]


def picture(found: Correction, is_final: bool = False) -> Picture:
    record, data = found._record, found.naive.data
    missing = found._rounds[0].missing
    (first, last), sizes = record.span, np.nan_to_num(record.events[1], nan=-np.inf)
    # All above one magnitude: a cut through equal magnitudes would favour one end of the catalog.
    untraced = np.sort(sizes)[-_MOST_TRACED - 1] if sizes.size > _MOST_TRACED else -np.inf
    large = record.events[0, sizes > untraced]
    after = large[:, None] + (last - first) * np.geomspace(1e-8, 0.02, 25)
    times = np.sort(np.concatenate([np.linspace(first, last, 600), large, after[after < last]]))
    lowest = data.reference_magnitude or 0.0
    curve = np.array([times, found.detection._at(record.blinding, times, None).clip(lowest)])
    figures = [_events(found, missing, curve, untraced)]
    if is_final:
        figures.append(_intensity(found))
    if record.frame:
        seen = record.events[2:]
        dots = [
            _dots(name, record.frame.to_map(places))
            for name, places in (("recorded", seen), ("reconstructed", missing[2:]))
        ]
        rings = [
            Series(text, ring[0], ring[1], role=str(2 + k % 5))
            for k, (ring, text, _) in enumerate(zones(found))
        ]
        figures.append(map_figure(record.frame, "Epicentres", *dots, *rings))
    return Picture(found, is_final, missing, curve, tuple(figures), tuple(_traces(found)))


def zones(found: Correction) -> Iterator[tuple[Matrix, str, Vector]]:
    """Each region of the detection, as far as it has events: an outline, a label and its place."""
    import shapely

    if (places := found._record.places) is None:
        return
    for region, level in found.detection.regions:
        shape = polygon(region)
        lon = places[0] + 360 * np.round((shape.centroid.x - places[0]) / 360)
        box = shapely.box(
            np.nanmin(lon), np.nanmin(places[1]), np.nanmax(lon), np.nanmax(places[1])
        )
        for part in shapely.get_parts(shape & box.buffer(0.01, join_style="mitre")):
            if part.area:
                middle = shapely.get_coordinates(part.representative_point())[0]
                yield shapely.get_coordinates(part.exterior).T, f"Mc {level:.2f}", middle


def _dots(name: str, points: Matrix) -> Series:
    return Series(
        name, points[0], points[1], "dots", "model" if name == "reconstructed" else "data"
    )


def _main_shock(data: Selection) -> float | None:
    """Its time, if the selection is one aftershock sequence. That reads best against log time."""
    assert data.magnitudes_with_history is not None
    time = float(data.times_with_history[data.magnitudes_with_history.argmax()])
    return time if abs(time - data.start) < 0.05 * data.duration else None


def _against_time(figure: Figure, data: Selection) -> Figure:
    if (origin := _main_shock(data)) is None:
        return figure
    earliest = 1e-5 * data.duration
    series = tuple(
        replace(s, x=np.where(s.x > origin + earliest, s.x - origin, np.nan)) for s in figure.series
    )
    label = "Days since the main shock" if data.catalog.dated else "Time since the main shock"
    return replace(figure, series=series, x_label=label, x_axis="log")


def _events(found: Correction, missing: Matrix, curve: Matrix, untraced: float) -> Figure:
    series = (
        _dots("reconstructed", missing),
        _dots("recorded", found._record.events),
        Series("completeness", curve[0], curve[1], role="other"),
    )
    note = "One of many reconstructions. These events were never observed." * bool(missing.size)
    if found.detection.recovery and np.isfinite(untraced):
        note += f" The brief rises of completeness after M ≤ {untraced:.3g} are not traced."
    figure = Figure("Events", "", "Magnitude", series, note.strip(), "time")
    return _against_time(figure, found.naive.data)


def _intensity(found: Correction) -> Figure:
    """Means over short spans, since λ itself is all spikes."""
    data, naive = found.naive.data, found.naive
    edges = np.linspace(data.start, data.end, 201)
    if (origin := _main_shock(data)) is not None:
        edges = origin + np.geomspace(
            max(data.start - origin, 1e-5 * data.duration), data.end - origin, 101
        )
    middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    means = [np.diff(areas) / widths for _, areas in found._curves(edges)]
    low, median, high = np.quantile(means, [0.025, 0.5, 0.975], axis=0)
    plain = naive._model.bind(data).curves(naive._model.vector(naive.params), edges)[1]
    series = (
        Series("95%", middles, low, "band", "model", high),
        Series("all events", middles, median, role="model"),
        Series("naive fit", middles, np.diff(plain) / widths),
    )
    label = "Events/day" if data.catalog.dated else "Events/time"
    return _against_time(Figure("Intensity", "", label, series, "", "time", "log"), data)


def _traces(found: Correction) -> Iterator[Figure]:
    symbols = {p.name: p.symbol for p in found.naive._model.parameters} | {
        "n_missing": "Missing events"
    }
    for name, values in found.trace.items():
        if name not in found.naive.fixed:
            x, ends = np.arange(1.0, values.size + 1), np.array([0.0, values.size])
            naive, pooled = found.naive.params.get(name, 0), found.params.get(name, found.n_missing)
            series = (
                Series("rounds", x, values, role="guide"),
                Series("naive", ends, np.full(2, naive), "dashes"),
                Series("corrected", ends, np.full(2, pooled), role="model"),
            )
            axis: AxisKind = (
                "log" if 0 < 30 * min(values.min(), naive) < max(values.max(), naive) else "linear"
            )
            yield Figure(symbols[name], "Round", symbols[name], series, "", "whole", axis)
