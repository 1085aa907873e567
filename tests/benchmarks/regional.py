"""etas-regional on the EarthquakeNPP benchmark: its gain on the test windows, and its speed.

Do not choose among designs by these gains. Hold out the last years of the training windows.
"""

import json
import time

import numpy as np

import pointproc as pp
from pointproc.inference.orders import stream_model
from pointproc.progress import finish
from tests.benchmarks.measure import report, seconds
from tests.benchmarks.space import FOLDER, plain_pass, training
from tests.direct_regional import simulated

SAMPLE = 12_000  # Events of the plain pass that is timed. Its cost goes with the number of pairs.


def timed_fit(data):
    """The fit, its time, and that of its first iterate."""
    began, steps = time.perf_counter(), stream_model(data, "etas-regional", {})
    next(steps)
    first, fit = time.perf_counter() - began, finish(steps)[1]
    assert fit.converged
    return fit, time.perf_counter() - began, first


def main():
    if not FOLDER.is_dir():
        return
    pp.fit(simulated(700), "etas-regional")
    gains, costs = [], {}
    for name, known in json.loads((FOLDER / "index.json").read_text()).items():
        fit, *costs[name] = timed_fit(training(known))
        score = pp.holdout(fit, known["test_end"])
        assert score.n_events == known["n_test_events"]
        gains.append(score.temporal + score.spatial - sum(known["baseline"].values()))
        report(f"gain on {name}, fitted in {costs[name][0]:.1f} s", gains[-1], "", at_least=0.14)
    report("mean gain", np.mean(gains), "", at_least=0.2)
    (whole, first), catalog, rows = costs[name], fit.data.catalog, fit.data.indices
    columns = [
        getattr(catalog, key)[rows[:SAMPLE]]
        for key in ("times", "longitudes", "latitudes", "magnitudes")
    ]
    plain = seconds(lambda: plain_pass(*columns), 1) * (rows.size / SAMPLE) ** 2
    report(f"{name} over one plain pass ({plain:.0f} s)", whole / plain, "×", at_most=0.4)
    report(f"{name} over SCEDC_30", whole / costs["SCEDC_30"][0], "×", at_most=20)
    report("its first iterate, over the whole fit", first / whole, "×", at_most=0.2)
