"""Residuals that weight each pair of events by the chance that one triggered the other.

In each bin, the weighted pairs over those that the model expects there, edges allowed for, scale
the model's curve (Zhuang, Ogata and Vere-Jones, 2004). So the dots are free to take another shape.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy

from pointproc.clustering.parentage import Parentage
from pointproc.models.process import Scatter, Triggering
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.figure import AxisKind, Figure, Series
from pointproc.simulation.places import offsets
from pointproc.space.frame import KM
from pointproc.space.maps import Grid, map_figure

_POINTS = 1_000_000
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
    if isinstance(process, Triggering) and process.scatter and parentage.scene.frame.is_flat:
        places, scatter = parentage.scene.places, process.scatter
        sown, steps, mass = _expected_offspring(parentage, scatter, rng)
        lands = parentage.scene.frame.holds(places[:, sown] + steps)
        scales = np.sqrt(scatter.d * np.exp(scatter.gamma * parentage.marks))
        seen = np.hypot(*(places[:, children] - places[:, parents])) / scales[parents]
        model = (np.hypot(*steps) / scales[sown])[lands]
        yield "distance-decay", _distance_decay(scatter, seen, weight, model, mass)
        triggered = (places[:, sown] + steps)[:, lands]
        yield "map-residuals", _map_residuals(parentage, process, triggered, mass, rng)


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
    expected = parentage.offspring * parentage.inside
    totals, seen = np.bincount(bins, expected), np.bincount(bins[parents], minlength=bins.max() + 1)
    middles = reference + np.bincount(bins, expected * marks) / totals.clip(1e-300)
    area, gamma = parentage.response.area(parentage.data.duration), parentage.response.gamma

    def curve(magnitudes: Vector) -> Vector:
        return np.asarray(area * np.exp(gamma * (magnitudes - reference)))

    labels = "Productivity", "Magnitude of the parent", "Direct offspring"
    note = "Within a time as long as the window."
    return _compared(
        labels, middles, weight * seen.astype(float), totals.astype(float), curve, note, "linear"
    )


def _time_decay(parentage: Parentage, lags: Vector, weight: float) -> Figure:
    data, times = parentage.data, parentage.times
    edges = np.geomspace(np.quantile(lags, 0.002), 1.001 * lags.max(), _BINS)
    strengths = parentage.strengths * parentage.inside
    within = [
        strengths @ parentage.expected_within(np.clip(edge, -times, data.duration - times))
        for edge in edges
    ]
    seen = weight * np.histogram(lags, edges)[0]
    unit = "day" if data.catalog.dated else "time"
    labels = "Time decay", f"Time since the parent ({unit})", f"Offspring/{unit}"
    note = "Of an event at the reference magnitude." * parentage.model.marked
    middles = np.sqrt(edges[1:] * edges[:-1])
    return _compared(labels, middles, seen, np.diff(within), parentage.response.at, note)


def _expected_offspring(
    parentage: Parentage, scatter: Scatter, rng: np.random.Generator
) -> tuple[Indices, Matrix, float]:
    """Points of equal mass that stand for all expected offspring: parents, offsets and the mass."""
    running = parentage.offspring.cumsum()
    sown = running.searchsorted((np.arange(_POINTS) + 0.5) * (mass := running[-1] / _POINTS))
    return sown, offsets(scatter, parentage.marks[sown], rng), float(mass)


def _distance_decay(
    scatter: Scatter, seen: Vector, weight: float, model: Vector, mass: float
) -> Figure:
    edges = np.append(0, np.geomspace(0.1, max(1.001 * seen.max(), 1), _BINS))
    middles = np.sqrt(edges[1:] * edges[:-1].clip(0.04))

    def curve(z: Vector) -> Vector:
        return np.asarray((scatter.q - 1) / np.pi * (1 + z * z) ** -scatter.q)

    labels = "Distance decay", "Distance from the parent, over √σ", "Density of offspring"
    note = (
        f"√σ is {KM * scatter.d**0.5:.3g} km at the reference magnitude, and grows by a factor of "
        f"{np.exp(scatter.gamma / 2):.3g} with each unit."
    )
    counts = weight * np.histogram(seen, edges)[0], mass * np.histogram(model, edges)[0]
    return _compared(labels, middles, *counts, curve, note)


def _map_residuals(
    parentage: Parentage,
    process: Triggering,
    triggered: Matrix,
    mass: float,
    rng: np.random.Generator,
) -> Figure:
    assert process.scatter and parentage.scene
    frame, data = parentage.scene.frame, parentage.data
    grid = Grid(frame, int(np.clip(data.n_events**0.5 / 1.5, 6, 40)))
    steady = process.scatter.background.draw(_POINTS, rng)
    expected = mass * grid.counts(triggered)
    expected += (
        grid.counts(steady[:, frame.holds(steady)]) * process.background * data.duration / _POINTS
    )
    seen = grid.counts(parentage.scene.places[:, parentage.targets])
    deviances = 2 * scipy.special.kl_div(seen, expected.clip(1e-9))
    values = np.sign(seen - expected) * np.sqrt(deviances.clip(0))
    raster = grid.raster(values, "standard deviations", (-3, 3), "diverging")
    note = "Events less ∫λ in each cell, as deviance residuals. Few should pass ±2."
    return map_figure(frame, "Residuals", raster=raster, note=note)
