"""Residuals that weight each pair of events by the chance that one triggered the other.

In each bin, the weighted pairs over those that the model expects there, edges allowed for, scale
the model's curve (Zhuang, Ogata and Vere-Jones, 2004). So the dots are free to take another shape.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy

from pointproc.clustering.parentage import Parentage
from pointproc.clustering.progeny import direct_offspring
from pointproc.clustering.zones import zones_of
from pointproc.models.process import Triggering
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.figure import AxisKind, Figure, Series
from pointproc.progress import checkpoint
from pointproc.simulation.events import Events
from pointproc.space.frame import KM
from pointproc.space.maps import Grid, map_figure
from pointproc.sphere.background import MixedBackground

_POINTS = 1_000_000
_BATCHES = 25  # Stop waits for one.
_BINS = 22


def reconstructions(
    parentage: Parentage, draws: Indices, rng: np.random.Generator
) -> Iterator[tuple[str, Figure]]:
    """`draws` are rows of parents, which together stand for the shares."""
    children = np.broadcast_to(parentage.targets, (len(draws), parentage.targets.size))
    parents = draws[:, parentage.targets]
    children, parents, weight = children[parents >= 0], parents[parents >= 0], 1 / len(draws)
    if not parents.size:
        return
    if parentage.model.marked:
        yield "productivity", _productivity(parentage, parents, weight)
    lags = parentage.times[children] - parentage.times[parents]
    yield "time-decay", _time_decay(parentage, lags, weight)
    process = parentage.process
    if isinstance(process, Triggering) and process.scatter:
        yield from _in_space(parentage, process, parents, children, weight, rng)


def _compared(
    labels: tuple[str, str, str],
    x: Vector,
    seen: Vector,
    expected: Vector,
    curve: Callable[[Vector], Vector],
    note: str,
    axis: AxisKind = "log",
) -> Figure:
    """The bars are Poisson 95% intervals, which are on the wide side for weighted pairs."""
    if not (shown := (expected > 0.05) & (seen > 0.05)).any():
        return Figure(labels[0], note="There are too few offspring for this.")
    x, seen, unit = x[shown], seen[shown], curve(x[shown]) / expected[shown]
    low, high = (scipy.special.gammaincinv(seen + 0.5, level) for level in (0.025, 0.975))
    fine = (np.geomspace if axis == "log" else np.linspace)(x.min(), x.max(), 100)
    series = (
        Series("model", fine, curve(fine), role="model"),
        Series("", x, unit * np.maximum(low, seen / 10), "bars", upper=unit * high),
        Series("reconstructed", x, unit * seen, "dots"),
    )
    return Figure(*labels, series, note, axis, "log")


def _productivity(parentage: Parentage, parents: Indices, weight: float) -> Figure:
    marks, reference = parentage.marks, parentage.data.reference_magnitude or 0.0
    bins = np.floor((marks - marks.min()) / 0.3 + 1e-6).astype(int)
    expected = np.sum([term.offspring() for term in parentage.terms], axis=0)
    totals, seen = np.bincount(bins, expected), np.bincount(bins[parents], minlength=bins.max() + 1)
    middles = reference + np.bincount(bins, expected * marks) / totals.clip(1e-300)
    laws = [(t.response.area(t.duration), t.response.gamma) for t in parentage.terms]

    def curve(magnitudes: Vector) -> Vector:
        return np.asarray(
            sum(area * np.exp(gamma * (magnitudes - reference)) for area, gamma in laws)
        )

    labels = "Productivity", "Magnitude of the parent", "Direct offspring"
    note = "Within a time as long as the window."
    return _compared(
        labels, middles, weight * seen.astype(float), totals.astype(float), curve, note, "linear"
    )


def _time_decay(parentage: Parentage, lags: Vector, weight: float) -> Figure:
    data, terms = parentage.data, parentage.terms
    edges = np.geomspace(np.quantile(lags, 0.002), 1.001 * lags.max(), _BINS)
    within = [sum(term.offspring(edge).sum() for term in terms) for edge in edges]
    seen = weight * np.histogram(lags, edges)[0]
    unit = "day" if data.catalog.dated else "time"
    labels = "Time decay", f"Time since the parent ({unit})", f"Offspring/{unit}"
    note = "Of an event at the reference magnitude." * parentage.model.marked
    middles = np.sqrt(edges[1:] * edges[:-1])

    def curve(lags: Vector) -> Vector:
        return np.asarray(sum(term.response.at(lags) for term in terms))

    return _compared(labels, middles, seen, np.diff(within), curve, note)


def _in_space(
    parentage: Parentage,
    process: Triggering,
    parents: Indices,
    children: Indices,
    weight: float,
    rng: np.random.Generator,
) -> Iterator[tuple[str, Figure]]:
    """What the model expects is counted from a million offspring, and as many immigrants."""
    assert process.scatter
    scene, data, zones = parentage.scene, parentage.data, zones_of(parentage)
    law, frame = _distance_law(process, parentage.marks), scene.frame

    def distances(rows: Indices, times: Vector, places: Matrix) -> Vector:
        checkpoint()
        return np.sqrt(zones.areas(rows, times, places) / law.cores[rows])

    seen = np.concatenate(
        [
            distances(rows, parentage.times[own], scene.places[:, own])
            for rows, own in np.array_split(np.array([parents, children]), _BATCHES, axis=1)
        ]
    )
    edges = np.append(0, np.geomspace(0.1, max(1.001 * seen.max(), 1), _BINS))
    grid = Grid(frame, int(np.clip(data.n_events**0.5 / 1.5, 6, 40)))
    by_distance, by_cell = np.zeros(_BINS), np.zeros(grid.inside.shape)
    sources = Events(parentage.times, parentage.marks, places=scene.places)
    mass = max(sum(float(t.strengths @ t.reach()) for t in parentage.terms), 1e-100) / _POINTS

    def counts(means: Vector) -> Indices:
        return rng.poisson(means / (mass * _BATCHES))

    for _ in range(_BATCHES):
        rows, times, places = direct_offspring(
            process, sources, (0.0, data.duration), counts, rng, zones.ruptures, zones.spacings
        )
        lands = frame.holds(places)
        by_distance += mass * np.histogram(distances(rows, times, places)[lands], edges)[0]
        steady = process.scatter.background.draw(_POINTS // _BATCHES, rng)
        steady_mass = process.background * data.duration / _POINTS
        by_cell += mass * grid.counts(places[:, lands])
        by_cell += steady_mass * grid.counts(steady[:, frame.holds(steady)])
    labels = "Distance decay", law.label, "Density of offspring"
    middles = np.sqrt(edges[1:] * edges[:-1].clip(0.04))
    observed = weight * np.histogram(seen, edges)[0]
    yield "distance-decay", _compared(labels, middles, observed, by_distance, law.curve, law.note)
    yield "map-residuals", _map_residuals(parentage, grid, by_cell)


class _DistanceLaw(NamedTuple):
    """`curve` is the density of offspring at z = √(A/core), for the area A that lies nearer."""

    cores: Vector
    curve: Callable[[Vector], Vector]
    label: str
    note: str


def _distance_law(process: Triggering, marks: Vector) -> _DistanceLaw:
    """All that the figures know of the spatial kernel's form."""
    scatter = process.scatter
    assert scatter
    spreads = scatter.d * np.exp(scatter.gamma * marks)
    growth = f"grows by a factor of {np.exp(scatter.gamma / 2):.3g} with each unit."

    def curve(z: Vector) -> Vector:
        return np.asarray((scatter.q - 1) / np.pi * (1 + z * z) ** -scatter.q)

    if isinstance(background := scatter.background, MixedBackground):
        floor = scatter.q * background.grain
        radius = ((scatter.d + floor) / np.pi) ** 0.5
        note = (
            f"The core's radius is {radius:.3g} km at the reference magnitude, and {growth} About "
            "a rupture, the distance is the radius of a circle as large as the contour."
        )
        if scatter.kappa or process.second:
            note += " The curve is the first kind's at the usual spacing, and the dots scale it."
        label = "Distance from the parent, over the core's radius"
        return _DistanceLaw(spreads + floor, curve, label, note)
    note = f"√σ is {KM * scatter.d**0.5:.3g} km at the reference magnitude, and {growth}"
    return _DistanceLaw(np.pi * spreads, curve, "Distance from the parent, over √σ", note)


def _map_residuals(parentage: Parentage, grid: Grid, expected: Matrix) -> Figure:
    seen = grid.counts(parentage.scene.places[:, parentage.targets])
    deviances = 2 * scipy.special.kl_div(seen, expected.clip(1e-9))
    values = np.sign(seen - expected) * np.sqrt(deviances.clip(0))
    raster = grid.raster(values, "standard deviations", (-3, 3), "diverging")
    note = "Events less ∫λ in each cell, as deviance residuals. Few should pass ±2."
    return map_figure(grid.frame, "Residuals", raster=raster, note=note)
