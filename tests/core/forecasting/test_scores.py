import itertools
import json

import numpy as np
import pytest
from scipy import stats

import pointproc as pp
from tests.samples import HAWKES


def table(probability, reference, occurred):
    return {"probability": probability, "reference": reference, "occurred": occurred}


def test_any_forecaster_averages_zero_and_the_significance_is_exact():
    rng = np.random.default_rng(1)
    references, guesses = rng.uniform(0.02, 0.9, 6), [1, 0, *rng.random(4)]
    outcomes = list(itertools.product([0, 1], repeat=6))
    chances = np.prod(np.where(outcomes, references, 1 - references), axis=1)
    results = [pp.score(table(guesses, references, outcome)) for outcome in outcomes]
    totals = np.array([result.gambling_score for result in results])
    assert chances @ totals == pytest.approx(0, abs=1e-12)
    for result in results:
        assert result.p_value == pytest.approx(chances[totals >= result.gambling_score].sum())


def test_the_significance_of_many_bets():
    occurred = np.arange(400) < 55
    alike = pp.score(table(["yes"] * 400, [0.1] * 400, occurred))
    assert alike.p_value == pytest.approx(stats.binom.sf(54, 400, 0.1))
    rng = np.random.default_rng(2)
    guesses, references = rng.random(400), rng.uniform(0.05, 0.3, 400)
    result = pp.score(table(guesses, references, rng.random(400) < references))
    drawn = rng.random((20_000, 400)) < references
    totals = (
        np.where(drawn, guesses / references, (1 - guesses) / (1 - references)).sum(axis=1) - 400
    )
    assert result.p_value == pytest.approx(np.mean(totals >= result.gambling_score), abs=0.012)


@pytest.mark.parametrize(
    "text",
    [
        "probability,reference,occurred\nyes,0.25,yes\n0.1,0.5,0\nno,0.2,1\n",
        "Bets\n\nWho;Prediction;Reference (%);Outcome\nA;Yes;25;TRUE\nB;10 %;50,0;n\nC;N;20;y\n",
        "# occurred reference probability\nyes 0.25 yes\nno 0.5 0.1\nyes 0.2 no\n",
    ],
)
def test_the_command_scores_a_table_as_people_write_it(command, file_of, text):
    status, out, _ = command("score", file_of(text), "--json")
    result = json.loads(out)
    assert (status, result["scores"]) == (0, pytest.approx([3, 0.8, -1]))
    assert result["gambling_score"] == pytest.approx(2.8)
    assert "+2.8 on 3 bets" in command("score", file_of(text))[1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,0.5,1\n0.3,0,1", "Line 3: the reference '0' must lie strictly between 0 and 1"),
        ("1,1.0,1", "Line 2: the reference '1.0'"),
        ("1.2,0.5,1", "Line 2: the probability '1.2'"),
        ("maybe,0.5,1", "Line 2: the probability 'maybe'"),
        ("1,0.5,2", "Line 2: the outcome '2'"),
        ("1,,1", "Line 2: the reference is missing"),
        ("1,0.5,1\n1,0.5", "Line 3"),
        ("", "no predictions"),
    ],
)
def test_a_bad_row_is_named(command, file_of, rows, message):
    status, _, error = command("score", file_of(f"probability,reference,occurred\n{rows}\n"))
    assert (status, error.count("\n")) == (2, 1) and message in error


def test_bets_on_ranges_are_priced_by_the_fit_and_settled_by_the_catalog():
    catalog = pp.Catalog([*range(1, 21), 22.5, 30], [3, 3.5] * 10 + [5.5, 3])
    fit = pp.fit(catalog.select(0, 20, 3), "poisson")
    bets = {
        "start": [21, 23, 24, 29],
        "end": [23, 24, 26, 31],
        "min_magnitude": [5, 3, 7.5, 3],
        "max_magnitude": [6, None, None, None],
    }
    result = pp.score(bets, fit, seed=1, plug_in=True, b_value=1, max_magnitude=9)
    # The catalog's steps are 0.5, so a magnitude of 6 stands for all up to 6.5.
    means = np.array([2 * (1e-2 - 10**-3.5), 1, 2 * (10**-4.5 - 10**-6.5)])
    np.testing.assert_allclose(result.references, -np.expm1(-means), rtol=0.04)
    assert (result.occurred.tolist(), result.lines) == ([True, False, False], (1, 2, 3))
    assert "Left out: 1 bet" in result.notes[0]
    for change, message in [
        ({"min_magnitude": [5, 2, 5, 5]}, "Row 2: it reaches below"),
        ({"min_magnitude": [5, 3, 10, 3]}, "Row 3: the reference probability is 0"),
        ({"start": [21, 25, 24, 29]}, "Row 2: the end '24' is not after"),
        ({"region": ["0,0 1,0 1,1"] * 4}, "space-time"),
    ]:
        with pytest.raises(pp.CatalogError, match=message):
            pp.score(bets | change, fit, runs=20)
    with pytest.raises(pp.ModelError, match="--catalog"):
        pp.score(bets)


def test_betting_on_aftershocks_wins_against_poisson_but_not_against_the_truth():
    catalog = pp.simulate("hawkes", HAWKES, end=900, seed=1)
    starts = np.arange(100.0, 890, 5)
    busy = np.diff(catalog.times.searchsorted([starts - 0.5, starts]), axis=0)[0] > 0
    bets = {"start": starts, "end": starts + 0.4, "probability": busy}
    data = catalog.select(0, 100)
    fits = pp.fit(data, "poisson", fixed={"mu": 2.5}), pp.fit(data, "hawkes", fixed=HAWKES)
    naive, true = (pp.score(bets, fit, runs=100, seed=1, plug_in=True) for fit in fits)
    assert naive.p_value < 1e-3 < 0.02 < true.p_value
    assert true.scores.mean() == pytest.approx(0, abs=3 * stats.sem(true.scores))


