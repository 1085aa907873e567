"""Tables as other people write them: read right, or with a word on what is wrong."""

import json

import numpy as np
import pytest

import pointproc as pp
from pointproc.io.formats import obspy_events

ROWS = [
    "2020-03-14,01:02:03.4,38.123,127.456,12.5,3.4",
    "2020-03-25,04:05:06.7,38.234,127.567,8,2.1",
]
FIRST = ("2020-03-14T01:02:03.400000", 38.123, 127.456, 12.5, 3.4)


def first(catalog):
    columns = catalog.latitudes, catalog.longitudes, catalog.depths, catalog.magnitudes
    return str(catalog.dates[0]), *(None if values is None else values[0] for values in columns)


def table(*lines):
    return "\n".join([*lines, ""])


@pytest.mark.parametrize("with_obspy", [True, False])
def test_every_awkward_sample(shared, command, monkeypatch, with_obspy):
    monkeypatch.setattr(obspy_events, "is_available", lambda: with_obspy)
    refusals = {"geonet_short_rows.csv": "Line 3: the row has 6", "many_catalogs.csv": "3 catalogs"}
    for name, wanted in json.loads((shared / "awkward/expected.json").read_text()).items():
        status, output, error = command(
            "info", shared / "awkward" / name, *wanted["options"], "--json"
        )
        if name in refusals:
            assert status == 2 and refusals[name] in error
            continue
        found = json.loads(output)
        times = [np.datetime64(each["first"].pop("time").rstrip("Z")) for each in (found, wanted)]
        assert (found["n_events"], times[0]) == (wanted["n_events"], times[1]), name
        assert found["first"] == pytest.approx(wanted["first"]), name


@pytest.mark.parametrize(
    "header",
    [
        "Tarih,Saat,Enlem(N),Boylam(E),Derinlik(km),Büyüklük",
        "Дата,Время,Широта,Долгота,Глубина,Магнитуда",
        "Ημερομηνία,Ώρα,Γεωγρ. Πλάτος,Γεωγρ. Μήκος,Βάθος,Μέγεθος",
        "Tanggal,Waktu,Lintang,Bujur,Kedalaman,Magnitudo",
        "날짜,발생시각,위도,경도,깊이(km),규모",
        "地震日期,發生時間,震央緯度,震央經度,震源深度,芮氏規模",
        "Data,Ora,Latitudine,Longitudine,Profondità,Magnitudo",
        "Datum,Uhrzeit,geogr. Breite,geogr. Länge,Herdtiefe,Lokalmagnitude",
        "date_orig,time_orig,lat_orig,lon_orig,dep_orig,mag_orig",
        "EvDate,EvTime,HypoLat,HypoLon,HypoDepth,LocalMag",
    ],
)
def test_names_in_other_languages_and_of_several_words(file_of, header):
    assert first(pp.read_catalog(file_of(table(header, *ROWS)))) == FIRST


def test_an_error_is_not_taken_for_its_quantity(file_of):
    catalog = pp.read_catalog(file_of(table("date,time,lat,lon,depth_err,MagSigma", *ROWS)))
    assert first(catalog) == (*FIRST[:3], None, None)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("YYMMDD,TIME", ["200314,010203.4", "200325,000506"]),
        ("DDMMYYYY,hhmmss", ["14032020,10203.4", "1042020,506"]),
        ("when,time", ["20200314,010203.4", "20200325,000506"]),
    ],
)
def test_packed_clock_times_find_their_dates(file_of, header, rows):
    assert first(pp.read_catalog(file_of(table(header, *rows))))[0] == FIRST[0]


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        (
            ["date,time,a1,a2,a3,a4", *ROWS],
            "suggest --columns date,time,latitude,longitude,depth,magnitude",
        ),
        (["t,mag,seen", "1.5,3,2020-03-14", "2.5,4,2020-03-29"], "'seen' looks like a date"),
        (["date,uu,mag", "2020-03-14,010203,3", "2020-03-15,110203,4"], "no time of day"),
        (["time,mag", "1,12.5", "2,13.1"], "magnitudes reach 13.1"),
    ],
)
def test_a_doubt_is_said_first(file_of, lines, doubt):
    catalog = pp.read_catalog(file_of(table(*lines)))
    assert doubt in catalog.notes[0] and pp.audit(catalog)[0].kind == "columns"


