"""Space-time ETAS: the reference fits against a plain pass over the pairs, and a large catalog."""

import json

import numba
import numpy as np

import pointproc as pp
from tests.benchmarks.measure import in_fresh_process, report, seconds
from tests.samples import SHARED_DATA

LARGE = """
import resource, time
import pointproc as pp
from tests.benchmarks.analyses import longest_without_a_checkpoint
from tests.direct_space import box, simulated

region = box(0, 10, 0, 10)
pp.fit(simulated(50), "etas-space")
run = simulated(12_000, region=region)
data, fits, began = run.select(0, run.times[49_999], 3, region), [], time.perf_counter()
wait = longest_without_a_checkpoint(lambda: fits.append(pp.fit(data, "etas-space")))
assert fits[0].converged
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, wait)
"""


@numba.njit
def plain_pass(t, x, y, m):
    total, sigma = 0.0, 0.002 * np.exp(m)
    for j in range(t.size):
        for i in range(j):
            far = np.log(1 + ((x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2) / sigma[i])
            total += np.exp(0.6 * m[i] - 1.15 * np.log(1 + (t[j] - t[i]) / 0.03) - 1.95 * far)
    return total


def main():
    if SHARED_DATA.is_dir():
        for known in json.loads((SHARED_DATA / "reference.json").read_text())["space_time_fits"]:
            catalog, chosen = pp.read_catalog(SHARED_DATA / known["catalog"]), known["selection"]
            own = seconds(lambda c=catalog, s=chosen: pp.fit(c.select(**s), "etas-space"), 3)
            report(known["catalog"], own, "s", at_most=2 if "iran" in known["catalog"] else 10)
        every = catalog.select(None, chosen["end"], chosen["min_magnitude"]).to_catalog()
        columns = every.times, every.longitudes, every.latitudes, every.magnitudes - 4.5
        plain = seconds(lambda: plain_pass(*columns), 3)
        report(f"that over one plain pass ({plain:.2f} s)", own / plain, "×", at_most=10)
    time, memory, wait = in_fresh_process(LARGE)
    report("50,000 events", time, "s")
    report("its peak memory", memory, "MB", at_most=1000)
    report("its longest wait to stop", wait, "s", at_most=1)
