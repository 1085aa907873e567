import numpy as np
import pytest
from scipy import stats

import pointproc as pp
from pointproc.models.registry import get_model
from pointproc.simulation.branching import Family
from pointproc.simulation.simulate import draw
from tests import direct
from tests.samples import ETAS, HAWKES


@pytest.mark.parametrize(
    ("model", "params"),
    [
        ("hawkes", HAWKES),
        ("etas", ETAS),
        ("etas", ETAS | {"p": 1}),
        ("etas", ETAS | {"p": 0.8, "K": 0.01}),
    ],
)
def test_rescaled_intervals_are_exponential(model, params):
    catalog = pp.simulate(model, params, end=700, seed=3, min_magnitude=2, max_magnitude=6)
    data = catalog.select(0, 700, 2 if model == "etas" else None)
    rescaled = [direct.integral(data, model, params, time) for time in data.times]
    assert len(rescaled) > 700
    assert stats.kstest(np.diff(rescaled, prepend=0), "expon").pvalue > 0.01


def test_hawkes_mean_count_from_an_empty_past():
    counts = [len(pp.simulate("hawkes", HAWKES, end=5, seed=seed)) for seed in range(1500)]
    expected = 2.5 * 5 - (2.5 - 0.5) * (1 - np.exp(-0.2 * 5)) / 0.2
    assert np.mean(counts) == pytest.approx(expected, abs=3 * stats.sem(counts))


def test_parents_precede_their_offspring_by_the_responses_law():
    catalog = pp.simulate("hawkes", HAWKES, end=4000, seed=2)
    parents = catalog.columns["parent"]
    delays = (catalog.times - catalog.times[parents])[parents >= 0]
    assert stats.kstest(delays, "expon").pvalue > 0.01
    assert np.sum(parents < 0) == pytest.approx(2000, abs=3 * 2000**0.5)


def test_magnitudes_follow_a_truncated_gutenberg_richter_law():
    catalog = pp.simulate(
        "etas", ETAS, end=3000, seed=1, b_value=0.8, min_magnitude=3, max_magnitude=5
    )
    rate = 0.8 * np.log(10)
    assert (
        stats.kstest(catalog.magnitudes, stats.truncexpon(2 * rate, 3, 1 / rate).cdf).pvalue > 0.01
    )


def test_a_seed_repeats():
    first, again, other = (pp.simulate("etas", ETAS, end=50, seed=s).times for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"params": HAWKES | {"alpha": 3}, "max_events": 10_000}, "passed 10,000 events"),
        ({"params": HAWKES | {"mu": 1e300}}, "passed"),
        ({"params": {"mu": 1}}, "alpha and beta"),
        ({"end": -1}, "after the start"),
        ({"method": "magic"}, "Unknown simulation method"),
        ({"seed": -1}, "seed"),
        ({"model": "poisson", "params": {"mu": 1}, "method": "branching"}, "no branching form"),
        ({"params": HAWKES | {"alpha": 3}, "max_events": 2000, "method": "thinning"}, "passed"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(pp.ModelError, match=message):
        pp.simulate(**{"model": "hawkes", "params": HAWKES, "end": 100} | arguments)


@pytest.mark.parametrize("method", ["branching", "thinning", "inversion"])
def test_a_history_has_its_offspring(method):
    model, rng = get_model("hawkes"), np.random.default_rng(0)
    past = Family(np.array([-1.0, -0.5, 0.0]), np.zeros(3))
    arguments = model.vector(HAWKES), (0.0, 2.0), method, np.zeros, 1000, rng, past
    counts = [draw(model, *arguments).times.size for _ in range(800)]
    # The mean rate relaxes from λ(0) to 2.5 at the rate β − α.
    opening = 0.5 + 0.8 * np.exp(past.times).sum()
    expected = 2.5 * 2 + (opening - 2.5) * (1 - np.exp(-0.4)) / 0.2
    assert np.mean(counts) == pytest.approx(expected, abs=3 * stats.sem(counts))