def test_obspy_does_not_make_one_event_of_a_table(file_of):
    rows = [
        f" 2012  3 {day:2}  4 12  7.250  38.11100 -118.22200   6.500    1.21  0.0 17"
        for day in range(1, 29)
    ]
    with pytest.raises(pp.CatalogError, match="second,latitude,longitude,depth,magnitude"):
        pp.read_catalog(file_of(table(*rows)))


def test_simulations_are_not_merged_but_consecutive_parts_are(file_of):
    runs = [f"{time},{run}" for run in range(3) for time in (1 + run / 10, 5 + run / 10)]
    with pytest.raises(pp.CatalogError, match="3 catalogs"):
        pp.read_catalog(file_of(table("time,simulation", *runs)))
    parts = [f"{time},{time // 2}" for time in range(6)]
    assert len(pp.read_catalog(file_of(table("time,run", *parts)))) == 6


def test_the_fullest_magnitude_or_the_users_order(file_of):
    path = file_of(table("time,Mw,ML,MD", "1,5.0,0,4.6", "2,,3.1,3.0", "3,,0,2.2"))
    assert pp.read_catalog(path).magnitudes.tolist() == [4.6, 3.0, 2.2]
    mixed = pp.read_catalog(path, magnitude_columns="Mw,ml,MD")
    assert mixed.magnitudes.tolist() == [5.0, 3.1, 2.2]
    assert list(mixed.columns["magnitude_column"]) == ["Mw", "ml", "MD"]
    with pytest.raises(pp.CatalogError, match="Unknown column 'Ms'"):
        pp.read_catalog(path, magnitude_columns=["Ms"])


def test_rough_dates_are_marked_and_can_be_removed(file_of):
    catalog = pp.read_catalog(
        file_of(
            table("date,mag", "1210,5", "1344-06,6", "1511-00-00,6", "1901-02-03,5", "1902-03-04,5")
        )
    )
    assert [str(date)[:10] for date in catalog.dates[:3]] == [
        "1210-01-01",
        "1344-06-01",
        "1511-01-01",
    ]
    assert list(catalog.columns["date_precision"]) == ["year", "month", "year", "", ""]
    assert len(pp.audit(catalog)[0].apply()) == 2


@pytest.mark.parametrize(
    ("mark", "zone", "hour"),
    [("PST", "Asia/Manila", 4), ("WITA", "+08:00", 4), ("CST", "America/Chicago", 18)],
)
def test_a_zone_that_is_given_settles_its_abbreviation(file_of, mark, zone, hour):
    catalog = pp.read_catalog(file_of(table("time", f"2020-01-01 12:00 {mark}")), time_zone=zone)
    assert catalog.dates[0] == np.datetime64("2020-01-01") + np.timedelta64(hour, "h")


def test_marks_units_and_words_for_unknown(file_of):
    rows = ["1,8.5 LS,110.2 BT,10 km*,(4.5)", "2,北緯36.5度,東経140度,33G,desconocido"]
    catalog = pp.read_catalog(file_of(table("time,lat,lon,depth,mag", *rows)))
    found = [catalog.latitudes, catalog.longitudes, catalog.depths, catalog.magnitudes]
    np.testing.assert_array_equal(found, [[-8.5, 36.5], [110.2, 140], [10, 33], [4.5, np.nan]])


def test_a_separator_of_ones_own_and_the_note_on_utc(file_of):
    path = file_of(table("date,time,lat,lon,depth,mag", *ROWS).replace(",", "~"))
    catalog = pp.read_catalog(path, separator="~")
    assert first(catalog) == FIRST and "taken as UTC" in catalog.notes[-1]
    with pytest.raises(pp.CatalogError, match="one plain character"):
        pp.read_catalog(path, separator="~~")
