"""A pattern and its fit as figures."""

import math
from collections.abc import Generator
from itertools import islice

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.figure import Figure, Raster, Series
from pointproc.numerics.replicates import Seed, seed_sequence
from pointproc.patterns.fitting import PatternFit
from pointproc.patterns.pattern import Pattern
from pointproc.patterns.summaries import (
    nearest_neighbours,
    radial_distribution,
    ripley_k,
    usual_reach,
)
from pointproc.patterns.thomas import Parents
from pointproc.progress import checkpoint, finish
from pointproc.text import counted

RUNS = 200
_MOST_RINGS = 3000
_POINT_BUDGET = 400_000  # Points times runs.


def points_figure(
    pattern: Pattern, title: str, *more: Series, raster: Raster | None = None, note: str = ""
) -> Figure:
    left, right, bottom, top = pattern.window
    series = (
        Series(
            "",
            np.array([left, right, right, left, left]),
            np.array([bottom, bottom, top, top, bottom]),
            role="guide",
        ),
        *more,
        Series("", pattern.x, pattern.y, "dots", "1" if raster else "data"),
    )
    axes = pattern._measured("x"), pattern._measured("y")
    return Figure(
        title, *axes, series, note, "linear", "distance", raster, ((left, right), (bottom, top))
    )


def parent_marks(x: Vector, y: Vector) -> Series:
    """Rings, or dots where so many rings would hide the points."""
    return Series("parents", x, y, "rings" if x.size <= _MOST_RINGS else "dots", "model")


def pattern_figures(fit: PatternFit, seed: Seed = None) -> dict[str, Figure]:
    """The data against 200 patterns simulated from the fit.

    Above 2,000 points there are fewer patterns, and at least 19.

    Args:
        fit: The fitted pattern model.
        seed: For the simulations. The same seed gives the same envelopes.

    Returns:
        The figures by key: "k" (Ripley's K), "radial" (the radial distribution) and "nearest"
        (nearest-neighbour distances); and for a soft core, "potential". Distances are in the
        pattern's unit.
    """
    return finish(stream_figures(fit, seed))[1]


def stream_figures(fit: PatternFit, seed: Seed) -> Generator[None, None, dict[str, Figure]]:
    pattern, spacing = fit.pattern, 1 / math.sqrt(fit.pattern.intensity)
    reach = min(
        max(usual_reach(pattern), min(2.5 * spacing, pattern._sides.min() / 2)),
        8 * spacing + 6 * fit.params.get("sigma", 0),
    )
    radii, near = np.linspace(0, reach, 101)[1:], np.linspace(0, min(1.4 * spacing, reach), 100)

    def summaries(each: Pattern) -> Matrix:
        excess = np.sqrt(ripley_k(each, radii) / np.pi) - radii
        return np.array(
            [excess, radial_distribution(each, radii, spacing / 4), nearest_neighbours(each, near)]
        )

    runs, simulated = int(np.clip(_POINT_BUDGET // len(pattern), 19, RUNS)), []
    for index, each in enumerate(
        islice(fit._draws(np.random.default_rng(seed_sequence(seed))), runs)
    ):
        checkpoint("Simulating the envelopes…", index / runs)
        simulated += [summaries(each)] if len(each) > 1 else []
        yield
    seen, others = summaries(pattern), np.array(simulated or [np.full((3, radii.size), np.nan)])
    # A band that holds at each distance is often left somewhere, so test the largest excursion.
    curves = np.vstack([seen[:1], others[:, 0]])
    strays = abs(curves - curves.mean(axis=0)).max(axis=1)
    note = f"Against {counted(len(others), 'pattern')} from the fit. "
    note += f"As large a departure: p = {np.mean(strays >= strays[0]):.2g}."
    labels = {
        "k": ("Ripley's K", "√(K/π) − r", radii, 0 * radii, note),
        "radial": ("Radial distribution", "g(r)", radii, 0 * radii + 1, ""),
        "nearest": (
            "Nearest neighbours",
            "G(r)",
            near,
            -np.expm1(-np.pi * (near / spacing) ** 2),
            "",
        ),
    }
    figures = {}
    for index, (key, (title, label, x, poisson, remark)) in enumerate(labels.items()):
        low, high = np.quantile(others[:, index], [0.025, 0.975], axis=0)
        series = (
            Series("95%", x, low, "band", "model", high),
            Series("model", x, others[:, index].mean(axis=0), role="model"),
            Series("Poisson", x, poisson, "dashes", "guide"),
            Series("data", x, seen[index]),
        )
        figures[key] = Figure(title, pattern._measured("Distance r"), label, series, remark)
    return figures | ({"potential": _potential(fit)} if fit.model == "soft-core" else {})


def _potential(fit: PatternFit) -> Figure:
    radii = np.linspace(0.5, 2, 300) * fit.params["sigma"]

    def heights(sigma: float, power: float) -> Vector:
        values = np.exp((min(power, 1e4) * np.log(sigma / radii)).clip(-50, 50))
        return np.where(np.roll(values, -1) < 6, values.clip(max=6), np.nan)

    others = [Series("", radii, heights(p.sigma, p.power), role="guide") for p in fit._potentials]
    best = Series(
        "least AIC" * (len(others) > 1), radii, heights(*fit.params.values()), role="model"
    )
    return Figure("Potential", fit.pattern._measured("Distance r"), "Φ(r)", (*others, best))


def parent_figures(parents: Parents) -> list[Figure]:
    pattern, centres = parents._pattern, parents.likeliest
    x, y = (
        np.ravel([own[parents.clusters], at, np.nan * at], "F")
        for own, at in zip(centres, (pattern.x, pattern.y), strict=True)
    )
    links = (
        Series("", x, y, role="guide"),
        parent_marks(centres[0], centres[1]),
    )
    numbers, tally = np.unique(parents.counts, return_counts=True)
    note = parents._count_text
    shares = Series(
        "", numbers.astype(float), np.zeros(tally.size), "bars", upper=tally / tally.sum()
    )
    tops = Series("", shares.x, tally / tally.sum(), "dots")
    return [
        points_figure(pattern, "Intensity of the parents", raster=parents.intensity),
        points_figure(pattern, "A likely set of clusters", *links),
        Figure("Parents in the window", "Number", "Probability", (shares, tops), note, "whole"),
    ]
