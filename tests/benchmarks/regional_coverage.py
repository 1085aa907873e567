"""etas-regional on simulations with an uneven background: its intervals, and its probabilities."""

import numpy as np

import pointproc as pp
from tests.benchmarks.measure import report
from tests.direct_regional import REGION, RICH, TRUTH, on_faults

RUNS = 60


def main():
    for label, truth in (("without", TRUTH), ("with", RICH)):
        print(f"  True {label} the optional terms:")
        study(truth)


def study(truth):
    errors, chances, truths, right = [], [], [], []
    for seed in range(100, 100 + RUNS):
        fit = pp.fit(on_faults(1100, seed, truth).select(100, 1100, 3, REGION), "etas-regional")
        intervals = pp.wald_intervals(fit)
        right.append(set(fit.params) - set(fit.fixed) == set(truth))
        ends = {name: intervals.get(name, (0, 0)) for name in truth}
        errors.append([ends[name][0] <= value <= ends[name][1] for name, value in truth.items()])
        chances.append(pp.decluster(fit, seed).background_probability)
        truths.append(np.asarray(fit.data.to_catalog().columns["parent"]) == -1)
    report("fits that keep just the true terms", 100 * np.mean(right), "%")
    for name, share in zip(truth, np.mean(errors, axis=0), strict=True):
        report(f"95% intervals that cover {name}", 100 * share, "%", at_least=85)
    chances, truths = np.concatenate(chances), np.concatenate(truths)
    for low in np.arange(0, 1, 0.2):
        own = (low <= chances) & (chances <= low + 0.2)
        report(f"truly background, where φ is {chances[own].mean():.2f}", truths[own].mean(), "")
