"""Whole ETAS fits, against one direct sum and against each other."""

import numba
import numpy as np

import pointproc as pp
from pointproc.inference.fit import pose
from pointproc.models.registry import get_model
from tests.benchmarks.measure import in_fresh_process, report, seconds
from tests.samples import ETAS, simulated

PEAK_MEMORY = """
import re, pointproc as pp
from tests.samples import simulated
assert pp.fit(simulated("etas", 1_000_000), "etas").converged
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""


@numba.njit
def direct_sum(times, marks, mu, k, c, alpha, p):
    """log L over all pairs, with one power for each and no derivatives."""
    strengths = k * np.exp(alpha * marks)
    total = -mu * (times[-1] - times[0])
    for i in range(times.size):
        rate = mu
        for j in range(i):
            rate += strengths[j] * (times[i] - times[j] + c) ** -p
        tail = (times[-1] - times[i] + c) ** (1 - p) - c ** (1 - p)
        total += np.log(rate) - strengths[i] * tail / (1 - p)
    return total


def main():
    fit_time = {}
    for count in (1_000, 10_000, 100_000, 1_000_000):
        catalog = simulated("etas", count)
        fit_time[count] = seconds(lambda c=catalog: pp.fit(c.select(min_magnitude=0), "etas"))
        report(f"ETAS fit, {count:,} events", 1000 * fit_time[count], "ms")
    likelihood, params = pose(catalog, get_model("etas")).likelihood, np.array([*ETAS.values()])
    report(
        "one pass with Hessian, 1,000,000 events",
        1000 * seconds(lambda: likelihood.derivatives(params)),
        "ms",
    )

    small = simulated("etas", 10_000)
    exact = direct_sum(small.times, small.magnitudes, *params)
    assert np.isclose(pp.loglik(small.select(min_magnitude=0), "etas", ETAS), exact, 0, 1e-4)
    direct = seconds(lambda: direct_sum(small.times, small.magnitudes, *params), 3)
    report("one direct sum, 10,000 events", 1000 * direct, "ms")
    report("direct sum / whole fit, 10,000 events", direct / fit_time[10_000], "×", at_least=15)
    report("fit of 1,000,000 / fit of 100,000", fit_time[10**6] / fit_time[10**5], "×", at_most=15)
    report("peak memory, 1,000,000 events", *in_fresh_process(PEAK_MEMORY), "MB", at_most=600)
