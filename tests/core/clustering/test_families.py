import json

import numpy as np
import pytest

import pointproc as pp
from pointproc.clustering.foreshocks import tallies, theory
from pointproc.clustering.parentage import Parentage
from pointproc.simulation.marks import Marks
from tests import direct
from tests.direct_space import Direct, box, simulated
from tests.samples import awkward


@pytest.fixture(scope="module")
def run():
    return simulated(900, seed=2)


@pytest.fixture(scope="module")
def fit(run):
    return pp.fit(run.select(50, 900, 3, box(0, 5, 0, 5)), "etas-space", min_bandwidth=0.4)


def test_the_shares_are_the_direct_ones_in_space(run):
    small = pp.fit(run.select(20, 80, 3, box(0, 4, 0, 4)), "etas-space")
    plain, found = Direct(run, 20, 80, 0, 4, 0, 4), pp.decluster(small, 1)
    phi, u, _ = plain.background(small.params)
    np.testing.assert_allclose(found.background_probability, phi[plain.targets], atol=1e-3)
    shares = plain.pairs(small.params) * (phi / (small.params["mu"] * u))[:, None]
    row = int(found.background_probability.argsort()[30])
    for parent, chance in found.likely_parents(row, 3):
        assert chance == pytest.approx(shares[plain.targets][row, parent], abs=1e-3)
    draws = Parentage.of(small).draw(200, np.random.default_rng(0))
    seen = np.array([np.bincount(own[own >= 0], minlength=len(shares)) for own in draws.T]) / 200
    np.testing.assert_allclose(seen, shares, atol=0.011)


@pytest.mark.parametrize(
    "name", ["hawkes", "hawkes-sum", "hawkes-laguerre", "hawkes-marked", "omori", "etas"]
)
def test_the_shares_are_the_direct_ones_in_time(name):
    data, params = awkward(), direct.TYPICAL[name]
    found = pp.decluster(fit := pp.fit(data, name, fixed=params), 1)
    rates = direct.intensity(data, name, params, data.times)
    np.testing.assert_allclose(found.background_probability, params["mu"] / rates, rtol=1e-6)
    total = sum(chance for _, chance in found.likely_parents(200, 1000))
    assert total == pytest.approx(1 - found.background_probability[200], abs=1e-6)
    born = found.parents >= 0
    assert np.all(data.times[found.parents[born]] < data.times[born])
    assert np.array_equal(found.clusters[found.parents[born]], found.clusters[born])
    assert np.unique(found.clusters[found.parents == -1]).size == len(found.background)
    assert all(figure.series or figure.note for figure in pp.cluster_figures(fit, 1).values())


def test_probabilities_are_calibrated_against_the_true_parents(run, fit):
    found, truth = pp.decluster(fit, 1), fit.data.to_catalog().columns["parent"]
    bins = np.digitize(found.background_probability, [0.1, 0.5, 0.8, 0.95])
    for rows in (bins == k for k in range(5)):
        stated = found.background_probability[rows].mean()
        assert np.mean(truth[rows] == -1) == pytest.approx(
            stated, abs=0.03 + 3 * (stated * (1 - stated) / rows.sum()) ** 0.5
        )
    best = [(*found.likely_parents(row, 1)[0], truth[row]) for row in range(0, truth.size, 3)]
    parents, chances, true = np.array(best).T
    assert np.mean(parents == true) == pytest.approx(chances.mean(), abs=0.03)
    assert np.array_equal(found.catalog.columns["original_parent"], truth)


