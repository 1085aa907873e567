"""What `simulate` takes and gives."""

import numpy as np
import pytest
from scipy import stats

import pointproc as pp
from pointproc.simulation.methods import METHODS
from tests.samples import ETAS, HAWKES

AMR = {"A": 1, "B": 1, "tf": 50, "gamma": 0.5}


def test_magnitudes_follow_a_truncated_gutenberg_richter_law():
    law = {"b_value": 0.8, "min_magnitude": 3, "max_magnitude": 5}
    catalog, rate = pp.simulate("etas", ETAS, end=3000, seed=1, **law), 0.8 * np.log(10)
    truncated = stats.truncexpon(2 * rate, 3, 1 / rate)
    assert stats.kstest(catalog.magnitudes, truncated.cdf).pvalue > 0.002
    assert np.array_equal(catalog.times, pp.simulate("etas", ETAS | law, end=3000, seed=1).times)
    assert pp.simulate("hawkes", HAWKES, end=50).magnitudes is None
    assert pp.simulate("hawkes", HAWKES, end=50, **law).magnitudes.min() >= 3


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_repeats(method):
    first, again, other = (
        pp.simulate("etas", ETAS, end=50, seed=s, method=method, max_magnitude=4).times
        for s in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("method", METHODS[:3])
@pytest.mark.parametrize(("model", "params"), [("hawkes", HAWKES), ("etas", ETAS | {"p": 0.9})])
def test_a_count_stops_the_run(model, params, method):
    counted = pp.simulate(model, params, count=3000, seed=1, method=method)
    assert (len(counted), counted.notes) == (3000, ())
    assert len(pp.simulate(model, params, count=3000, end=5, seed=1, method=method)) < 300


@pytest.mark.parametrize(
    ("model", "params"),
    [("trend", {"a0": 2, "a1": -1}), ("amr", AMR), ("hawkes", HAWKES | {"mu": 0})],
)
@pytest.mark.parametrize("method", METHODS[:2])
def test_a_process_that_ends_before_its_count_says_so(model, params, method):
    with pytest.warns(UserWarning, match="ended after"):
        assert len(pp.simulate(model, params, count=1000, seed=1, method=method)) < 200


@pytest.mark.parametrize(
    ("model", "params", "methods"),
    [
        ("hawkes", HAWKES | {"alpha": 3}, 3),
        ("hawkes", HAWKES | {"mu": 1e300}, 3),
        ("etas", ETAS | {"alpha": 200}, 3),
        ("self-correcting", {"alpha": 1, "beta": -1, "rho": 0}, 2),
        ("trend", {"a0": 0, "a1": 1e3}, 2),
        ("omori", {"mu": 0, "K": 1, "c": 1e-30, "p": 20}, 2),
    ],
)
def test_an_explosion_stops_at_the_cap_and_says_so(model, params, methods):
    for method in METHODS[:methods]:
        with pytest.warns(UserWarning, match="cap of 5,000 events"):
            catalog = pp.simulate(model, params, end=100, seed=1, method=method, max_events=5000)
        assert len(catalog) == 5000
        assert "cap" in catalog.notes[0]


def test_a_dated_history_is_continued_in_its_own_terms(ridgecrest):
    params = pp.fit(ridgecrest, "etas").params
    later = pp.simulate(
        "etas", params, history=ridgecrest, end="2019-07-15", seed=1, max_magnitude=7
    )
    assert later.dated and ridgecrest.end < later.times[0] and later.magnitudes.min() >= 3
    assert set(np.unique(later.columns["parent"].clip(max=0))) >= {-2, 0}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"params": {"mu": 1}}, "alpha and beta"),
        ({"end": -1}, "after the start"),
        ({"end": None}, "an end or a count"),
        ({"count": 2.5}, "whole number"),
        ({"b_value": "steep"}, "not a finite number"),
        ({"method": "magic"}, "Unknown simulation method"),
        ({"seed": -1}, "seed"),
        ({"model": "poisson", "params": {"mu": 1}, "method": "branching"}, "no branching form"),
        ({"model": "amr", "params": AMR}, "time of failure, 50"),
        (
            {"params": HAWKES | {"alpha": 1}, "method": "perfect"},
            "no stationary state: an event has 1 ",
        ),
        ({"model": "etas", "params": ETAS | {"p": 1}, "method": "perfect"}, "p = 1 ≤ 1"),
        ({"params": HAWKES | {"alpha": 0.99999}, "method": "perfect"}, "too close to 1"),
        ({"method": "perfect", "history": pp.Catalog([1, 2])}, "cannot continue"),
        ({"method": "perfect", "end": None, "count": 5}, "needs an end"),
        ({"start": 1, "history": pp.Catalog([1, 2])}, "before the history's end"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(pp.PointprocError, match=message):
        pp.simulate(**{"model": "hawkes", "params": HAWKES, "end": 100} | arguments)
