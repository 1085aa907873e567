"""Whether the error of a difference in held-out score is as large as its scatter."""

import numpy as np

import pointproc as pp
from tests.benchmarks.measure import report
from tests.samples import ETAS

RUNS, FITTED, END = 150, 300, 450
PARAMS = ETAS | {"K": 0.022, "alpha": 1.6}  # A branching ratio of 0.88.
PAIRS = [("etas", "poisson"), ("etas", "hawkes-marked"), ("hawkes-marked", "hawkes-sum")]


def main():
    """Every run continues one fitted part, since the errors take the fits as given."""
    law, found = {"max_magnitude": 5, "min_magnitude": 0}, []
    past = pp.simulate("etas", PARAMS, end=FITTED, seed=1, **law)
    for seed in range(RUNS):
        new = pp.simulate("etas", PARAMS, start=FITTED, end=END, history=past, seed=seed, **law)
        both = pp.Catalog(
            np.append(past.times, new.times), np.append(past.magnitudes, new.magnitudes)
        )
        found.append([_gap(both.select(0, END, 0), pair) for pair in PAIRS])
    for pair, (gaps, errors, p, counts) in zip(PAIRS, np.transpose(found, (1, 2, 0)), strict=True):
        print(f"  {pair[0]} over {pair[1]}, on about {np.median(counts):.0f} events")
        pooled = np.average(gaps, weights=counts)
        for name, truth in ("median", np.median(gaps)), ("pooled", pooled):
            covered = 100 * np.mean(abs(gaps - truth) < 2 * errors)
            report(f"within two errors of the {name} gain, {truth:.3f}", covered, "%")
        report("p < 0.05", 100 * np.mean(p < 0.05), "%")
        wrong = 100 * np.mean((p < 0.05) & (gaps * pooled < 0))
        report("p < 0.05 for the model that is worse when pooled", wrong, "%")


def _gap(data, pair):
    found = pp.compare_holdout(data, FITTED, pair)
    second = found.rows[1]
    gap = second.difference["temporal"] * (1 if second.model == pair[0] else -1)
    return gap, second.stderr["temporal"], second.p_value["temporal"], found.n_events
