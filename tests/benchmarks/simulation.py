"""Simulation against the other libraries, and forecasts."""

import hawkesbook
import numpy as np
from tick.hawkes import SimuHawkesExpKernels

import pointproc as pp
from pointproc.simulation.methods import METHODS
from tests.benchmarks.measure import report, seconds
from tests.samples import ETAS, HAWKES, simulated

MILLION = 1_000_000


def main():
    theta = np.array([*HAWKES.values()])
    rivals = {
        "hawkesbook, composition": lambda: hawkesbook.exp_simulate_by_composition(theta, MILLION),
        "hawkesbook, thinning": lambda: hawkesbook.exp_simulate_by_thinning(theta, 4e5),
        "tick": lambda: SimuHawkesExpKernels(
            [[0.8]], [[1.0]], [0.5], max_jumps=MILLION, verbose=False
        ).simulate(),
    }
    own = seconds(lambda: pp.simulate("hawkes", HAWKES, count=MILLION, seed=1), 15)
    theirs = {name: seconds(run, 15) for name, run in rivals.items()}
    for name, time in {"1,000,000 Hawkes events": own, **theirs}.items():
        report(name, 1000 * time, "ms")
    report("the best of those / ours", min(theirs.values()) / own, "×", at_least=1)
    for model, params in {"hawkes": HAWKES, "etas": ETAS | {"max_magnitude": 6}}.items():
        for method in METHODS:

            def run(model=model, params=params, method=method):
                return len(pp.simulate(model, params, end=2e5, seed=1, method=method))

            report(f"{model} by {method}, per event", 1e9 * seconds(run, 3) / run(), "ns")

    fit = pp.fit(pp.example_catalog().select(min_magnitude=3), "etas")
    week = seconds(lambda: pp.forecast(fit, 7, runs=10_000, seed=1), 3)
    report("10,000 one-week ETAS forecasts after Ridgecrest", week, "s", at_most=5)
    critical = seconds(lambda: pp.forecast(fit, 7, runs=10_000, seed=1, b_value=0.835), 3)
    report("the same with the plain b-value, which makes it critical", critical, "s", at_most=5)
    histories = [simulated("etas", count).select(min_magnitude=0) for count in (100, 100_000)]
    for method in METHODS[:3]:
        short, long = (
            seconds(
                lambda h=h, m=method: pp.simulate(
                    "etas", ETAS, history=h, count=200_000, method=m, max_magnitude=6
                ),
                3,
            )
            for h in histories
        )
        report(
            f"200,000 more by {method}: history of 100,000 / of 100", long / short, "×", at_most=5
        )
