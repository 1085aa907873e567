"""How often the back-test's spatial and magnitude tests reject a true model, and a real fit."""

import numpy as np
from scipy import special

import pointproc as pp
from pointproc.forecasting import consistency
from pointproc.forecasting.cell_shares import cell_shares
from tests.benchmarks.measure import report
from tests.direct_regional import REGION, on_faults
from tests.samples import ETAS, SHARED_DATA


def failures(label, tests):
    for name in ("spatial", "magnitude"):
        p_values = np.concatenate([getattr(test, f"{name}_p_values") for test in tests])
        if (p_values := p_values[np.isfinite(p_values)]).size:
            share = np.mean(p_values <= consistency.LEVEL)
            report(f"{label}: the {name} test fails, of {p_values.size} steps", 100 * share, "%")


def on_its_own_runs(fit):
    """The model is then exactly true. The Poisson form scatters independent events by the map."""
    mapped, ranked, observed = (
        pp.forecast(fit, 10, runs=1000, seed=seed, plug_in=True)._futures for seed in (1, 2, 3)
    )
    cells, rng = consistency.cells_to_test(mapped.frame), np.random.default_rng(1)
    shares = cell_shares(fit, mapped, cells)
    runs, catalogs = ([cells.index(run.places) for run in each] for each in (ranked, observed))
    ours = [consistency.spatial_test(shares, each, runs) for each in catalogs]
    report("its own runs: the spatial test fails", 100 * np.mean(np.less_equal(ours, 0.05)), "%")

    def poisson_loglik(events):
        counts = np.unique(events, return_counts=True)[1]
        return np.log(shares[events]).sum() - special.gammaln(counts + 1).sum()

    fails = [
        poisson_loglik(each)
        < min(map(poisson_loglik, rng.choice(shares.size, (19, each.size), p=shares)))
        for each in catalogs
    ]
    report("its own runs: the Poisson form fails", 100 * np.mean(fails), "%")


def in_italy():
    italy = pp.read_catalog(SHARED_DATA / "catalogs/italy.csv")
    fit = pp.fit(italy.select(min_magnitude=3, circle=(12.5, 43.5, 250)), "etas-regional")
    failures("Italy", [pp.backtest(fit, start="2009-01-01", step="3 months", runs=99, seed=1)])


def main():
    temporal = (
        pp.simulate("etas", ETAS, end=600, seed=seed, min_magnitude=3, max_magnitude=7)
        for seed in range(15)
    )
    fits = (pp.fit(catalog.select(0, 600, 3), "etas") for catalog in temporal)
    failures("etas", [pp.backtest(fit, runs=99, seed=k) for k, fit in enumerate(fits)])
    fits = [pp.fit(on_faults(200, k).select(0, 200, 3, REGION), "etas-regional") for k in range(5)]
    tests = [pp.backtest(fit, start=100, step=5, runs=59, seed=k) for k, fit in enumerate(fits)]
    failures("etas-regional", tests)
    on_its_own_runs(fits[0])
    if SHARED_DATA.exists():
        in_italy()
