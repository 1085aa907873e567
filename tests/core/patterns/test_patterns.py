import json

import numpy as np
import pytest

import pointproc as pp
from tests.pattern_cases import UNIT, clusters, gibbs, parent_scores


@pytest.fixture
def real(shared, reference):
    windows = reference["patterns"]["windows"]
    return lambda name: pp.read_pattern(shared / f"patterns/{name}.csv", windows[name])


@pytest.mark.parametrize("name", ["redwood", "cells"])
def test_k_matches_the_reference(real, reference, name):
    known = reference["patterns"]["ripley_k_isotropic"][name]
    assert pp.ripley_k(real(name), known["r"]) == pytest.approx(known["K"], abs=1e-9)


@pytest.mark.parametrize(("method", "key"), [("palm", "palm"), ("contrast", "minimum_contrast")])
def test_thomas_matches_the_reference(shared, reference, command, method, key):
    words = ["--model", "thomas", "--window", "0,1,-1,0", "--method", method, "--json"]
    status, out, _ = command("pattern", shared / "patterns/redwood.csv", *words)
    known, found = reference["patterns"]["thomas_redwood"][key], json.loads(out)["params"]
    assert status == 0
    for name in known.keys() - {"method"}:
        assert found[name] == pytest.approx(known[name], rel=1e-3)


def test_soft_core_matches_the_reference(shared, reference, command):
    words = ["--model", "soft-core", "--window", "0,1,0,1", "--power", 8, "--json"]
    found = json.loads(command("pattern", shared / "patterns/cells.csv", *words)[1])["params"]
    known = reference["patterns"]["soft_core_cells"]["sigma"]
    assert found["sigma"] == pytest.approx(known, rel=0.01)


def test_edge_corrections_give_poissons_closed_forms():
    radii, window = np.array([0.05, 0.1, 0.2]), (0, 2, 0, 0.6)
    draws = [pp.simulate_pattern("poisson", {"intensity": 60}, window, s) for s in range(400)]
    known = {
        pp.ripley_k: np.pi * radii**2,
        pp.radial_distribution: np.ones(3),
        pp.nearest_neighbours: -np.expm1(-60 * np.pi * radii**2),
    }
    for summary, values in known.items():
        assert np.mean([summary(d, radii) for d in draws], axis=0) == pytest.approx(
            values, rel=0.03
        )


@pytest.mark.parametrize("density", [0.08, 0.7])
def test_sigma_is_recovered_at_any_density(density):
    sigma = (density / 50) ** 0.5
    fits = [pp.fit_pattern(each, "soft-core", power=8) for each in gibbs(50, sigma, 8, 10, 1)]
    found, errors = (
        np.array([getattr(f, key)["sigma"] for f in fits]) for key in ("params", "stderr")
    )
    assert abs(found.mean() - sigma) < 3 * errors.mean() / 10**0.5 + 0.02 * sigma
    assert 0.4 < found.std() / errors.mean() < 1.8


@pytest.mark.parametrize("power", [4, 5, 12, np.inf])
def test_the_normalising_constant_matches_plain_monte_carlo(power):
    pattern = gibbs(8, 0.2, 12, 1, 3)[0]
    fit, (i, j) = pp.fit_pattern(pattern, "soft-core", power=power), np.triu_indices(8, 1)

    def energy(x, y):
        ratios = fit.params["sigma"] / np.hypot(x[i] - x[j], y[i] - y[j]) * (1 - 1e-12)
        return np.sum(
            np.minimum(ratios ** min(power, 100), 1e3) if power < 99 else 1e3 * (ratios > 1), 0
        )

    log_z = np.log(np.exp(-energy(*np.random.default_rng(1).random((2, 8, 400_000)))).mean())
    assert fit.loglik == pytest.approx(-energy(pattern.x, pattern.y) - log_z, abs=0.25)


def test_aic_tells_repulsion_from_poisson():
    even = pp.simulate_pattern("poisson", {"intensity": 60}, UNIT, 2)
    assert "no sign of repulsion" in str(pp.fit_pattern(even, "soft-core", power=8))
    fit = pp.fit_pattern(pp.example_pattern("territories"), "soft-core")
    assert fit.aic < -100 and 6 <= fit.params["power"] <= 16
    figures = pp.pattern_figures(fit, 1)
    band, seen = figures["radial"]["95%"], figures["radial"]["data"].y
    assert np.mean((band.y <= seen) & (seen <= band.upper)) > 0.85
    assert "200 patterns" in figures["k"].note and "potential" in figures


@pytest.mark.parametrize("method", ["palm", "contrast"])
def test_thomas_is_recovered_in_any_unit(method):
    patterns = [clusters(seed, 60, 8, 0.015)[0] for seed in range(8)]
    found = [[*pp.fit_pattern(each, "thomas", method=method).params.values()] for each in patterns]
    assert np.median(found, axis=0) == pytest.approx([60, 8, 0.015], rel=0.15)
    moved = pp.Pattern(5e5 + 1e3 * patterns[0].x, 1e3 * patterns[0].y, (5e5, 501e3, 0, 1e3))
    scaled = [*pp.fit_pattern(moved, "thomas", method=method).params.values()]
    assert scaled == pytest.approx(np.array(found[0]) * [1e-6, 1, 1e3], rel=1e-3)


