import csv
import gzip
import io
import random
from datetime import datetime

import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.io.quakeml.core import _validate

import pointproc as pp
from pointproc.io import registry
from pointproc.io.interpret import interpret
from pointproc.io.options import ReadOptions

ARRAYS = ("times", "magnitudes", "latitudes", "longitudes", "depths")
words = st.text("ab,;\"'=+-@#%|<&é地 \t\n1.", max_size=8).map(str.strip)
dates = st.datetimes(datetime(100, 1, 1), datetime(2199, 1, 1)) | st.just(datetime(2020, 1, 1))


def catalogs(times):
    def number(low, high):
        return st.floats(low, high) | st.just(np.nan)

    depths = st.integers(-5000, 700_000).map(lambda metres: metres / 1000) | st.just(np.nan)
    row = st.tuples(
        times, number(-3, 9.5), st.floats(-90, 90), st.floats(-180, 180), depths, words, words
    )

    def build(rows):
        time, size, lat, lon, depth, label, note = map(list, zip(*rows, strict=True))
        columns = {"event_id": [f"e{text}" for text in label], "note": note}
        return pp.Catalog(time, size, latitudes=lat, longitudes=lon, depths=depth, columns=columns)

    return st.lists(row, min_size=1, max_size=8).map(build)


def written(catalog, format):
    return b"".join(registry.writer(format)(catalog))


def read(content):
    return interpret(registry.read_table(content, ReadOptions()), ReadOptions(), "")


def assert_same(one, other, with_columns=True):
    np.testing.assert_equal(one.dates, other.dates)
    for name in ARRAYS:
        pair = [getattr(catalog, name) for catalog in (one, other)]
        np.testing.assert_equal(*(np.full(len(one), np.nan) if a is None else a for a in pair))
    if with_columns:
        filled = [{k: list(v) for k, v in c.columns.items() if any(v)} for c in (one, other)]
        assert filled[0] == filled[1]


@pytest.mark.parametrize("format", registry.WRITERS)
@given(catalog=catalogs(dates))
def test_writing_and_reading_back_gives_the_same_catalog(format, catalog):
    assert_same(read(written(catalog, format)), catalog, with_columns=format != "zmap")


@given(catalogs(st.floats(-1e15, 1e7)))
def test_numeric_times_come_back_to_the_last_bit(catalog):
    assert_same(read(written(catalog, "csv")), catalog)


@given(catalogs(dates), st.integers())
def test_row_order_never_matters(catalog, seed):
    header, *rows = csv.reader(io.StringIO(written(catalog, "csv").decode()))
    random.Random(seed).shuffle(rows)
    csv.writer(text := io.StringIO()).writerows([header, *rows])
    assert written(read(text.getvalue().encode()), "csv") == written(catalog, "csv")


@given(catalogs(dates) | catalogs(st.floats(-1e9, 1e9)))
def test_dataframes_both_ways(catalog):
    assert_same(pp.Catalog.from_dataframe(catalog.to_dataframe()), catalog)


def test_a_dataframe_with_other_names_and_a_zone():
    index = pd.to_datetime(["2020-01-02 09:00", "2020-01-01 09:00"]).tz_localize("Asia/Tokyo")
    catalog = pp.Catalog.from_dataframe(pd.DataFrame({"Mag": pd.array([3, None])}, index))
    np.testing.assert_equal([catalog.times, catalog.magnitudes], [[18262, 18263], [np.nan, 3]])
    with pytest.raises(pp.CatalogError, match="Join 'date' and 'time'"):
        pp.Catalog.from_dataframe(pd.DataFrame({"date": ["2020-01-01"], "time": [3]}))


def test_text_never_becomes_a_formula():
    notes = ["=1+1", "@cmd", "+A1", "-2+3", " =1", "-3.5", "--"]
    text = written(pp.Catalog(range(7), columns={"=note": notes}), "csv").decode()
    cells = [row[1] for row in csv.reader(io.StringIO(text))]
    assert cells == ["'=note", "'=1+1", "'@cmd", "'+A1", "'-2+3", "' =1", "-3.5", "--"]
    assert list(read(text.encode()).columns) == ["=note"]


@pytest.mark.parametrize("name", ["out.xml", "out.zmap"])
def test_obspy_reads_what_is_written(tmp_path, name):
    example = pp.example_catalog().select(min_magnitude=4.5).to_catalog()
    frame = example.to_dataframe().assign(id=range(len(example)), type="qb", note="<&>")
    pp.write_catalog(pp.Catalog.from_dataframe(frame), tmp_path / name)
    events = obspy.read_events(tmp_path / name)
    origins = [event.preferred_origin() for event in events]
    assert [origin.time.datetime for origin in origins] == example.dates.tolist()
    assert [origin.depth for origin in origins] == pytest.approx(1000 * example.depths)
    assert [event.preferred_magnitude().mag for event in events] == example.magnitudes.tolist()
    if name.endswith("xml"):
        assert _validate(str(tmp_path / name))
        assert events[0].event_type == "quarry blast"


def test_the_ending_chooses_and_a_failure_leaves_the_old_file(tmp_path):
    pp.write_catalog(pp.Catalog([1.5]), path := tmp_path / "out.csv.gz")
    assert gzip.decompress(path.read_bytes()) == b"time\n1.5\n"
    with pytest.raises(pp.CatalogError, match="needs dates"):
        pp.write_catalog(pp.Catalog([2.5]), path, format="quakeml")
    assert list(tmp_path.iterdir()) == [path]
    assert pp.read_catalog(path).times.tolist() == [1.5]


def test_quakeml_keeps_every_type_and_is_valid_without_coordinates(tmp_path):
    kinds = [kind for kind in obspy.core.event.header.EventType if kind != "other"]
    north = np.where(np.arange(len(kinds)) % 2, np.nan, 10.0)
    dates = np.datetime64("2020-01-01") + np.arange(len(kinds))
    catalog = pp.Catalog(
        dates, north / 2, latitudes=north, longitudes=north, columns={"type": kinds}
    )
    pp.write_catalog(catalog, path := tmp_path / "kinds.xml")
    assert _validate(str(path))
    assert [event.event_type for event in obspy.read_events(path)] == kinds
    assert (pp.read_catalog(path).dates == catalog.dates).all()
    assert "needs coordinates" in registry.losses(catalog, "quakeml")[0]
