"""How often the default fit of a real selection is beaten by a search from many random starts."""

import numpy as np

import pointproc as pp
from pointproc.inference.fit import pose, stream_fit
from pointproc.models.registry import get_model
from pointproc.optimize.problem import Stopping
from pointproc.progress import finish
from tests.benchmarks.measure import report
from tests.samples import SHARED_DATA, random_selections

SELECTIONS, STARTS = 25, 40


def best_of_random_starts(data, model, rng):
    gaps, best = np.diff(np.unique(data.times_with_history)), -np.inf
    for _ in range(STARTS):
        scale = np.exp(rng.uniform(np.log(gaps.min() / 3), np.log(3 * data.duration)))
        p, alpha = np.exp(rng.uniform(-1.2, 2.9)), rng.uniform(0, rng.choice([3, 8, 30]))
        start = {"hawkes": {"beta": 1 / scale}, "omori": {"c": scale * max(p, 1), "p": p}}
        start["etas"] = start["omori"] | {"alpha": alpha}
        stopping = Stopping(1e-6, 100, max_starts=1)
        run = stream_fit(pose(data, get_model(model)), start[model], stopping=stopping)
        best = max(best, finish(run)[1].loglik)
    return best


def main():
    catalogs = [pp.example_catalog(), *map(pp.read_catalog, sorted(SHARED_DATA.glob("catalogs/*")))]
    for model in ("hawkes", "omori", "etas"):
        rng, shortfalls, failures = np.random.default_rng(2026), [], 0
        for catalog in catalogs:
            if catalog.magnitudes is None and model != "hawkes":
                continue
            for data in random_selections(catalog, SELECTIONS, rng):
                if (
                    model == "omori"
                    and data.magnitudes_with_history.argmax() == data.indices.size - 1
                ):
                    continue  # The main shock is last, so there are no aftershocks to fit.
                fit = pp.fit(data, model)
                failures += not fit.converged
                shortfalls.append(best_of_random_starts(data, model, rng) - fit.loglik)
        report(f"{model}: of {len(shortfalls)} selections, not converged", failures, at_most=0)
        report(f"{model}: beaten by more than 0.001 in log L", sum(s > 1e-3 for s in shortfalls))
        report(f"{model}: the largest shortfall in log L", max(*shortfalls, 0), at_most=0.5)
