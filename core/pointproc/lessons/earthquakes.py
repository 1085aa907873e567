"""Experiments on simulated earthquakes, and on bets about them."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.magnitudes import b_value
from pointproc.clustering.foreshocks import tallies, theory
from pointproc.forecasting.figures import reliability, running_score
from pointproc.forecasting.gambling import Score, payoffs
from pointproc.inference.orders import fit
from pointproc.lessons.scene import Scene, hawkes, histogram, runs
from pointproc.missing.detection import Detection
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.figure import Figure, Series
from pointproc.simulation.marks import Marks

_KANTO = (818, 1930)
_PERIODS = np.geomspace(25, 300, 160)
_SHOCKS = 33
_SERIES = 200


def _powers(years: Matrix) -> Matrix:
    phases = (2 * np.pi * years[..., None] / _PERIODS).astype(np.float32)
    return np.asarray(
        (np.cos(phases).sum(axis=-2) ** 2 + np.sin(phases).sum(axis=-2) ** 2) / _SHOCKS, float
    )


@cache
def _poisson_peaks() -> Vector:
    return np.asarray(
        _powers(np.random.default_rng(0).uniform(*_KANTO, (1000, _SHOCKS))).max(axis=1)
    )


def cycle(ratio: float, decay: float, seed: float) -> Iterator[Scene]:
    # After a run-in, the 34th event ends each series. It is then stretched to the record's length.
    length = _KANTO[1] - _KANTO[0]
    many = runs("hawkes", hawkes(_SHOCKS / length, ratio, 1 / decay), 12 * length, _SERIES, seed)
    later = [run.times[run.times > length][: _SHOCKS + 1] - length for run in many]
    years = np.array([_KANTO[0] + length * t[:-1] / t[-1] for t in later if t.size > _SHOCKS])
    powers, level = _powers(years), float(np.quantile(_poisson_peaks(), 0.95))
    peaks, period = powers.max(axis=1), float(_PERIODS[powers[0].argmax()])
    data = Catalog(years[0]).select(*_KANTO)
    aics = {
        "Poisson": fit(data, "poisson").aic,
        f"a {period:.0f}-year cycle": fit(data, "periodic", fixed={"period": period}).aic + 2,
        "Hawkes": fit(data, "hawkes").aic,
    }
    stems = Series("", years[0], np.zeros(_SHOCKS), "bars", upper=np.arange(1.0, _SHOCKS + 1))
    line = Series("5% level under Poisson", _PERIODS[[0, -1]], np.full(2, level), "dashes", "model")
    edges, title = np.linspace(0, 24, 37), "A simulated series, with no cycle"
    laws = (
        histogram("Poisson", _poisson_peaks(), edges, "guide"),
        histogram("clustered", peaks, edges),
    )
    mark = Series("5% level", np.full(2, level), np.array([0, laws[0].y.max()]), "dashes", "model")
    figures = (
        Figure(
            title,
            "Year",
            "Count",
            (stems, Series("", years[0], np.arange(1.0, _SHOCKS + 1), "dots")),
        ),
        Figure(
            "Its periodogram",
            "Period (years)",
            "Power",
            (Series("", _PERIODS, powers[0]), line),
            "",
            "log",
        ),
        Figure("Highest peaks of many simulated series", "Power", "Density", (*laws, mark)),
    )
    scores = ", ".join(f"{name} {aic:.1f}" for name, aic in aics.items())
    yield Scene(
        figures, f"AIC: {scores}. {np.mean(peaks > level):.0%} of such series pass the 5% level."
    )


def foreshocks(alpha: float, ratio: float, seed: float) -> Iterator[Scene]:
    lowest, law = 3.0, Marks(math.log(10), 0.0, 5.0)
    smallest = ratio / math.exp(law.log_mean_exp(alpha))
    params = hawkes(1, ratio, 10) | {"alpha": 10 * smallest, "gamma": alpha}
    params |= {"b_value": 1, "min_magnitude": lowest, "max_magnitude": lowest + law.largest}
    (run,) = runs("hawkes-marked", params, 40_000, 1, seed, "branching")
    assert run.parents is not None
    sums, exact = tallies([(run.parents, run.marks)], 11), theory(law, smallest, alpha)

    def both(values: Vector, tally: Matrix, fewest: int) -> tuple[Series, ...]:
        count, marks, total, _ = tally[:, tally[0] >= fewest]
        return (
            Series("theory", lowest + exact.marks, values, role="model"),
            Series("simulated", lowest + marks / count, total / count, "dots"),
        )

    gaps, ends = both(exact.gap, sums[2], 3), np.array([lowest, lowest + law.largest])
    bath = Series("Båth's 1.2", ends, np.full(2, 1.2), "dashes", "guide")
    figures = (
        Figure(
            "Foreshocks",
            "Magnitude",
            "Chance of a larger descendant",
            both(exact.foreshock, sums[0] + sums[1], 20),
        ),
        Figure(
            "Båth's law",
            "Magnitude of the main shock",
            "Mean gap to the largest aftershock",
            (*gaps, bath),
        ),
    )
    chance, gap = (
        np.interp(at - lowest, exact.marks, v) for at, v in ((5, exact.foreshock), (7, exact.gap))
    )
    yield Scene(
        figures,
        f"An M5 is a foreshock {chance:.1%} of the time. After an M7 the mean gap is {gap:.2f}.",
    )


def missing(offset: float, threshold: float, seed: float) -> Iterator[Scene]:
    law, end = {"b_value": 1, "min_magnitude": 2, "max_magnitude": 6.5}, 30.0
    (run,) = runs("omori", {"mu": 0, "K": 350, "c": 0.003, "p": 1.1} | law, end, 1, seed)
    whole = Catalog(np.append(0, run.times), np.append(7, 2 + run.marks))
    detection, sizes = Detection(recovery=(offset, 0.75)), 2 + run.marks
    is_seen, is_used = sizes >= detection.completeness(whole, run.times), sizes >= threshold
    edges, rates, readings, dots = np.geomspace(1e-4, end, 24), [], [], []
    for name, rows, role in (("all", is_used, "model"), ("recorded", is_used & is_seen, "data")):
        data = Catalog(run.times[rows], sizes[rows]).select(0, end)
        found = fit(data, "omori", main_shock=0, fixed={"mu": 0})
        _, k, c, p = found.params.values()
        seen = np.histogram(data.times, edges)[0] / np.diff(edges)
        rates += [
            Series(name, edges, k * (edges + c) ** -p, role=role),
            Series("", np.sqrt(edges[1:] * edges[:-1]), seen, "dots", role),
        ]
        b = b_value(sizes[rows], threshold, 0).value
        readings.append(f"{name.capitalize()}: c = {c:.2g}, p = {p:.2f}, b = {b:.2f}.")
    for name, rows, role in (("lost", ~is_seen, "model"), ("recorded", is_seen, "data")):
        dots.append(Series(name, run.times[rows & is_used], sizes[rows & is_used], "dots", role))
    figures = (
        Figure("Simulated aftershocks of an M7", "Days", "Magnitude", tuple(dots), "", "log"),
        Figure("Omori's law", "Days", "Events a day", tuple(rates), "", "log", "log"),
    )
    yield Scene(figures, f"{1 - is_seen[is_used].mean():.0%} are lost. " + " ".join(readings))


def betting(skill: float, boldness: float, bets: float, seed: float) -> Iterator[Scene]:
    rng, reference = np.random.default_rng(int(seed)), 0.25
    hunches = rng.uniform(-1, 1, (500, int(bets)))
    stated = reference * (1 + boldness * hunches).clip(0)
    occurred = rng.random(hunches.shape) < reference * (1 + skill * hunches)
    scores = np.where(occurred, *payoffs(stated, reference))
    own = stated[0], np.full(int(bets), reference), occurred[0]
    first = Score(scores[0].sum(), math.nan, scores[0], np.empty(0), *own, (), ())
    totals = scores.sum(axis=1)
    spread = histogram("", totals, np.histogram_bin_edges(np.append(totals, 0), 24))
    zero = Series("", np.zeros(2), np.array([0, spread.y.max()]), "dashes", "guide")
    many = Figure("500 such forecasters", "Total score", "Density", (spread, zero))
    reading = f"This one scores {totals[0]:+.1f}. The mean of 500 is {totals.mean():+.1f}, "
    reading += f"and {np.mean(totals > 0):.0%} of them are ahead."
    yield Scene((running_score(first), reliability(first), many), reading)
