"""A whole Hawkes fit against the other libraries, each with its own defaults."""

import warnings

import hawkesbook
import intensify
from HawkesPyLib.inference import ExpHawkesProcessInference

import pointproc as pp
from tests.benchmarks.measure import report, seconds
from tests.samples import simulated


def main():
    times = simulated("hawkes", 1_000_000).times.copy()
    end = float(times[-1])

    def ours():
        return pp.fit(pp.Catalog(times).select(0, end), "hawkes")

    def by_intensify():
        kernel = intensify.ExponentialKernel(alpha=0.5, beta=1.5)
        return intensify.Hawkes(mu=1.0, kernel=kernel).fit(times, T=end)

    rivals = {
        "intensify": by_intensify,
        "hawkesbook": lambda: hawkesbook.exp_mle(times, end),
        "hawkesbook, with its gradient": lambda: hawkesbook.exp_mle_with_grad(times, end),
        "HawkesPyLib": lambda: ExpHawkesProcessInference().estimate(times, end),
    }
    own = seconds(ours, 9)
    report("Hawkes fit, 1,000,000 events", 1000 * own, "ms")
    with warnings.catch_warnings(action="ignore"):
        theirs = {name: seconds(fit, 3) for name, fit in rivals.items()}
        assert ours().loglik > by_intensify().log_likelihood - 1e-3
    for name, time in theirs.items():
        report(name, 1000 * time, "ms")
    report("the best of those / ours", min(theirs.values()) / own, "×", at_least=8)