@pytest.mark.parametrize("width", [0, 0.1])
def test_the_foreshock_and_bath_formulas_agree_with_clusters_grown_here(width):
    rng, rate = np.random.default_rng(1), np.log(10)

    def draw(count):
        values = rng.exponential(1 / rate, count) % (3 + width)
        return np.floor(values / width) * width if width else values

    marks, parents = [draw(150_000)], [np.full(150_000, -1)]
    while marks[-1].size:
        rows = np.repeat(np.arange(marks[-1].size), rng.poisson(0.25 * np.exp(1.6 * marks[-1])))
        parents.append(rows + sum(map(len, marks[:-1])))
        marks.append(draw(rows.size))
    sums = tallies([(np.concatenate(parents), np.concatenate(marks))], 7)[:, :, :6]
    exact = theory(Marks(rate, 0, 3, width), 0.25, 1.6)
    for (count, sizes, values, squares), curve in zip(
        sums, [exact.foreshock] * 2 + [exact.gap], strict=True
    ):
        errors = np.sqrt((squares / count - (values / count) ** 2) / count)
        assert np.all(
            abs(values / count - np.interp(sizes / count, exact.marks, curve))
            < 3.5 * errors + 0.008
        )


def test_under_the_true_model_every_figure_agrees_with_it(fit):
    figures = pp.cluster_figures(fit, 1)
    for key in ("productivity", "time-decay", "distance-decay"):
        model, bars = figures[key]["model"], figures[key].series[1]
        curve = np.exp(np.interp(bars.x, model.x, np.log(model.y)))
        assert np.mean((bars.y < curve) & (curve < bars.upper)) > 0.85
    for key, names, slack in [
        ("foreshocks", [", background", ", triggered"], 0.02),
        ("bath", [""], 0.06),
    ]:
        exact = figures[key]["theory"]
        for name in names:
            simulated, seen = (figures[key][way + name] for way in ("simulated", "catalog"))
            bars = figures[key].series[figures[key].series.index(seen) - 1]
            for series, room in ((simulated, slack), (seen, slack + (bars.upper - seen.y)[:3])):
                misses = series.y[:3] - np.interp(series.x[:3], exact.x, exact.y)
                assert np.all(abs(misses) < room)
    assert 0.5 < figures["map-residuals"].raster.values.std() < 1.15
    steady, total = (figures[f"{key}-rate"].raster.values for key in ("background", "total"))
    np.testing.assert_allclose(
        figures["clustering-ratio"].raster.values, 1 - steady / total, atol=1e-9
    )
    count = figures["background-count"]["Σφ"].y[-1]
    assert steady.mean() * 25 * 1.2353 * 850 == pytest.approx(count, rel=0.01)
    assert count == pytest.approx(2 * 850, rel=0.08)


def test_the_reconstruction_sees_a_law_that_the_model_lacks():
    run = pp.simulate("hawkes-laguerre", {"mu": 0.1, "beta": 3, "a0": 0, "a1": 6}, end=5000, seed=1)
    figure = pp.cluster_figures(pp.fit(run, "hawkes"), 1)["time-decay"]
    dots, model = figure["reconstructed"], figure["model"]
    ratios = dots.y / np.interp(dots.x, model.x, model.y)
    assert (
        ratios[dots.x < 0.05].mean() < 0.85
        and ratios[(dots.x > 0.3) & (dots.x < 0.8)].mean() > 1.05
    )


def test_the_command_keeps_every_event_and_column(command, tmp_path):
    example = pp.example_catalog()
    pp.write_catalog(example, source := tmp_path / "ridgecrest.csv")
    flags = "--model", "etas", "--min-magnitude", 3, "--start", "2019-07-07", "--seed", 3
    status, out, _ = command(
        "decluster", source, *flags, "--output", path := tmp_path / "out.csv", "--json"
    )
    same = pp.decluster(pp.fit(example.select("2019-07-07", None, 3), "etas"), 3)
    written = pp.read_catalog(path)
    assert (status, json.loads(out)["n_background"]) == (0, len(same.background))
    assert list(written.columns) == [
        *example.columns,
        "background_probability",
        "parent",
        "cluster",
    ]
    assert np.array_equal(written.dates, same.catalog.dates)
    assert (
        np.array_equal(written.columns["parent"].astype(int), same.parents) and -2 in same.parents
    )
    assert (
        command("decluster", source, *flags, "--background-only")[1].count("\n")
        == len(same.background) + 1
    )
    status, _, error = command("decluster", source, "--model", "poisson")
    assert status == 2 and "no event triggers another" in error
