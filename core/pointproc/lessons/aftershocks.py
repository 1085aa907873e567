"""Experiments on aftershocks: their laws, and the forecast of a real sequence."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from pointproc.aftershocks import figures, wording
from pointproc.aftershocks.forecast import AftershockForecast, stream_aftershocks
from pointproc.aftershocks.options import AftershockOptions
from pointproc.catalog.catalog import Catalog
from pointproc.catalog.times import OnAxis
from pointproc.io.files import example_catalog
from pointproc.lessons.scene import Scene
from pointproc.numerics.arrays import Vector
from pointproc.numerics.figure import Figure, Series
from pointproc.progress import relayed

_MAIN, _LOWEST, _LARGEST = 6.5, 3.0, 6.4  # Magnitudes of the simulated sequence.
_DIRECT = 300  # The main shock's own aftershocks, on average.
_C, _DAYS = 0.005, 100.0


@cache
def _ridgecrest() -> Catalog:
    return example_catalog()


def reading_a_forecast(hours: float, days: float, magnitude: float) -> Iterator[Scene | None]:
    def scene(found: AftershockForecast) -> Scene:
        came = found._sequence.in_zone(found.start, found.end, magnitude)
        counts, rows = found.counts_above(magnitude), found.table
        low, median, high = np.quantile(counts, [0.025, 0.5, 0.975], method="inverted_cdf")
        chance = next(r.probability for r in rows if (r.duration, r.magnitude) == (days, magnitude))
        fan = figures.fan(found)
        in_days = tuple(replace(each, x=each.x - found.start) for each in fan.series)
        fan = replace(fan, series=in_days, x_axis="linear", x_label="Days from the time of issue")
        events, period = figures.sequence(found), hours / 24 + np.array([0, days])
        counted = Series("counted above", period, np.full(2, magnitude), role="other")
        return Scene(
            (replace(events, series=(*events.series, counted)), replace(fan, note="")),
            f"M ≥ {magnitude:g}: a chance of {wording.percent_text(chance)}, and a median of "
            f"{median:,} on record ({low:,} to {high:,}). {len(came):,} came. A larger shock had a "
            f"chance of {wording.percent_text(found.larger[days])}.",
        )

    main = float(_ridgecrest().times[0])
    options = AftershockOptions(
        OnAxis(main), OnAxis(main + hours / 24), days, completeness=2.5, runs=1000
    )
    stream = stream_aftershocks(_ridgecrest(), options, seed=1)
    yield scene((yield from relayed(stream, lambda draft: [scene(draft) if draft else None])))


def three_laws(b: float, p: float, ratio: float, seed: float) -> Iterator[Scene]:
    """ETAS by generations, with α = b ln 10 and offspring counted within the plotted days."""
    rng, q = np.random.default_rng(int(seed)), (1 - p) or 1e-9
    span, kept = math.expm1(q * math.log1p(_DAYS / _C)), 1 - 10 ** (-b * (_LARGEST - _LOWEST))
    productivity = ratio * kept / (b * math.log(10) * (_LARGEST - _LOWEST))
    generations: list[tuple[Vector, Vector]] = []
    times, means = np.zeros(1), np.full(1, float(_DIRECT))
    while times.size:
        born = np.repeat(times, rng.poisson(means))
        born += _C * ((1 + span * rng.random(born.size)) ** (1 / q) - 1)
        times = born[born < _DAYS]
        sizes = _LOWEST - np.log10(1 - kept * rng.random(times.size)) / b
        means = productivity * 10 ** (b * (sizes - _LOWEST))
        generations.append((times, sizes))
    (times, sizes), direct = np.hstack(generations), generations[0][0].size
    dots = (
        Series("of the main shock", times[:direct], sizes[:direct], "dots"),
        Series("of aftershocks", times[direct:], sizes[direct:], "dots", "model"),
    )
    levels, edges = np.arange(_LOWEST, sizes.max(), 0.2), np.geomspace(1e-3, _DAYS, 21)
    counts = (
        Series("the law", levels, sizes.size * 10 ** (-b * (levels - _LOWEST)), role="guide"),
        Series("counted", levels, (sizes >= levels[:, None]).sum(axis=1, dtype=float), "dots"),
    )
    omori = _DIRECT * q / (_C * span) * (1 + edges / _C) ** -p
    middles, seen = np.sqrt(edges[1:] * edges[:-1]), np.histogram(times, edges)[0] / np.diff(edges)
    rates = (
        Series("the main shock's alone", edges, omori, role="guide"),
        Series("all", middles, seen, "dots"),
    )
    yield Scene(
        (
            Figure("Gutenberg–Richter", "Magnitude", "Events above it", counts, y_axis="log"),
            Figure("Omori", "Days", "Events a day", rates, "", "log", "log"),
            Figure(f"ETAS: aftershocks of an M {_MAIN}", "Days", "Magnitude", dots, "", "log"),
        ),
        f"{sizes.size:,} aftershocks, of which {1 - direct / sizes.size:.0%} follow another "
        f"aftershock. The largest has M {sizes.max():.1f}.",
    )