@pytest.fixture(scope="module")
def clustered():
    return pp.simulate("hawkes", HAWKES, end=300, seed=2, min_magnitude=3).select(0, 300, 3)


def test_a_backtest_gains_what_the_likelihoods_say(clustered):
    result = pp.backtest(pp.fit(clustered, "hawkes"), start=200, step=5, runs=100, seed=1)
    for step in (0, 11):
        past, longer = (clustered.catalog.select(0, 200 + 5 * n) for n in (step, step + 1))
        fits = [pp.fit(past, model) for model in ("hawkes", "poisson")]
        ours, theirs = (pp.loglik(longer, fit.model, fit.params) - fit.loglik for fit in fits)
        assert result.gains[step] == pytest.approx(ours - theirs, abs=2e-3)
        assert result.observed[step] == longer.n_events - past.n_events
    assert result.information_gain == pytest.approx(result.gains.sum() / result.observed.sum())
    assert result.information_gain > 2 * result.information_gain_error
    assert np.mean(np.minimum(result.at_least, result.at_most) < 0.025) < 0.2


def test_a_backtest_uses_only_the_past(clustered):
    kept = clustered.times <= 250
    changed = pp.Catalog([*clustered.times[kept], 270, 271], [*clustered.magnitudes[kept], 8, 2])
    first, second = (
        pp.backtest(pp.fit(catalog.select(0, 300), "etas"), start=230, step=20, runs=50, seed=1)
        for catalog in (clustered.catalog, changed)
    )
    assert first.target == second.target
    assert first.gains[0] == pytest.approx(second.gains[0], abs=1e-9)
    assert np.array_equal(first.expected[:2], second.expected[:2])
    assert np.array_equal(first.score.probabilities[:2], second.score.probabilities[:2])
    assert first.expected[2] != second.expected[2]


def test_the_commands_simulate_forecast_and_backtest(command, tmp_path):
    values = [word for key, value in HAWKES.items() for word in ("--set", f"{key}={value}")]
    path, model = tmp_path / "simulated.csv", ("--model", "hawkes", "--seed", 1)
    assert command("simulate", *model, *values, "--end", 200, "--output", path)[0] == 0
    catalog = pp.read_catalog(path)
    assert np.array_equal(catalog.times, pp.simulate("hawkes", HAWKES, end=200, seed=1).times)
    lines = command("simulate", *model, *values, "--count", 5, "--history", path)[1].split()
    assert len(lines) == 6 and float(lines[1]) > catalog.times[-1]
    status, _, error = command("simulate", *model, *values, "--end", 200, "--max-events", 9)
    assert status == 0 and "cap of 9 events" in error

    fit, flags = pp.fit(catalog, "hawkes"), (*model, "--runs", 50, "--json")
    printed = json.loads(command("forecast", path, *flags, "--horizon", 10, "--plug-in")[1])
    own = pp.forecast(fit, 10, runs=50, seed=1, plug_in=True)
    assert [printed[key] for key in ("expected", "low", "high")] == [
        own.expected,
        own.low,
        own.high,
    ]
    printed = json.loads(command("backtest", path, *flags, "--step", 40)[1])
    assert printed["gains"] == pp.backtest(fit, step=40, runs=50, seed=1).gains.tolist()
    assert command("forecast", path, *flags, "--horizon", 1, "--max-iterations", 1)[0] == 1


def test_long_odds_do_not_swamp_the_significance_of_the_rest():
    bets = table([1] * 11 + [0.6] * 10, [1e-9] * 11 + [0.5] * 10, [0] * 11 + [1] * 10)
    assert pp.score(bets).p_value == pytest.approx(0.5**10, rel=1e-4)


def test_a_bet_too_short_for_any_run_to_have_an_event(clustered):
    fit = pp.fit(clustered, "hawkes", fixed=HAWKES)
    bets = {"start": [150, 150], "end": [150 + 1e-7] * 2, "mag_from": [4, 7]}
    rate = 0.5 + 0.8 * np.exp(clustered.times[clustered.times < 150] - 150).sum()
    references = pp.score(bets, fit, runs=100, seed=1, b_value=1).references
    np.testing.assert_allclose(references, rate * 1e-7 * np.array([1e-1, 1e-4]), rtol=0.01)


def test_bets_are_not_scored_as_something_else(ridgecrest, file_of):
    fit = pp.fit(ridgecrest, "poisson")
    result = pp.score(file_of("start,end,size\n10/07/2019,13/07/2019,7\n"), fit, runs=10)
    assert "Not used: size." in result.notes
    assert "2019-07-10 00:00:00 to 2019-07-13 00:00:00" in str(result)
    with pytest.raises(pp.CatalogError, match="'lat' seems to give a place"):
        pp.score(file_of("start,end,lat\n2019-07-10,2019-07-11,35\n"), fit)
    patchy = pp.fit(pp.Catalog([1, 2, 3, 4], [3, np.nan, 4, 3]), "poisson")
    with pytest.raises(pp.CatalogError, match="no magnitude"):
        pp.score({"start": [1], "end": [2], "magnitude": [4]}, patchy)
