"""Space-time ETAS: the reference fits against a plain pass over the pairs, large catalogs, and
their drawn pairs against all pairs."""

import json
from unittest.mock import patch

import numba
import numpy as np

import pointproc as pp
from pointproc.models import space_sums
from pointproc.space import smoothing
from tests.benchmarks.measure import in_fresh_process, report, seconds
from tests.samples import SHARED_DATA

FOLDER = SHARED_DATA / "benchmark"
LARGE = """
import resource, time
import pointproc as pp
from tests.benchmarks.analyses import longest_without_a_checkpoint
from tests.benchmarks.space import training_sets

sets, figures = training_sets("SCEDC_25", "SCEDC_20"), []
pp.decluster(pp.fit(sets[0], "etas-space"))
for data in sets:
    fits, began = [], time.process_time()
    wait = longest_without_a_checkpoint(lambda: fits.append(pp.fit(data, "etas-space")))
    assert fits[0].converged
    figures.append(time.process_time() - began)
began = time.process_time()
wait = max(wait, longest_without_a_checkpoint(lambda: pp.decluster(fits[0], 1)))
figures.append(time.process_time() - began)
print(*figures, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, wait)
"""


def training(known):
    limits = (known[key] for key in ("start", "end", "min_magnitude", "region"))
    return pp.read_catalog(FOLDER / known["catalog"]).select(*limits)


def training_sets(*names, **changes):
    index = json.loads((FOLDER / "index.json").read_text())
    return [training(index[name] | changes) for name in names]


@numba.njit
def plain_pass(t, x, y, m):
    total, sigma = 0.0, 0.002 * np.exp(m)
    for j in range(t.size):
        for i in range(j):
            far = np.log(1 + ((x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2) / sigma[i])
            total += np.exp(0.6 * m[i] - 1.15 * np.log(1 + (t[j] - t[i]) / 0.03) - 1.95 * far)
    return total


def references():
    for known in json.loads((SHARED_DATA / "reference.json").read_text())["space_time_fits"]:
        catalog, chosen = pp.read_catalog(SHARED_DATA / known["catalog"]), known["selection"]
        own = seconds(lambda c=catalog, s=chosen: pp.fit(c.select(**s), "etas-space"), 3)
        report(known["catalog"], own, "s", at_most=2 if "iran" in known["catalog"] else 10)
    every = catalog.select(None, chosen["end"], chosen["min_magnitude"]).to_catalog()
    columns = every.times, every.longitudes, every.latitudes, every.magnitudes - 4.5
    plain = seconds(lambda: plain_pass(*columns), 3)
    report(f"that over one plain pass ({plain:.2f} s)", own / plain, "×", at_most=10)


def against_exact_sums():
    def rivals():
        (data,) = training_sets("SCEDC_25", end="1994-01-01")
        return [pp.fit(data, "etas-space", fixed=held) for held in ({}, {"q": 1.6})]

    drawn = rivals()
    with (
        patch.object(space_sums, "EXACT_UP_TO", np.inf),
        patch.object(smoothing, "_DIRECT_UP_TO", np.inf),
    ):
        exact = rivals()
    assert drawn[0].loglik != exact[0].loglik
    moves = [abs(drawn[0].params[k] - v) / exact[0].stderr[k] for k, v in exact[0].params.items()]
    label = f"largest move from exact sums, {exact[0].n_events:,} events"
    report(label, np.nanmax(moves), "SE", at_most=0.1)
    gaps = [free.aic - held.aic for free, held in (drawn, exact)]
    label = f"error in the ΔAIC of q = 1.6, which is {gaps[1]:.1f}"
    report(label, abs(gaps[0] - gaps[1]), "", at_most=0.2)


def main():
    if not FOLDER.is_dir():
        return
    references()
    smaller, larger, declustering, memory, wait = in_fresh_process(LARGE)
    report("SCEDC_20, 104,901 events", larger, "CPU s")
    report("that over SCEDC_25, 2.7 times smaller", larger / smaller, "×", at_most=5)
    report("its declustering", declustering, "CPU s")
    report("peak memory", memory, "MB", at_most=1500)
    report("longest wait to stop", wait, "s", at_most=1)
    against_exact_sums()
