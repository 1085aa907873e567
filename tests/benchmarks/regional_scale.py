"""etas-regional on a million simulated events, and its drawn pairs against all of them."""

import json
from unittest.mock import patch

import numpy as np

import pointproc as pp
from pointproc.sphere import scene
from tests.benchmarks.measure import in_fresh_process, report
from tests.benchmarks.regional import FOLDER, training

LARGE = """
import resource, time
import pointproc as pp
from tests.benchmarks.analyses import longest_without_a_checkpoint
from tests.direct_regional import simulated

region, figures = ((0, 30), (30, 30), (30, 50), (0, 50)), []
pp.fit(simulated(700), "etas-regional")
run = simulated(2200, region=region, mu=300)
for count in (100_000, 1_000_000):
    data, fits, began = run.select(0, run.times[count], 3, region), [], time.perf_counter()
    wait = longest_without_a_checkpoint(lambda: fits.append(pp.fit(data, "etas-regional")))
    assert fits[0].converged
    figures.append(time.perf_counter() - began)
print(*figures, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, wait)
"""


def main():
    smaller, larger, memory, wait = in_fresh_process(LARGE)
    report(f"1,000,000 events ({larger:.0f} s) over 100,000", larger / smaller, "×", at_most=15)
    report("its peak memory", memory, "MB", at_most=4000)
    report("its longest wait to stop", wait, "s", at_most=1)
    if not FOLDER.is_dir():
        return
    known = json.loads((FOLDER / "index.json").read_text())["SCEDC_30"]

    def rivals():
        return [pp.fit(training(known), "etas-regional", fixed=held) for held in ({}, {"p": 1})]

    drawn = rivals()
    with patch.object(scene, "EXACT_UP_TO", np.inf):
        exact = rivals()
    moves = [
        abs(drawn[0].params[k] - v) / exact[0].stderr[k]
        for k, v in exact[0].params.items()
        if k not in exact[0].fixed
    ]
    report(
        f"largest move from exact sums, {exact[0].n_events:,} events", max(moves), "SE", at_most=0.1
    )
    gaps = [free.aic - held.aic for free, held in (drawn, exact)]
    report(f"error in the ΔAIC of p = 1, which is {gaps[1]:.1f}", abs(gaps[0] - gaps[1]), "")