def test_the_parent_map_beats_the_best_kernel_smooth():
    mapped, smoothed = np.mean([parent_scores(seed) for seed in range(4)], axis=0)
    assert mapped > smoothed + 0.2


def test_parents_are_counted_and_siblings_grouped():
    pattern, parents, owners = clusters(5, 12, 10, 0.02)
    found = pp.fit_pattern(pattern, "thomas").parents(1)
    assert abs(found.counts.mean() - len(parents)) < 3
    together, siblings = (each[:, None] == each for each in (found.clusters, owners))
    assert (together & siblings).sum() > 0.75 * (together | siblings).sum()


def test_epicentres_keep_their_distances():
    places = {"longitudes": [179.9, -179.9, 179.9], "latitudes": [60, 60, 60.1]}
    pattern = pp.Pattern.from_epicentres(pp.Catalog([1, 2, 3], **places))
    assert [np.ptp(pattern.x), np.ptp(pattern.y)] == pytest.approx([11.1, 11.1], rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1.5,2\n3,4\n",
        "1.5 2\n3 4\n",
        "Y;X\n2;1,5\n4;3\n",
        '"","x","y","mark"\n"1",1.5,2,7\n"2",3,4,8\n',
    ],
)
def test_tables_are_read_as_people_save_them(file_of, text):
    pattern = pp.read_pattern(file_of(text))
    assert (pattern.x.tolist(), pattern.y.tolist()) == ([1.5, 3], [2, 4])


@pytest.mark.parametrize(
    ("rows", "words", "cause"),
    [
        ("2,0.5", [], "leaves out 1 point"),
        ("0.1,0.2", [], "cannot coincide"),
        ("0.3,oops", [], "Line 7"),
        ("0.3,", [], "Line 7"),
        ("0.3,0.3", ["--model", "thomas"], "Too few points"),
        ("0.3,0.3", ["--window", "1,0,0,1"], "xmin,xmax"),
        ("0.3,0.3", ["--power", "2"], "power"),
        ("0.3,0.3", ["--method", "palm"], "method for thomas"),
    ],
)
def test_bad_input_is_named(file_of, command, rows, words, cause):
    path = file_of(f"x,y\n0.1,0.2\n0.5,0.9\n0.8,0.1\n0.9,0.7\n0.4,0.5\n{rows}\n")
    status, _, error = command(
        "pattern", path, "--model", "soft-core", "--window", "0,1,0,1", *words
    )
    assert status == 2 and cause.lower() in error.lower()


@pytest.mark.parametrize("reach", [0.3, 1.0])
def test_k_equals_a_sum_over_sampled_circles(reach):
    points = np.random.default_rng(4).random(25) * 2 + 1j * np.random.default_rng(5).random(25)
    turns, total = np.exp(2j * np.pi * (np.arange(20_000) + 0.5) / 20_000), 0
    for centre in points:
        for r in abs(points - centre):
            ring = centre + r * turns
            if 0 < r <= reach:
                total += 1 / np.mean((abs(ring.real - 1) < 1) & (abs(ring.imag - 0.5) < 0.5))
    found = pp.ripley_k(pp.Pattern(points.real, points.imag, (0, 2, 0, 1)), [reach])
    assert found == pytest.approx([2 * total / (25 * 24)], rel=1e-4)


@pytest.mark.parametrize(
    "head", ["x,y\nNaN,2\n", "n/a,2\n", "a,b\n,2\n", "x y\nNaN 2\n", "x,y\n#DIV/0!,2\n", "#N/A,2\n"]
)
def test_a_bad_first_row_is_no_title(file_of, head):
    rows = "1,2\n3,4\n5,7\n"
    with pytest.raises(pp.CatalogError, match=r"Line [12]: the x"):
        pp.read_pattern(file_of(head + (rows if "," in head else rows.replace(",", " "))))


def test_thomas_claims_no_clusters_in_poisson_patterns():
    draws = (pp.simulate_pattern("poisson", {"intensity": 150}, UNIT, s) for s in range(1, 9))
    assert sum("no sign of clustering" in str(pp.fit_pattern(d, "thomas")) for d in draws) >= 7


def test_a_strip_narrower_than_sigma_has_the_law_of_hard_rods():
    x = np.arange(20) + np.random.default_rng(1).uniform(0.25, 0.75, 20)
    fit = pp.fit_pattern(pp.Pattern(x, 0 * x, (0, 20, 0, 1e-3)), "soft-core", power=np.inf)
    assert fit.loglik == pytest.approx(-20 * np.log(1 - 19 * np.diff(x).min() / 20), rel=0.04)
