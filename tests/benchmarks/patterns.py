"""Speed and accuracy of the pattern analyses."""

import numpy as np

import pointproc as pp
from tests.benchmarks.measure import report, seconds
from tests.pattern_cases import UNIT, gibbs, parent_scores


def main():
    territories = pp.example_pattern("territories")
    cost = seconds(lambda: pp.fit_pattern(territories, "soft-core"), 3)
    report("soft core, 110 points, seven potentials", cost, "s", at_most=5)
    many = pp.simulate_pattern("poisson", {"intensity": 100_000}, UNIT, 1)
    for reach in (0.056, 0.25):
        cost = seconds(lambda r=reach: pp.ripley_k(many, np.linspace(0, r, 100)), 1)
        report(f"K for 100,000 points, to {reach} of the side", cost, "s", at_most=10)
    for density in (0.05, 0.4, 0.9):
        sigma = (density / 110) ** 0.5
        fits = [pp.fit_pattern(p, "soft-core", power=8) for p in gibbs(110, sigma, 8, 40, 1, 400)]
        found, errors = np.array([(f.params["sigma"], f.stderr["sigma"]) for f in fits]).T
        held = np.mean(abs(found - sigma) < 1.96 * errors)
        what = f"σ at density {density}: spread {found.std() / sigma:.1%}, covers {held:.0%}; bias"
        report(what, 100 * (found.mean() / sigma - 1), "%")
    mapped, smoothed = np.array([parent_scores(seed) for seed in range(20)]).T
    what = f"log score of a parent: map {mapped.mean():.2f}, smooth {smoothed.mean():.2f}; map wins"
    report(what, 100 * np.mean(mapped > smoothed), "%", at_least=50)
