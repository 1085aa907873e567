"""The aftershock forecast as a user meets it."""

import json

import numpy as np
import pytest

import pointproc as pp
from pointproc.io.files import example_file
from tests.sequence_cases import holds, listed_cases, score

EXAMPLE, EARLY = pp.example_catalog(), "2019-07-06 06:20"


def forecast(catalog=EXAMPLE, **options):
    return pp.aftershock_forecast(catalog, **{"runs": 100, "seed": 1} | options)


def changed(rows=slice(None), **columns):
    keys = "magnitudes", "latitudes", "longitudes", "depths"
    arrays = {key: getattr(EXAMPLE, key)[rows] for key in keys} | columns
    return pp.Catalog(arrays.pop("times", EXAMPLE.dates[rows]), **arrays)


def chance(found, duration, magnitude):
    rows = (row for row in found.table if (row.duration, row.magnitude) == (duration, magnitude))
    return next(rows).probability


@pytest.fixture(scope="module")
def early():
    return forecast(at=EARLY, runs=1000)


def test_three_hours_into_the_example_the_forecast_is_believable(early):
    assert holds(early.counts_above(3), 358)
    assert (early.main_shock.magnitude, [*early.larger]) == (7.1, [1, 7, 30, 365])
    assert 0.01 < early.larger[7] < chance(early, 7, 7) < 0.15
    assert 0 < chance(early, 7, 8) < 0.01
    chances = np.reshape([row.probability for row in early.table], (4, -1))
    assert (np.diff(chances, axis=0) >= 0).all() and (np.diff(chances, axis=1) <= 0).all()
    assert (np.diff([early.counts_above(m) for m in np.arange(2, 9, 0.25)], axis=0) <= 0).all()


def test_nothing_after_the_time_of_issue_is_used(early):
    past = changed(EXAMPLE.times <= early.start)
    same = forecast(past, at=EARLY, runs=1000)
    assert same.table == early.table and (same.counts_above(3.5) == early.counts_above(3.5)).all()


def test_a_main_shock_alone_gets_the_generic_answer_of_its_setting():
    alone = changed(slice(1))
    usual, poor = (forecast(alone, setting=s, runs=400) for s in ("worldwide", "oceanic-ridge"))
    assert "usually do" in usual.notes[0]
    assert 20 < np.median(usual.counts_above(3)) < 1000
    assert chance(poor, 7, 6) < 0.6 * chance(usual, 7, 6)


def test_the_data_take_over_from_the_priors():
    truth = {"mu": 0, "K": 60, "c": 0.01, "p": 1.3, "b_value": 1, "min_magnitude": 3}
    run = pp.simulate("omori", truth | {"max_magnitude": 4.6}, end=17, seed=1)
    catalog = pp.Catalog(np.append(0, run.times), np.append(5.5, run.magnitudes))
    found = forecast(catalog, at=10, runs=400)
    assert np.median(found.samples["p"]) == pytest.approx(1.3, abs=0.15)
    assert holds(found.counts_above(3), np.sum(run.times > 10))
    assert "taken as days" in str(found) and "no coordinates" in found.figures()["map"].note


def test_a_larger_event_takes_the_sequence_over():
    sizes = EXAMPLE.magnitudes.copy()
    sizes[[0, 200]] = 6, 7
    at = str(EXAMPLE.dates[230])
    named = forecast(changed(magnitudes=sizes), main_shock=str(EXAMPLE.dates[0]), at=at)
    assert "foreshock" in named.notes[0] and "> 7 " in str(named)
    assert forecast(changed(magnitudes=sizes), at=at).main_shock.magnitude == 7


def test_a_swarm_and_a_stale_catalog_get_a_stated_treatment():
    assert "swarm" in str(forecast(changed(magnitudes=EXAMPLE.magnitudes.clip(max=4.6))))
    stale, fresh = forecast(at="2019-08-01"), forecast()
    assert "unobserved" in stale.notes[0]
    assert 0 < np.median(stale.counts_above(3)) < np.median(fresh.counts_above(3))


def test_a_silence_in_which_many_were_due_is_not_taken_for_quiet():
    """The quiet years before make long gaps ordinary, and a later event must change nothing."""
    early = EXAMPLE.times[:25] - EXAMPLE.times[0]
    times, sizes = (
        np.append(np.arange(-900, 0, 9), early),
        np.append([3] * 100, EXAMPLE.magnitudes[:25]),
    )
    stale = forecast(pp.Catalog(times, sizes), at=1)
    assert "unobserved" in stale.notes[0] and np.median(stale.counts_above(3)) > 50
    assert forecast(pp.Catalog([*times, 300], [*sizes, 3]), at=1).table == stale.table


def test_a_fresh_shock_outranks_an_old_great_one_which_a_note_names():
    catalog = pp.Catalog(
        [0, 1800, 1800.01], [9.1, 6.2, 4], longitudes=[142, 131, 131], latitudes=[38, 33, 33]
    )
    found = forecast(catalog)
    assert found.main_shock.magnitude == 6.2 and "the M 9.1 at 0" in str(found)


