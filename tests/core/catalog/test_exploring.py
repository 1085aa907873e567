import json

import numpy as np
import pytest
from scipy import stats

import pointproc as pp
from pointproc.catalog.activity import period_counts, waiting_times
from pointproc.catalog.epicentres import map_scene
from pointproc.catalog.outlines import outlines
from pointproc.catalog.region import box_region, circle_outline, distances

UNTIDY = pp.Catalog(
    [1, 1, 2, 2, 3, 4, 5],
    [3, 3, 2, 4, np.nan, 3, 3],
    depths=[9000] * 7,
    columns={"type": ["eq"] * 5 + ["quarry_blast", "eq"], "status": ["ok"] * 6 + ["deleted"]},
)


def incomplete(count, b=1.0, seed=0, detection=(1.5, 0.15)):
    """Magnitudes to 0.1, of which 98% are detected at 1.8."""
    rng = np.random.default_rng(seed)
    sizes = 0.95 + rng.exponential(1 / (b * np.log(10)), count)
    return sizes[rng.random(count) < stats.norm.cdf(sizes, *detection)].round(1)


def test_each_finding_has_a_remedy_and_none_is_applied_unasked():
    mended = {finding.kind: finding.apply() for finding in pp.audit(UNTIDY)}
    assert len(UNTIDY) == 7
    assert {kind: catalog.times.tolist() for kind, catalog in mended.items()} == {
        "withdrawn": [1, 1, 2, 2, 3, 4],
        "duplicates": [1, 2, 2, 3, 4, 5],
        "ties": [1, 2, 3, 4, 5],
        "missing-magnitudes": [1, 1, 2, 2, 4, 5],
        "blasts": [1, 1, 2, 2, 3, 5],
        "depths-in-metres": [1, 1, 2, 2, 3, 4, 5],
    }
    assert (mended["ties"].magnitudes[1], mended["depths-in-metres"].depths[0]) == (4, 9)
    for kind, catalog in mended.items():
        assert catalog.notes
        assert kind not in [finding.kind for finding in pp.audit(catalog)]


def test_a_clean_catalog_has_no_findings():
    assert pp.audit(pp.example_catalog()) == ()
    microquakes = incomplete(5000) - 1.6
    assert pp.audit(pp.Catalog(np.arange(microquakes.size), microquakes.round(1))) == ()


def test_zeros_and_numeric_dates():
    sizes = np.append(incomplete(2000), np.zeros(300))
    catalog = pp.Catalog(1.5e9 + np.arange(sizes.size), sizes)
    zeros, dates = pp.audit(catalog)
    assert np.isnan(zeros.apply().magnitudes).sum() == 300
    assert dates.apply().dates[0] == np.datetime64("2017-07-14T02:40")
    assert pp.magnitude_statistics(catalog).completeness > 1.5


def test_the_command_line_tells_and_mends(command, tmp_path):
    pp.write_catalog(UNTIDY, path := tmp_path / "untidy.csv")
    assert "--mend duplicates" in " ".join(json.loads(command("info", path, "--json")[1])["notes"])
    out = command("convert", path, "-", "--mend", "duplicates,blasts", "--max-magnitude", 3.5)[1]
    assert [line[0] for line in out.splitlines()[1:]] == ["1", "2", "5"]


def test_selecting_by_depth_type_and_circle():
    catalog = pp.Catalog(
        range(4),
        longitudes=[179.9, -179.9, -179, 0],
        latitudes=[0] * 4,
        depths=[1, 5, 10, np.nan],
        columns={"EventType": ["ke", "qb", "earthquake", ""]},
    )
    assert catalog.select(circle=(180, 0, 11.2)).times.tolist() == [0, 1]  # 0.1° is 11.12 km.
    assert catalog.select(event_types=["earthquake"]).times.tolist() == [0, 2]
    deep = catalog.select(min_depth=5, max_depth=10)
    assert (deep.times.tolist(), "1 event with no depth" in deep.notes[0]) == ([1, 2], True)
    assert catalog.select(region=box_region(-179.5, 179.95, -1, 1)).times.tolist() == [0, 2, 3]
    assert catalog.select(region=box_region(179, -179.5, -1, 1)).times.tolist() == [0, 1]
    with pytest.raises(pp.SelectionError, match=r"there are 'earthquake'.*'quarry blast'"):
        catalog.select(event_types=["landslide"])


