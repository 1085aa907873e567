"""The aftershock forecast: from a catalog to its table."""

import math
import os
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import scipy

from pointproc.aftershocks import exports, figures, wording
from pointproc.aftershocks.model import Parameters
from pointproc.aftershocks.options import PERIODS, RUNS, USGS_MAGNITUDES, AftershockOptions
from pointproc.aftershocks.prior import SequencePosterior
from pointproc.aftershocks.result import ForecastResult, fan_magnitude, table_magnitudes
from pointproc.aftershocks.runs import MOST_EVENTS, Runs, Tallies
from pointproc.aftershocks.sequence import Sequence, find_sequence
from pointproc.catalog.catalog import Catalog, Selection
from pointproc.catalog.times import LAST_DAY, TimeLike, from_days, to_duration
from pointproc.checks import finite_number, whole_number
from pointproc.errors import ModelError
from pointproc.forecasting.forecast import FAN_SHARES, Outlook
from pointproc.inference.sampling import Population
from pointproc.numerics.arrays import Indices, frozen
from pointproc.numerics.figure import Figure
from pointproc.numerics.replicates import Seed, seed_sequence
from pointproc.progress import checkpoint, finish
from pointproc.text import counted

_DRAFT_DRAWS, _DRAFT_RUNS, _DRAWS = 120, 200, 600
_GREAT = 8.5  # A magnitude.
_LONGEST_HORIZON = 10 * 365.25