def test_copies_and_events_without_a_magnitude_are_left_out_with_a_note():
    doubled = forecast(changed(np.repeat(np.arange(100), 2)))
    assert doubled.table == forecast(changed(slice(100))).table and "100 events" in str(doubled)
    assert "want of a magnitude" in str(
        forecast(changed(magnitudes=np.append(np.nan, EXAMPLE.magnitudes[1:])))
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"catalog": changed(magnitudes=None)}, "needs magnitudes"),
        ({"catalog": changed(magnitudes=EXAMPLE.magnitudes + 2.8)}, "magnitude 9.9"),
        ({"at": "2019-07-01"}, "before the catalog's first event"),
        ({"main_shock": str(EXAMPLE.dates[300]), "at": EARLY}, "before the main shock"),
        ({"at": "2024-01-01"}, "Bring it up to date"),
        ({"main_shock": "2019-07-05 20:19"}, "Did you mean the M 7.1 at 2019-07-06 03:19"),
        ({"radius": -1}, "radius"),
        ({"horizon": "50 years"}, "horizon"),
        ({"setting": "subductoin"}, "subduction"),
        ({"completeness": 8}, "impossible after an M 7.1"),
        ({"recovery": (4.5,)}, "4.5,0.75"),
        ({"max_magnitude": 6}, "largest possible magnitude"),
        ({"runs": 0}, "runs"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(pp.PointprocError, match=message):
        forecast(**options)


def test_the_usgs_file_has_the_table(early, tmp_path):
    early.write(tmp_path / "forecast.json")
    saved = json.loads((tmp_path / "forecast.json").read_text())
    assert saved["creationTime"] == np.datetime64(EARLY, "ms").astype(int)
    assert [each["label"] for each in saved["forecast"]] == ["1 Day", "1 Week", "1 Month", "1 Year"]
    week, rows = saved["forecast"][1], [row for row in early.table if row.duration == 7]
    assert week["timeEnd"] - week["timeStart"] == 7 * 86_400_000
    for each, row in zip(week["bins"], rows[:5], strict=True):
        numbers = [each[key] for key in ("magnitude", "median", "p95minimum", "p95maximum")]
        assert numbers == [row.magnitude, row.median, row.low, row.high]
        assert each["probability"] == pytest.approx(row.probability)
        assert each["fractileValues"][saved["fractileProbabilities"].index(0.5)] == row.median
        assert sum(each["barPercentages"]) == pytest.approx(100, abs=3)
    assert week["aboveMainshockMag"]["probability"] == pytest.approx(early.larger[7])


@pytest.mark.filterwarnings("ignore")
def test_pycsep_reads_the_runs_that_were_counted(tmp_path):
    csep, found = pytest.importorskip("csep"), forecast(runs=20)
    found.write(tmp_path / "runs.csv")
    read = [*csep.load_catalog_forecast(str(tmp_path / "runs.csv"))]
    counts = [np.sum(each.get_magnitudes() >= 3 - 1e-6) for each in read]
    assert counts == found.counts_above(3).tolist()
    assert np.median(abs(read[0].get_latitudes() - 35.77)) < 0.25


def test_names_from_a_file_stay_text_in_the_bulletin(tmp_path):
    places = np.full(len(EXAMPLE), "<script>$x^$</script> Trona")
    found = forecast(changed(columns={"place": places}, name="<b>{{ 7 * 7 }}"), at=EARLY)
    for ending in ("html", "pdf"):
        found.write(tmp_path / f"bulletin.{ending}")
    page = (tmp_path / "bulletin.html").read_text("utf-8")
    assert "&lt;script&gt;$x^$" in page and "&lt;b&gt;{{ 7 * 7 }}" in page and "<script" not in page
    assert "no official warning" in page and "what happened<" not in page
    assert b"/Count 1" in (tmp_path / "bulletin.pdf").read_bytes()


def test_the_command_gives_what_python_does(command, early, tmp_path):
    with example_file("ridgecrest_2019.csv") as path:
        flags = "--at", EARLY, "--runs", 1000, "--seed", 1, "--output", tmp_path / "out.json"
        status, output, _ = command("aftershocks", path, *flags, "--json")
        assert command("aftershocks", path, "--output", tmp_path / "out.txt")[0] == 2
    assert (status, json.loads(output)["table"]) == (0, [vars(row) for row in early.table])
    assert (tmp_path / "out.json").exists()


def test_real_sequences_are_forecast_better_than_by_the_yardstick(shared):
    """Every tenth. The benchmark `sequences` has all, at more ages."""
    cases = listed_cases()[::10]
    ours = [(c.forecast(1, runs=200).counts_above(c.counted_from), c.outcome(1)) for c in cases]
    theirs = [(case.yardstick(1), case.outcome(1)) for case in cases]
    assert sum(score(*each) for each in ours) < sum(score(*each) for each in theirs)
    assert sum(holds(*each) for each in ours) >= 9
