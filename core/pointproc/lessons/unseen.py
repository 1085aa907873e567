"""Experiments on what cannot be seen directly: territories, parents, and an earthquake in noise."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import scipy

from pointproc.lessons.scene import Scene
from pointproc.numerics.figure import Figure, Series
from pointproc.patterns import soft_core, thomas
from pointproc.patterns.figures import points_figure
from pointproc.patterns.pattern import Pattern
from pointproc.patterns.summaries import radial_distribution
from pointproc.progress import checkpoint, finish
from pointproc.waveforms import synthetic
from pointproc.waveforms.extraction import stream_extraction
from pointproc.waveforms.waveform import Waveform

_SQUARE = Pattern([], [], (0, 100, 0, 100))
_RADII = np.linspace(0.5, 30, 60)


@lru_cache(32)
def _territories(sigma: float, seed: int) -> tuple[Figure, Series]:
    rng = np.random.default_rng(seed)
    sampler = soft_core.Sampler(rng.uniform(0, 100, (2, 80)), _SQUARE._sides, sigma, 8, rng)
    sampler.warm_up(120)
    curves = []
    for _ in range(20):
        sampler.run(5)
        curves.append(radial_distribution(points := _SQUARE._with(sampler.points), _RADII, 1.5))
    return points_figure(points, "Territories"), Series(
        "territories", _RADII, np.mean(curves, axis=0)
    )


@lru_cache(32)
def _families(sigma: float, seed: int) -> tuple[Figure, Series, str]:
    rng, params = np.random.default_rng(seed), {"kappa": 0.0012, "mu": 7.0, "sigma": sigma}
    points, parents = thomas.draw(_SQUARE._sides, params["kappa"], params["mu"], sigma, rng)
    pattern, x, y = (
        _SQUARE._with(points),
        *parents[:, ((parents > 0) & (parents < 100)).all(axis=0)],
    )
    found = finish(thomas.stream_parents(pattern, params, rng, effort=0.15), keep=False)[1]
    truth = Series("true parents", x, y, "rings", "other")
    figure = points_figure(pattern, "Hidden parents", truth, raster=found.intensity)
    curve = Series(
        "clusters", _RADII, thomas.pair_correlation(_RADII, params["kappa"], sigma), role="model"
    )
    return (
        figure,
        curve,
        f"There are {x.size} parents in the window. From the points alone: {found._count_text}",
    )


def patterns(territory: float, spread: float, seed: float) -> Iterator[Scene]:
    checkpoint("Sampling…")
    even, repelled = _territories(territory, int(seed))
    clustered, attracted, reading = _families(spread, int(seed))
    poisson = Series("Poisson", _RADII[[0, -1]], np.ones(2), "dashes", "guide")
    radial = Figure(
        "Radial distribution",
        "Distance r",
        "g(r)",
        (poisson, repelled, attracted),
        extent=((0, 30), (0, 4)),
    )
    yield Scene((even, clustered, radial), reading)


def extraction(size: float, seed: float) -> Iterator[Scene | None]:
    rng, times = np.random.default_rng(int(seed)), np.arange(1000) / synthetic.RATE
    event = size * synthetic.earthquake(times.size, 8, 11, rng)
    record = synthetic.background(times.size, rng) + event
    band = scipy.signal.butter(2, (3, 9), "band", fs=synthetic.RATE, output="sos")
    passed, truth = (
        scipy.signal.sosfiltfilt(band, record),
        Series("true", times, event, role="model"),
    )

    def trace(title: str, *series: Series) -> Figure:
        return Figure(title, "Seconds", "Amplitude", series)

    filtered = trace("Band-pass, 3 to 9 Hz", truth, Series("filtered", times, passed))
    whole = trace("A simulated record", Series("", times, record))
    checkpoint("Extracting…")
    found = yield from stream_extraction(Waveform(record, synthetic.RATE), (0, 7.5), None, None)
    extracted = trace("The state-space model", truth, Series("extracted", times, found.signal))
    errors = [np.std(each - event) / event.std() for each in (passed, found.signal)]
    reading = "The filter leaves an error of {:.0%} of the earthquake, and the model {:.0%}."
    yield Scene((filtered, extracted, whole), reading.format(*errors))