def test_a_circles_outline_is_at_its_radius():
    assert distances(175, 60, *circle_outline((175, 60, 900))) == pytest.approx(900)


def test_b_and_its_errors_are_honest():
    rng, found = np.random.default_rng(1), []
    for _ in range(300):
        sizes = (1.95 + rng.exponential(1 / (1.2 * np.log(10)), 400)).round(1)
        law = pp.magnitude_statistics(pp.Catalog(range(400), sizes).select(min_magnitude=2))
        found.append([(b.value, b.stderr) for b in (law.b_value, law.b_positive)])
    values, errors = np.transpose(found)
    assert values.mean(axis=1) == pytest.approx([1.2, 1.2], abs=0.02)
    assert errors.mean(axis=1) == pytest.approx(values.std(axis=1), rel=0.15)


def test_a_threshold_between_bins_changes_nothing():
    catalog = pp.Catalog(range(len(sizes := incomplete(5000))), sizes)
    both = [pp.magnitude_statistics(catalog.select(min_magnitude=m)).b_value for m in (1.95, 2)]
    assert both[0] == both[1]


def test_completeness_finds_where_detection_ends():
    law = pp.magnitude_statistics(pp.Catalog(range(len(sizes := incomplete(30_000))), sizes))
    assert law.bin_width == 0.1
    assert all(1.65 < value < 2.05 for value in law.completeness_by.values())
    assert law.b_value.value == pytest.approx(1, abs=0.04)


def test_b_positive_resists_a_changing_completeness_which_shows_through_time():
    sizes = np.append(incomplete(60_000, detection=(2.3, 0.05)), incomplete(8000, seed=1))
    catalog = pp.Catalog(range(sizes.size), sizes)
    law = pp.magnitude_statistics(catalog.select(min_magnitude=1.8))
    assert law.b_value.value < 0.7
    assert law.b_positive.value == pytest.approx(1, abs=0.06)
    times, by_method = pp.completeness_through_time(catalog, 400)
    for values in by_method.values():
        assert np.nanmedian(values[times < 2000]) - np.nanmedian(values[times > 4000]) > 0.55


def test_info_has_b_and_completeness(command, tmp_path):
    pp.write_catalog(
        pp.Catalog(range(len(sizes := incomplete(20_000, 0.8))), sizes), tmp_path / "a.csv"
    )
    result = json.loads(command("info", tmp_path / "a.csv", "--json")[1])
    assert (result["b_value"], result["completeness"]) == pytest.approx((0.8, 1.8), rel=0.08)


def test_counts_follow_the_calendar():
    days = np.arange("2010-01-01", "2020-01-01", dtype="datetime64[D]")
    counts = period_counts(pp.Catalog(days).select(), None)
    assert (counts.period, counts.counts[:3].tolist()) == ("month", [31, 28, 31])
    assert counts.counts.sum() == days.size


def test_poisson_waits_follow_their_curve():
    times = np.random.default_rng(0).exponential(3, 20_000).cumsum()
    waits = waiting_times(pp.Catalog(times).select())
    assert np.all(abs(waits.counts - waits.poisson) < 4 * np.sqrt(waits.poisson + 1))
    assert waits.variation == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("longitudes", "width"), [([178, -178], 4), ([-2, 2], 4), ([350, 10], 20)])
def test_the_map_keeps_a_catalog_in_one_piece(longitudes, width):
    scene = map_scene(
        pp.Catalog([0, 1], longitudes=longitudes, latitudes=[-17, -16]).select(), None
    )
    assert np.ptp(scene.selected.x) == width


def test_coastlines_are_where_the_coast_is():
    for cape, view in [
        ((-5.60, 36.01), (-7, -4)),
        ((-179.9, -16.9), (178, 182)),
    ]:  # Tarifa, Taveuni.
        coasts, _ = outlines(view, (cape[1] - 1, cape[1] + 1))
        assert np.nanmin(distances(*cape, *coasts)) < 8
    assert outlines((-40, -35), (20, 25))[0].size == 0
