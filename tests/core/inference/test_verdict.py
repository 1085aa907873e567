"""The verdict's findings on the data and on the fit to them."""

import pytest

import pointproc as pp
from tests.samples import simulated


def warnings(fit):
    return " ".join(fit._warnings)


def test_a_simulation_of_the_model_gets_no_warning_and_its_triggered_share():
    params = {"mu": 1, "K": 0.015, "c": 0.01, "alpha": 1.2, "p": 1.3}
    run = pp.simulate("etas", params, end=3000, seed=1)
    fit = pp.fit(run, "etas")
    assert not warnings(fit) and "stable" in fit.verdict
    share = float(fit.verdict.split("Triggering explains ")[1].split("%")[0]) / 100
    assert share == pytest.approx((run.columns["parent"] >= 0).mean(), abs=0.05)


def test_a_model_without_clusters_fails_on_clustered_events():
    assert "try etas" in warnings(pp.fit(simulated("etas", 2000), "poisson"))


def test_the_example_lacks_early_events_and_its_intervals_stay_in_range(ridgecrest):
    fit = pp.fit(ridgecrest, "etas")
    assert "small events are missing" in warnings(fit) and "explosive" not in fit.verdict
    assert fit.params["mu"] < 1.96 * fit.stderr["mu"] and pp.wald_intervals(fit)["mu"][0] == 0


@pytest.mark.parametrize(
    ("name", "finding"),
    [
        ("san_jacinto", "95% band of transformed time"),
        ("miyagi_2003", "of 0 seem to mean unknown"),
        ("japan", "below the completeness"),
    ],
)
def test_real_catalogs_get_their_findings(shared, name, finding):
    fit = pp.fit(pp.read_catalog(shared / f"catalogs/{name}.csv"), "etas")
    assert finding in warnings(fit) and "explosive" not in fit.verdict
