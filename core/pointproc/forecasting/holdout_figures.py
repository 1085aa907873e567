"""Where in time, and where on the map, one model gains over another on held-out events.

A `pair` has the two models' terms by name, the one whose gain is shown first.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pointproc.forecasting.holdout import ScoreTerms
from pointproc.numerics.arrays import Indices, Vector
from pointproc.numerics.figure import Figure, Label, Series, extreme_rows
from pointproc.space.frame import frame_of
from pointproc.space.maps import Grid, map_figure

_PARTS = {"total": ("total", "model"), "temporal": ("time", "data"), "spatial": ("space", "other")}
_MARKED = 5  # Large events.
_APART = 0.07  # The least share of an axis between two of them, so that their labels can be read.


def gain_curves(pair: dict[str, ScoreTerms], parts: Sequence[str]) -> Figure:
    """The cumulative difference in each part of log L. The first part has the large events."""
    (name, terms), (other_name, other) = pair.items()
    title = f"Gain of {name} over {other_name}" + ", in time" * (parts[0] == "temporal")
    knots, series = terms.knots, [Series("", terms.knots[[0, -1]], np.zeros(2), "dashes", "guide")]
    with np.errstate(invalid="ignore"):
        gains = [terms.running(part) - other.running(part) for part in parts]
    if not np.isfinite(gains).all():
        return Figure(title, note="One of the two rules out an event, so the gain is infinite.")
    for part, gain in zip(parts, gains, strict=True):
        drift = np.diff(other.areas - terms.areas) * (part != "spatial")
        # The curve drifts between events, and steps at each.
        heights = np.append(0, np.ravel([gain[:-1] + drift, gain[1:]], "F"))
        rows, (label, role) = extreme_rows(heights), _PARTS[part]
        times = np.repeat(knots, 2)[1:][rows]
        series.append(Series(label * (len(parts) > 1), times, heights[rows], role=role))
    large = _largest(terms, [terms.times / (knots[-1] - knots[0])])
    x, y = terms.times[large], gains[0][knots.searchsorted(terms.times[large])]
    low, high = min(np.min(gains), 0), max(np.max(gains), 0)
    labels = _labels(terms, large, x, y, (low, high))
    series += [Series("large events", x, y, "rings", "1")] * bool(large.size)
    note = f"Where the curve rises, {name} foresaw more than {other_name}."
    if parts[0] == "temporal":
        note += " It steps at each event, and between events favours the one that expects less."
    label = "Cumulative gain in log L (nats)"
    return Figure(title, "", label, tuple(series), note, "time", labels=labels)


def gain_map(pair: dict[str, ScoreTerms]) -> Figure:
    """The events' differences in the log density of their places, summed in cells."""
    (name, terms), (other_name, other) = pair.items()
    title, count = "Gain in space", terms.times.size
    assert terms.log_densities is not None and other.log_densities is not None
    with np.errstate(invalid="ignore"):
        gains = terms.log_densities - other.log_densities
    if not count:
        return Figure(title, note="No event is held out.")
    if not np.isfinite(gains).all():
        return Figure(title, note="One of the two rules out a place, so the gain is infinite.")
    frame = frame_of(terms.data, is_flat=False)
    places = frame.places_of(terms.data)[:, -count:]
    grid = Grid(frame, int(np.clip(1.5 * count**0.5, 16, 48)))
    sums = np.histogram2d(places[0], places[1], grid.edges, weights=gains)[0]
    filled = grid.counts(places) > 0
    # One sequence's cell would otherwise leave all the others white.
    limit = float(f"{max(np.quantile(abs(sums[filled]), 0.95), 1):.2g}")
    raster = grid.raster(sums, f"{name} over {other_name}, nats", (-limit, limit), "diverging")
    raster = replace(raster, values=np.where(filled, sums, np.nan))
    x, y = frame.to_map(places)
    # Labels would hide the cells, so a map has fewer, and twice as far apart.
    large = _largest(terms, [*places / (2 * np.ptp(frame.box, axis=1).max())])[:3]
    series = [Series("held-out events", x, y, "dots", "guide", sizes=np.full(count, 2.0))]
    series += [Series("large ones", x[large], y[large], "rings", "1")] * bool(large.size)
    note = (
        f"Orange: {name} gave the places of the events there the higher density. Blue: "
        f"{other_name} did. The cells run from {sums[filled].min():.1f} to "
        f"{sums[filled].max():.1f}, and sum to {gains.sum():.1f}."
    )
    figure = map_figure(frame, title, *series, raster=raster, note=note)
    (west, east), latitudes = frame.extent
    inset = x[large].clip(west + (east - west) / 8, east - (east - west) / 8)  # Paper clips labels.
    return replace(figure, labels=_labels(terms, large, inset, y[large], latitudes))


def _magnitudes(terms: ScoreTerms) -> Vector:
    """Of the held-out events."""
    every = terms.data.magnitudes
    return np.empty(0) if every is None else every[every.size - terms.times.size :]


def _largest(terms: ScoreTerms, positions: list[Vector]) -> Indices:
    """Among the held-out events, those of the largest that lie apart from any larger one.

    `positions` are along each axis, in shares of its length.
    """
    magnitudes, where, chosen = _magnitudes(terms), np.array(positions).T, list[int]()
    known = np.flatnonzero(np.isfinite(magnitudes))
    for row in known[np.argsort(-magnitudes[known], kind="stable")][: 4 * _MARKED]:
        if all(abs(where[row] - where[each]).max() > _APART for each in chosen):
            chosen.append(row)
    return np.array(chosen[:_MARKED], int)


def _labels(
    terms: ScoreTerms, rows: Indices, x: Vector, y: Vector, heights: tuple[float, float]
) -> tuple[Label, ...]:
    """Each magnitude lies above or below its ring, on the side with more room."""
    low, high = heights
    shifted = y + 0.06 * (high - low) * np.where(y < (low + high) / 2, 1, -1)
    texts = (f"M {magnitude:.1f}" for magnitude in _magnitudes(terms)[rows])
    return tuple(zip(x.tolist(), shifted.tolist(), texts, strict=True))