@dataclass(frozen=True, eq=False, repr=False)
class AftershockForecast(ForecastResult):
    """What may follow a main shock. Made by `aftershock_forecast`; `print` it for the table.

    Attributes:
        main_shock: The `MainShock` that was named or found.
        start: The time of issue, on the catalog's time axis.
        end: The end of the horizon, on the same axis.
        radius: The radius of the zone around the main shock, in km.
        setting: The tectonic setting whose priors were used.
        completeness: The catalog's usual magnitude of completeness.
        recovery: (G, H). After an event of magnitude M, the completeness is M − G − H log₁₀(days).
        table: An `Outlook` by magnitude for a day, a week, a month, a year and the horizon. It
            counts the events that occur, recorded or not.
        larger: By those durations in days, the chance of an event larger than the largest so far.
        samples: The posterior draws behind the runs: log₁₀ productivities "a_main" and "a", Omori's
            "p" and "c" (days), "b", "G", and the background rate "mu" (per day).
        notes: What the forecast rests on, and any cautions.
    """

    def __repr__(self) -> str:
        return f"<AftershockForecast after an M {self.main_shock.magnitude:g}>"

    def __str__(self) -> str:
        return wording.summary(self)

    def counts_above(self, magnitude: float) -> Indices:
        """Count the events up to `end` that a catalog would list, rounding and missing as it has.

        Args:
            magnitude: The smallest to count. Below the completeness, Gutenberg–Richter is assumed.

        Returns:
            The number of events in each run.
        """
        runs, law, listed = self._runs, self._sequence.law, self._tallies.listed
        magnitude = finite_number(magnitude, "The magnitude")
        step = math.ceil((magnitude - law.threshold) / runs.listed_step - 1e-3)
        if step >= 0:
            return (
                listed[:, step].astype(int) if step < listed.shape[1] else np.zeros(len(runs), int)
            )
        shares = runs.listed_below(float(law.edge_of(max(magnitude, -10))))
        # By inversion from one number for each run, so that a lower magnitude never has fewer.
        levels = np.random.default_rng(runs.seed_for(2)).random(len(runs))
        means = (self._tallies.horizon_mean * shares).clip(1e-12, 1e12)
        return np.asarray(listed[:, 0] + scipy.stats.poisson.ppf(levels, means), int)

    def figures(self) -> dict[str, Figure]:
        """Make the forecast's figures.

        Returns:
            A `Figure` by name: the "fan" of counts, the "map", and the "sequence" so far.
        """
        return {
            "fan": figures.fan(self),
            "map": figures.zone_map(self),
            "sequence": figures.sequence(self),
        }

    def catalogs(self) -> Iterator[Catalog]:
        """Draw the runs up to `end` as a catalog would list them, with places from the map.

        Yields:
            A `Catalog` for each run.
        """
        for columns in self._columns():
            times = columns.pop("times")
            dated = self._sequence.catalog.dated
            yield Catalog(from_days(times) if dated else times, name="Forecast", **columns)  # type: ignore[arg-type]

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the forecast.

        Args:
            path: The file: .html or .pdf for a bulletin, .json as the USGS's, or .csv as pyCSEP's.
        """
        exports.write(self, Path(path))


def aftershock_forecast(
    catalog: Catalog | Selection,
    main_shock: TimeLike | None = None,
    at: TimeLike | None = None,
    horizon: float | str = 7,
    radius: float | None = None,
    runs: int = RUNS,
    seed: Seed = None,
    *,
    setting: str = "worldwide",
    completeness: float | None = None,
    recovery: tuple[float, float] | None = None,
    max_magnitude: float | None = None,
) -> AftershockForecast:
    """Forecast an aftershock sequence from what was known at the time of issue.

    The model is a Bayesian ETAS that allows for missed events, with priors from past sequences.

    Args:
        catalog: A `Catalog` or `Selection` with magnitudes. Times without dates count as days.
        main_shock: The time of an event. By default the one whose aftershocks matter most.
        at: The time of issue, by default the catalog's or selection's end. Nothing later is used.
        horizon: How far to look ahead, up to ten years: days, or text such as "2 weeks".
        radius: The zone's radius in km. By default 15 km plus 1.5 rupture lengths.
        runs: The number of simulated futures.
        seed: A whole number that makes the result repeatable. None draws afresh.
        setting: The tectonic setting of the priors: "worldwide", "active-crust", "subduction",
            "stable-continent", "oceanic-ridge" or "southern-california".
        completeness: The catalog's usual magnitude of completeness. By default it is estimated.
        recovery: (G, H), for a completeness of M − G − H log₁₀(days) after an event of magnitude M.
            By default G is estimated, and H is 0.75.
        max_magnitude: The largest possible magnitude. By default at least 8, and as a rule at least
            one above the main shock.

    Returns:
        The `AftershockForecast`.

    >>> import pointproc as pp
    >>> outlook = pp.aftershock_forecast(pp.example_catalog(), at="2019-07-07", runs=200, seed=1)
    >>> outlook.main_shock.magnitude, outlook.counts_above(4).size
    (7.1, 200)
    """
    options = AftershockOptions(
        main_shock, at, horizon, radius, setting, completeness, recovery, max_magnitude, runs
    )
    return finish(stream_aftershocks(catalog, options, seed, drafts=False), keep=False)[1]


def stream_aftershocks(
    catalog: Catalog | Selection, options: AftershockOptions, seed: Seed, drafts: bool = True
) -> Generator[AftershockForecast | None, None, AftershockForecast]:
    """With `drafts`, it yields a rough forecast first. The result is the same either way."""
    count = whole_number(options.runs, "runs", 1, 100_000)
    for_draws, for_draft, for_runs = seed_sequence(seed).spawn(3)
    horizon = to_duration(options.horizon, True, "horizon")  # Times without dates count as days.
    checkpoint("Finding the sequence…")
    sequence = find_sequence(catalog, options)
    if not 1e-4 <= horizon <= _LONGEST_HORIZON:
        raise ModelError(
            f"The horizon must be from ten seconds to ten years, not {horizon:g} days."
        )
    longest = max(horizon, *PERIODS)
    if sequence.catalog.dated and sequence.issued + longest > LAST_DAY:
        raise ModelError("The forecast would reach beyond the year 9999.")
    posterior = SequencePosterior.of(sequence, sequence.age + longest)
    rng = np.random.default_rng(for_draws)
    draft = yield from posterior.stream(_DRAFT_DRAWS, rng)
    if drafts:
        yield (
            yield from _forecast(
                sequence, posterior, draft, horizon, min(count, _DRAFT_RUNS), for_draft
            )
        )
    population = yield from posterior.stream(_DRAWS, rng, draft)
    return (yield from _forecast(sequence, posterior, population, horizon, count, for_runs))


def _forecast(
    sequence: Sequence,
    posterior: SequencePosterior,
    population: Population,
    horizon: float,
    count: int,
    seed: np.random.SeedSequence,
) -> Generator[None, None, AftershockForecast]:
    law, periods = sequence.law, np.union1d(PERIODS, [horizon])
    draws = Parameters.at(population.points[np.arange(count) % population.logs.size])
    runs = Runs(
        posterior.model, draws, sequence.age - sequence.observed, horizon, posterior.length, seed
    )
    shown = table_magnitudes(sequence)
    magnitudes = tuple(sorted({*shown, *USGS_MAGNITUDES}))
    edges = law.edge_of(np.array([*magnitudes, sequence.largest + max(law.width / 100, 1e-6)]))
    fan_edge = float(law.edge_of(fan_magnitude(sequence)))
    tallies = yield from runs.tallied(periods, edges, fan_edge, horizon * FAN_SHARES)

    middles = np.quantile(tallies.counts, [0.5, 0.025, 0.975], axis=0, method="inverted_cdf")
    means, chances, table = tallies.means.mean(axis=0), tallies.chances.mean(axis=0), []
    for (i, duration), magnitude in product(enumerate(periods.tolist()), shown):
        j = magnitudes.index(magnitude)
        median, low, high = middles[:, i, j].tolist()
        table.append(
            Outlook(
                duration, magnitude, float(means[i, j]), median, low, high, float(chances[i, j])
            )
        )
    drawn = Parameters.at(population.points)
    samples = {"a_main": drawn.productivities[:, 0], "a": drawn.productivities[:, -1]}
    samples |= {
        "p": drawn.p,
        "c": drawn.c,
        "b": drawn.b,
        "G": drawn.recovery_offset,
        "mu": drawn.mu,
    }
    offset, cautions = (
        sequence.recovery_offset,
        [*_cautions(sequence, posterior, population, tallies)],
    )
    return AftershockForecast(
        main_shock=sequence.main,
        start=sequence.issued,
        end=sequence.issued + horizon,
        radius=sequence.radius,
        setting=sequence.setting.name,
        completeness=sequence.completeness,
        recovery=(
            float(np.median(drawn.recovery_offset)) if offset is None else offset,
            sequence.recovery_slope,
        ),
        table=tuple(table),
        larger=dict(zip(periods.tolist(), chances[:, -1].tolist(), strict=True)),
        samples={name: frozen(values.copy()) for name, values in samples.items()},
        notes=(*sequence.notes, *cautions, *_notes(sequence, posterior, shown[0])),
        _sequence=sequence,
        _runs=runs,
        _tallies=tallies,
        _magnitudes=magnitudes,
        _is_unusual=bool(cautions),
    )


def _notes(
    sequence: Sequence,
    posterior: SequencePosterior,
    lowest: float,
) -> Iterator[str]:
    law, regional, used = sequence.law, posterior.regional, len(sequence.aftershocks)
    basis = f"The forecast rests on the {sequence.setting.title} priors"
    if regional.count:
        basis += (
            f", on {counted(regional.count, 'earlier sequence')} in the catalog (with "
            f"{float(f'{10**regional.excess:.2g}'):g} times the usual productivity here)"
        )
    yield f"{basis}, and on {counted(used, 'aftershock')} of M ≥ {law.threshold:g}."
    if lowest < law.threshold - 0.25:
        yield (
            f"Numbers below M {law.threshold:g} are extrapolated, and the catalog will list fewer."
        )


def _cautions(
    sequence: Sequence, posterior: SequencePosterior, population: Population, tallies: Tallies
) -> Iterator[str]:
    """Signs that the model is beyond what it was tested on."""
    if abs(surprise := posterior.surprise(population)) > 1.3:
        yield (
            f"The main shock has about {10 ** abs(surprise):,.0f} times "
            f"{'more' if surprise > 0 else 'fewer'} aftershocks than the priors expect. The data "
            "have taken over, but check its magnitude, the setting and the completeness."
        )
    if tallies.is_capped.size < 100:
        yield "With fewer than 100 runs, the ranges are too narrow."
    if (capped := tallies.is_capped.mean()) > 0.025:
        what = "tops of the ranges" if capped < 0.4 else "numbers, and perhaps the inputs,"
        yield (
            f"{capped:.0%} of the runs reached {MOST_EVENTS:,} events within the year, so the "
            f"{what} are not to be relied on."
        )
    if sequence.largest >= _GREAT and sequence.age < 7:
        yield (
            "The priors rest on smaller main shocks. After the one great earthquake tried, the "
            "first day's forecasts were several times too high, most of all for large events."
        )
