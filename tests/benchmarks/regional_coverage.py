"""etas-regional on simulations with an uneven background: its intervals, and its probabilities."""

import numpy as np

import pointproc as pp
from tests.benchmarks.measure import report
from tests.direct_regional import REGION, TRUTH, on_faults

RUNS = 60


def main():
    errors, chances, truths = [], [], []
    for seed in range(100, 100 + RUNS):
        fit = pp.fit(on_faults(1100, seed).select(100, 1100, 3, REGION), "etas-regional")
        intervals = pp.wald_intervals(fit)
        errors.append(
            [intervals[name][0] <= value <= intervals[name][1] for name, value in TRUTH.items()]
        )
        chances.append(pp.decluster(fit, seed).background_probability)
        truths.append(np.asarray(fit.data.to_catalog().columns["parent"]) == -1)
    for name, share in zip(TRUTH, np.mean(errors, axis=0), strict=True):
        report(f"95% intervals that cover {name}", 100 * share, "%", at_least=85)
    chances, truths = np.concatenate(chances), np.concatenate(truths)
    for low in np.arange(0, 1, 0.2):
        own = (low <= chances) & (chances <= low + 0.2)
        report(f"truly background, where φ is {chances[own].mean():.2f}", truths[own].mean(), "")
