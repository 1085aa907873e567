"""How the guard sorts ordinary forecasts of the 120 listed sequences, and its false alarms."""

from contextlib import suppress

import numpy as np

import pointproc as pp
from tests.benchmarks.measure import report
from tests.samples import ETAS, SHARED_DATA
from tests.sequence_cases import AGES, listed_cases


def trials(model):
    """The median, the outcome, and whether the forecast is marked."""
    for case in listed_cases():
        for age in AGES.values():
            with suppress(pp.PointprocError):
                found = pp.forecast(case.ordinary_fit(age, model), 7, runs=200, seed=1)
                yield np.median(found.counts), case.outcome(age), not found.reliable


def main():
    fits = (pp.fit(pp.simulate("etas", ETAS, end=500, seed=seed), "etas") for seed in range(200))
    marked = [not pp.forecast(fit, 7, runs=200, seed=1).reliable for fit in fits]
    report("simulations of the true model that are marked", 100 * np.mean(marked), "%", at_most=5)
    for model in ("etas", "omori") if SHARED_DATA.exists() else ():
        medians, outcomes, marked = np.transpose([*trials(model)])
        is_high = medians >= 10 * outcomes.clip(1)
        is_near = (outcomes / 2 <= medians) & (medians <= 2 * outcomes)
        what = f"{model}: of {is_high.sum()} that are ten times too high, marked"
        report(what, 100 * marked[is_high].mean(), "%", at_least=90)
        what = f"{model}: of {is_near.sum()} within a factor of two, marked"
        report(what, 100 * marked[is_near].mean(), "%", at_most=30)
