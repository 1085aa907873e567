"""Real aftershock sequences, their outcomes, and the yardstick that forecasts are held against."""

import csv
from dataclasses import dataclass
from functools import cache

import numpy as np

import pointproc as pp
from pointproc.aftershocks.history import zone_radius
from pointproc.catalog.region import distances
from pointproc.catalog.times import OnAxis, to_time
from tests.samples import SHARED_DATA

AGES = {"1 hour": 1 / 24, "1 day": 1.0, "1 week": 7.0}
CALIFORNIA, ITALY, JAPAN = (
    "benchmark/california.csv",
    "sequences/italy_horus.csv",
    "sequences/japan_comcat.csv",
)
# a, its spread, p, c; F, G, H and the completeness; and half a bin.
YARDSTICKS = {
    CALIFORNIA: (-2.30, 0.50, 0.83, 0.0033, 1, 4.5, 0.75, 3.0, 0.05),
    ITALY: (-2.42, 0.63, 0.98, 0.018, 1, 4.5, 0.75, 3.0, 0.005),
    JAPAN: (-2.47, 0.63, 0.88, 0.018, 0.5, 0.25, 1, 4.6, 0.05),
}
# The priors were chosen on these: the least main shock, the magnitude counted, and the years.
DEVELOPMENT = {
    CALIFORNIA: (4.9, 3.0, "1980", "2020"),
    ITALY: (4.8, 3.0, "1985", "2020"),
    JAPAN: (6.3, 4.7, "1992", "2020"),
    "catalogs/japan.csv": (6.7, 4.7, "1935", "1990"),
    "catalogs/iran.csv": (5.6, 4.5, "1976", "2016"),
    "benchmark/southern_california.csv": (4.6, 2.2, "1984", "2020"),
    "benchmark/san_jacinto_white.csv": (3.5, 1.0, "2009", "2021"),
}


@cache
def catalog_named(name):
    return pp.read_catalog(SHARED_DATA / name)


@dataclass(frozen=True)
class Case:
    name: str
    row: int
    radius: float
    counted_from: float

    @property
    def catalog(self):
        return catalog_named(self.name)

    @property
    def time(self):
        return float(self.catalog.times[self.row])

    @property
    def magnitude(self):
        return float(self.catalog.magnitudes[self.row])

    @property
    def place(self):
        return float(self.catalog.longitudes[self.row]), float(self.catalog.latitudes[self.row])

    def events(self, start, end):
        """The rows in the zone, after and up to so many days from the main shock."""
        catalog = self.catalog
        rows = np.arange(*catalog.times.searchsorted([self.time + start, self.time + end], "right"))
        away = distances(*self.place, catalog.longitudes[rows], catalog.latitudes[rows])
        return rows[away <= self.radius]

    def magnitudes(self, start, end):
        return self.catalog.magnitudes[self.events(start, end)]

    def outcome(self, age, horizon=7):
        return int(np.sum(self.magnitudes(age, age + horizon) >= self.counted_from - 1e-6))

    def forecast(self, age, horizon=7, **options):
        """From a catalog that ends at the time of issue."""
        whole, at = self.catalog, self.time + age
        known = slice(whole.times.searchsorted(at, "right"))
        columns = {key: getattr(whole, key) for key in ("latitudes", "longitudes", "depths")}
        columns = {key: values[known] for key, values in columns.items() if values is not None}
        past = pp.Catalog(whole.dates[known], whole.magnitudes[known], **columns)
        return pp.aftershock_forecast(
            past, OnAxis(self.time), OnAxis(at), horizon, self.radius, seed=self.row, **options
        )

    def ordinary_fit(self, age, model):
        window = OnAxis(self.time), OnAxis(self.time + age)
        circle = (*self.place, self.radius)
        return pp.fit(self.catalog.select(*window, self.counted_from, circle=circle), model)

    def yardstick(self, age, horizon=7, runs=2000):
        """Counts from the Bayesian Reasenberg–Jones forecast."""
        mean, spread, p, c, f, g, h, floor, half_bin = YARDSTICKS[self.name]

        def completeness(days):
            return np.maximum(f * self.magnitude - g - h * np.log10(days), floor)

        def integral(edges):
            return np.diff((edges + c) ** (1 - p)) / (1 - p)

        rows, edges = self.events(0, age), np.geomspace(1e-7, age, 4000)
        limits = completeness(self.catalog.times[rows] - self.time)
        seen = np.sum(self.catalog.magnitudes[rows] >= limits - 1e-6)
        exposure = integral(edges) @ 10 ** (self.magnitude - completeness(edges[1:]))
        a = np.linspace(-4.5, -0.5, 801)
        logs = seen * a * np.log(10) - exposure * 10**a - ((a - mean) / spread) ** 2 / 2
        weights, rng = np.exp(logs - logs.max()), np.random.default_rng(self.row)
        size = integral(np.array([age, age + horizon]))[0]
        size *= 10 ** (self.magnitude - self.counted_from + half_bin)
        return rng.poisson(size * 10 ** rng.choice(a, runs, p=weights / weights.sum()))


def listed_cases():
    with (SHARED_DATA / "sequences/main_shocks.csv").open() as file:
        rows = list(csv.DictReader(file))
    cases = []
    for row in rows:
        times = catalog_named(row["catalog"]).times
        index = int(abs(times - to_time(row["time"], True, "time")).argmin())
        cases.append(
            Case(row["catalog"], index, float(row["radius_km"]), float(row["counted_from"]))
        )
    return cases


def development_cases():
    """Other main shocks by the same rule: smaller ones, and those of other catalogs."""
    listed, cases = listed_cases(), []

    def is_listed(case):
        return any(abs(case.time - other.time) < 1e-3 for other in listed)

    for name, (least, counted_from, *years) in DEVELOPMENT.items():
        catalog = catalog_named(name)
        first, last = (to_time(f"{year}-01-01", True, "year") for year in years)
        times, sizes = catalog.times, catalog.magnitudes
        for row in np.flatnonzero(
            (sizes >= least) & (first < times) & (times < min(last, times[-1] - 40))
        ):
            case = Case(name, int(row), float(zone_radius(sizes[row])), counted_from)
            before = np.arange(times.searchsorted(case.time - 60), row)
            before = before[sizes[before] >= case.magnitude]
            away = distances(*case.place, catalog.longitudes[before], catalog.latitudes[before])
            if not (away <= zone_radius(sizes[before])).any() and not is_listed(case):
                cases.append(case)
    return cases


def score(counts, outcome):
    """The CRPS of ln(1 + count): mean |X − y| − ½ mean |X − X′|."""
    values = np.sort(np.log1p(counts))
    spread = (2 * np.arange(values.size) - values.size + 1) @ values / values.size**2
    return float(np.mean(abs(values - np.log1p(outcome))) - spread)


def holds(counts, outcome):
    low, high = np.quantile(counts, [0.025, 0.975], method="inverted_cdf")
    return bool(low <= outcome <= high)
