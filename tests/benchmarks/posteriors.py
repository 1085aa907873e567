"""Posteriors: calibration on simulations from the prior, and the cost on a large catalog."""

import time

import numpy as np
from scipy import stats

import pointproc as pp
from tests.benchmarks.measure import report, seconds
from tests.posterior_cases import PRIORS, ranks_of_truth
from tests.samples import SHARED_DATA

RUNS = 100


def speed():
    catalog = pp.read_catalog(SHARED_DATA / "benchmark/southern_california.csv")
    unit, fit = seconds(lambda: pp.fit(catalog, "etas")), pp.fit(catalog, "etas")
    began = time.perf_counter()
    found = pp.posterior(fit, seed=1)
    taken = time.perf_counter() - began
    report(
        f"ETAS on {fit.n_events:,} events: effective draws",
        min(found.effective_size.values()),
        at_least=1000,
    )
    report(f"their {taken:.1f} s, in fits of {unit:.2f} s", taken / unit, at_most=400)


def main():
    if SHARED_DATA.exists():
        speed()
    for model in PRIORS:
        ranks = np.array([ranks_of_truth(model, seed, draws=200) for seed in range(RUNS)])
        report(
            f"{model}: 95% intervals that hold the truth",
            100 * np.mean(abs(ranks - 0.5) < 0.475),
            "%",
            at_least=92,
        )
        least = min(stats.kstest(column, "uniform").pvalue for column in ranks.T)
        report(f"{model}: least p-value of uniform ranks", least, at_least=0.002)
