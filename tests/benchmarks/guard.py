"""How the guard sorts ordinary forecasts of the 120 listed sequences, and its false alarms."""

from contextlib import suppress
from itertools import product

import numpy as np

import pointproc as pp
from pointproc.forecasting.guard import omori_extrapolation, overlooks_sequence
from pointproc.inference.data_checks import implausible_b
from tests.benchmarks.measure import report
from tests.samples import ETAS, SHARED_DATA
from tests.sequence_cases import AGES, YARDSTICKS, listed_cases

LIMITS = [*product((3, 3.5, 4, 4.5, 5, 6), (0.1, 0.15, 0.2, 0.25, 0.3))]  # Excess, exploded share.


def trials(model):
    """The region's number, the median, the outcome, and whether the forecast is marked: as it is,
    and under each pair of limits."""
    for case, age in product(listed_cases(), AGES.values()):
        with suppress(pp.PointprocError):
            fit = case.ordinary_fit(age, model)
            found = pp.forecast(fit, 7, runs=200, seed=1)
            median, is_low = np.median(found.counts), bool(implausible_b(fit.data.magnitudes))
            decayed = omori_extrapolation(fit.data, 7)
            excess, is_low = (
                median / (decayed or np.inf),
                is_low or overlooks_sequence(found.high, decayed),
            )
            marks = [
                is_low or excess > most or found.capped / 200 > share for most, share in LIMITS
            ]
            region = [*YARDSTICKS].index(case.name)
            yield region, median, case.outcome(age), not found.reliable, *marks


def with_regions_left_out(regions, marks, is_high, is_near):
    """Each region gets the limits that make the fewest mistakes of both kinds in the others."""
    marked = np.zeros(regions.size)
    for region in np.unique(regions):
        others = regions != region
        gains = 2 * marks[:, is_high & others].mean(axis=1) - marks[:, is_near & others].mean(
            axis=1
        )
        marked[~others] = marks[gains.argmax(), ~others]
    return marked


def main():
    fits = (pp.fit(pp.simulate("etas", ETAS, end=500, seed=seed), "etas") for seed in range(200))
    marked = [not pp.forecast(fit, 7, runs=200, seed=1).reliable for fit in fits]
    report("simulations of the true model that are marked", 100 * np.mean(marked), "%", at_most=5)
    for model in ("etas", "omori") if SHARED_DATA.exists() else ():
        regions, medians, outcomes, usual, *marks = np.transpose([*trials(model)])
        is_high = medians >= 10 * outcomes.clip(1)
        is_near = (outcomes / 2 <= medians) & (medians <= 2 * outcomes)
        left_out = with_regions_left_out(regions, np.array(marks), is_high, is_near)
        for label, marked in ((model, usual), (f"{model}, left out", left_out)):
            what = f"{label}: of {is_high.sum()} ten times too high, marked"
            report(what, 100 * marked[is_high].mean(), "%", at_least=90)
            what = f"{label}: of {is_near.sum()} within a factor of two, marked"
            report(what, 100 * marked[is_near].mean(), "%", at_most=30)
