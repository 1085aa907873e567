"""The sums that etas-space takes in a large catalog, on one small enough for the exact ones."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pointproc as pp
from pointproc.clustering.parentage import Parentage
from pointproc.models import space_sums
from pointproc.numerics import threads
from pointproc.space import smoothing
from tests.direct_space import box, simulated


@pytest.fixture(scope="module")
def exact():
    data = simulated(420).select(40, 420, 3, box(0, 4.5, 0, 5))
    return pp.fit(data, "etas-space"), pp.fit(data, "etas-space", fixed={"gamma": 0.8})


@pytest.fixture
def enlarge(monkeypatch):
    return lambda: monkeypatch.setattr(space_sums, "EXACT_UP_TO", 0)


def test_drawn_pairs_give_the_exact_fit_on_any_number_of_threads(exact, enlarge, monkeypatch):
    (free, held), data = exact, exact[0].data
    enlarge()
    drawn = pp.fit(data, "etas-space")
    assert drawn.converged and drawn.iterates[0].loglik != free.iterates[0].loglik
    assert all(abs(drawn.params[k] - v) < 0.03 * free.stderr[k] for k, v in free.params.items())
    assert drawn.stderr == pytest.approx(free.stderr, rel=0.01)
    assert drawn.loglik == pytest.approx(free.loglik, abs=0.02)
    assert pp.loglik(data, "etas-space", held.params) == pytest.approx(held.loglik, abs=0.03)
    with ThreadPoolExecutor(5) as pool:
        monkeypatch.setattr(threads, "_pool", lambda: pool)
        again = pp.fit(data, "etas-space")
    assert (again.params, again.loglik) == (drawn.params, drawn.loglik)


@pytest.mark.parametrize("change", [{}, {"q": 15, "D": 0.05}, {"p": 6, "c": 0.5}, {"A": 0}])
def test_drawn_pairs_serve_where_they_were_drawn_and_nearby(exact, enlarge, change):
    fit, model = exact[0], exact[0]._model
    here = model.vector(fit.params | change)
    there = here * 1.05 + [0, 0.01, 0, 0, 0, 0, 0, 0]
    plain = model.bind(fit.data)
    enlarge()
    drawn = model.bind(fit.data)
    assert drawn.value(here) == pytest.approx(plain.value(here), abs=0.02)
    ours, theirs = drawn.derivatives(there), plain.derivatives(there)
    assert ours.value == pytest.approx(theirs.value, abs=0.15)
    spread = np.sqrt(abs(theirs.hessian.diagonal()))
    assert 0 < np.max(abs(ours.gradient - theirs.gradient) / spread) < 0.1


def test_parents_and_rates_from_drawn_pairs(exact, enlarge):
    fit, rng = exact[0], np.random.default_rng(0)
    plain, catalog = Parentage.of(fit), fit.data.to_catalog()
    shares, rows = plain.background, rng.integers(len(catalog), size=2500)
    times = catalog.times[rows] + rng.exponential(0.1, rows.size)
    places = {"longitudes": catalog.longitudes[rows], "latitudes": catalog.latitudes[rows]}
    rates = pp.intensity(fit, times, **places)
    enlarge()
    assert 0 < np.max(abs(pp.intensity(fit, times, **places) / rates - 1)) < 2e-3
    drawn = Parentage.of(fit)
    assert 0 < np.max(abs(drawn.background - shares)) < 0.02
    parents = drawn.draw(200, rng)
    for row in plain.targets[::20]:
        chances = np.append(shares[row], plain.chances(row))
        counts = np.bincount(parents[:, row] + 1, minlength=chances.size)
        np.testing.assert_allclose(counts / 200, chances, atol=0.02)


def test_crowded_gaussians_go_through_a_lattice(monkeypatch):
    rng = np.random.default_rng(0)
    centres = np.hstack([rng.normal(0, 0.3, (2, 2000)), rng.uniform(-9, 9, (2, 300))])
    widths = np.where(rng.random(2300) < 0.9, 0.05, rng.uniform(0.05, 1, 2300))
    points, weights = np.hstack([centres[:, ::5], rng.uniform(-2, 2, (2, 500))]), rng.random(2300)
    squares = np.sum((points[:, :, None] - centres[:, None]) ** 2, axis=0)
    expected = np.exp(-squares / (2 * widths**2)) / (2 * np.pi * widths**2) @ weights
    kernels = np.column_stack([*centres, widths])
    direct = smoothing.Smoother(kernels, points)(weights)
    monkeypatch.setattr(smoothing, "_DIRECT_UP_TO", 0)
    found = smoothing.Smoother(kernels, points)(weights)
    assert np.any(found != direct)
    np.testing.assert_allclose(found, expected, rtol=3e-8, atol=2e-6)
