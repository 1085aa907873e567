from datetime import date, datetime, timedelta, timezone

import numpy as np
import pytest

import pointproc as pp
from pointproc.catalog.cloud import cloud
from pointproc.catalog.magnitudes import GutenbergRichter

NUMERIC = pp.Catalog([1, 2, 3, 4, 5], [5, 2, 3, np.nan, 4])
DATED = pp.Catalog(["2020-01-02", "0818-08-01T12:00", "2020-01-03T09:00+09:00"])


def test_a_catalog_is_a_sorted_read_only_copy():
    times = np.array([3.0, 1.0, 2.0])
    catalog = pp.Catalog(times, [30, 10, 20], columns={"id": ["c", "a", "b"]})
    times[0] = 9
    assert catalog.times.tolist() == [1, 2, 3]
    assert catalog.magnitudes.tolist() == [10, 20, 30]
    assert catalog.columns["id"].tolist() == ["a", "b", "c"]
    with pytest.raises(ValueError, match="read-only"):
        catalog.times[0] = 0


def test_dates_count_days_from_1970():
    first = (date(818, 8, 1) - date(1970, 1, 1)).days + 0.5
    assert DATED.times.tolist() == [first, 18263, 18264]
    assert str(DATED.dates[0]) == "0818-08-01T12:00:00.000000"


@pytest.mark.parametrize(
    "start",
    [
        "2020-01-02",
        "2020-01-01 23:59:60Z",
        date(2020, 1, 2),
        np.datetime64("2020-01-02"),
        datetime(2020, 1, 2, 9, tzinfo=timezone(timedelta(hours=9))),
    ],
)
def test_a_start_can_be_any_kind_of_date(start):
    data = DATED.select(start=start)
    assert (data.start, data.n_events, data.n_history) == (18263, 2, 1)


def test_the_window_is_closed_and_defaults_to_the_selected_events():
    assert NUMERIC.select(2, 4).times.tolist() == [2, 3, 4]
    data = NUMERIC.select(start=2, min_magnitude=3)
    assert (data.times.tolist(), data.n_history, data.end) == ([3, 5], 1, 5)
    assert "1 event with no magnitude" in data.notes[0]
    assert (data.reference_magnitude, NUMERIC.select().reference_magnitude) == (3, 2)


def test_a_single_precision_magnitude_meets_its_threshold():
    assert len(pp.Catalog([1], np.float32([3.1])).select(min_magnitude=3.1)) == 1


@pytest.mark.parametrize(("west", "east"), [(170, -170), (170, 190), (-190, -170)])
def test_a_region_crosses_the_date_line(west, east):
    catalog = pp.Catalog(range(5), longitudes=[175, -175, 185, 0, 170], latitudes=[0] * 5)
    box = [(west, -5), (east, -5), (east, 5), (west, 5)]
    assert catalog.select(region=box).times.tolist() == [0, 1, 2, 4]
    assert len(catalog.select(region=[(-180, -5), (180, -5), (180, 5), (-180, 5)])) == 5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pp.Catalog([1, np.nan]), "Event 2 has no finite time"),
        (lambda: pp.Catalog([1, 2], [3]), "2 times but 1 magnitudes"),
        (lambda: pp.Catalog(["soon"]), "all numbers or all dates"),
        (lambda: pp.Catalog([]).select(), "no events"),
        (lambda: NUMERIC.select(4, 2), r"end \(2\) is before the start \(4\)"),
        (lambda: NUMERIC.select(start=9), "empty.*from 1 to 5"),
        (lambda: NUMERIC.select(min_magnitude=8), "run from 2 to 5"),
        (lambda: NUMERIC.select(start="2020-01-01"), "not a finite number"),
        (lambda: NUMERIC.select(region=[(0, 0), (1, 0), (1, 1)]), "needs coordinates"),
        (lambda: NUMERIC.select(region=[(0, 100), (1, 0), (1, 1)]), "longitude comes first"),
        (lambda: DATED.select(start=5), "not a date"),
        (lambda: DATED.select(min_magnitude=3), "needs magnitudes"),
        (lambda: pp.example_catalog().select(region=[(0, 0), (1, 1), (1, 0), (0, 1)]), "cross"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(pp.PointprocError, match=message):
        make()


@pytest.mark.parametrize("width", [0, 0.01, 0.1, 0.5])
def test_gutenberg_richter_allows_for_binning(width):
    exact = np.random.default_rng(0).exponential(1 / np.log(10), 200_000)
    magnitudes = 2 + (np.floor(exact / width) * width if width else exact)
    law = GutenbergRichter.estimate(magnitudes)
    assert (law.width, law.b_value) == (width, pytest.approx(1, abs=0.01))
    assert law.mean_exp(0.8, 1.9) == pytest.approx(
        np.exp(0.8 * (magnitudes - 1.9)).mean(), rel=0.01
    )


def test_a_crowded_cloud_counts_every_event_and_keeps_the_largest():
    x, y = np.random.default_rng(0).random((2, 50_000))
    found = cloud(x, y, y, ((0, 0.5), (0, 1)), (10, 4))
    np.testing.assert_array_equal(found.counts, np.histogram2d(x, y, (10, 4), found.spans)[0])
    np.testing.assert_array_equal(found.y, np.sort(y[x <= 0.5])[-400:])
