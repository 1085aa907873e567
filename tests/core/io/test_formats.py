"""Each format on a small file written here, and on the agencies' own samples."""

import json
import re
from datetime import datetime, time

import numpy as np
import obspy
import openpyxl
import pytest

import pointproc as pp
from pointproc.io.formats import obspy_events


def jma(second="3000", lat=" 353000", lon=" 1391500", depth=" 1050", magnitude="45"):
    return f"J202001010900{second} 010{lat} 020{lon} 020{depth}100{magnitude}V   511   3 86SOMEWHERE".ljust(95) + "K\n"  # fmt: skip


NDK = """\
PDE  2020/01/01 00:00:30.0  35.50  139.25  10.5 4.4 0.0 SOMEWHERE
C202001010000A   B:  1    1  40 S:  1    1  50 M:  0    0   0 CMT: 1 TRIHD:  0.6
CENTROID:     -1.0 0.1  35.00 0.01  139.00 0.01  12.0  0.0 FIX  S-20200101000000
22  1.000 0.010 -1.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010
V10   1.000 90   0   0.000  0  90  -1.000  0   0   7.079  90 45   90 270 45   90
"""
QUAKEML = """<?xml version="1.0"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">
<eventParameters publicID="smi:x/all">
<event publicID="smi:x/e1"><description><type>region name</type><text>A &amp; B</text></description>
<preferredOriginID>smi:x/o2</preferredOriginID><preferredMagnitudeID>smi:x/m2</preferredMagnitudeID>
<pick publicID="smi:x/p"><time><value>1999-01-01T00:00:00</value></time></pick>
<origin publicID="smi:x/o1"><time><value>1999-01-01T00:00:00</value></time></origin>
<origin publicID="smi:x/o2"><time><value>2020-01-01T00:00:30Z</value></time>
<latitude><value>35.5</value></latitude><longitude><value>139.25</value></longitude>
<depth><value>10500</value></depth></origin>
<magnitude publicID="smi:x/m1"><mag><value>1</value></mag></magnitude>
<magnitude publicID="smi:x/m2"><mag><value>4.5</value></mag></magnitude></event>
</eventParameters></q:quakeml>
"""
FEATURE = {
    "type": "Feature",
    "id": "a1",
    "geometry": {"type": "Point", "coordinates": [139.25, 35.5, 10.5]},
    "properties": {"mag": 4.5, "time": 1577836830000, "updated": 1, "tz": 540},
}
ONE_EVENT = {
    "ZMAP": "139.25 35.5 2020 1 1 4.5 10.5 0 0 30\n",
    "SCEDC": "#YYY/MM/DD HH:mm:SS.ss ET GT MAG M LAT LON DEPTH Q EVID NPH NGRM\n"
    "2020/01/01 00:00:30.00 eq  l 4.50 w  35.500 139.250  10.5 A  1 2 3\n\n### Number of rows: 1\n",
    "JMA": "C a comment\n" + jma() + "_STN phase\nE\n",
    "ndk": NDK,
    "ISC catalogue": "<pre>ISC\nDATA_TYPE EVENT_CATALOGUE\n"
    "EVENTID,TYPE,AUTHOR,DATE,TIME,LAT,LON,DEPTH,DEPFIX,AUTHOR,TYPE,MAG\n"
    "7,ke,ISC,2020-01-01,00:00:30.00, 35.5, 139.25, 10.5,,ISC,mb, 4.5,X,MS, 3.0,\n\nSTOP\n</pre>",
    "ISC-GEM": "# licence\n#\n#  date , lat , lon , smajax, q , depth , unc , q , mw , unc, mo_auth\n"
    " 2020-01-01 00:00:30.00 , 35.500 , 139.250 , , C , 10.5 , 2 , C , 4.50 , 0.1, \n",
    "FDSN": "#EventID | Time | Latitude | Longtitude | Depth/Km | ContributorID | Magnitude | "
    "EventLocationName\n1|2020/01/01 00:00:30|35.5|139.25|10.5|#2|4.5|Here, there\n",
    "pyCSEP": "139.25,35.5,4.5,2020-01-01T00:00:30,10.5,-1,a1\n",
    "GrowClust": "2020 1 1 0 0 30.000 9 35.5 139.25 10.5 4.5" + " 1" * 11 + " 35 139 9\n",
    "hypoDD": "9 35.5 139.25 10.5 1 1 1 1 1 1 2020 1 1 0 0 30.0 4.5 1 1 1 1 -9 ***** 1\n",
    "QuakeML": QUAKEML,
    "GeoJSON": json.dumps({"type": "FeatureCollection", "features": [FEATURE]}, indent=1),
}


def first_event(catalog):
    values = (catalog.latitudes, catalog.longitudes, catalog.depths, catalog.magnitudes)
    return [np.nan if column is None else column[0] for column in values]


def assert_is_the_event(catalog):
    assert catalog.dates.tolist() == [datetime(2020, 1, 1, 0, 0, 30)]
    assert first_event(catalog) == [35.5, 139.25, 10.5, 4.5]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("title", ONE_EVENT)
def test_each_format_is_known_by_its_content(file_of, title, encoding):
    catalog = pp.read_catalog(file_of(ONE_EVENT[title].encode(encoding), "misleading.xlsx"))
    assert_is_the_event(catalog)
    assert title in catalog.notes[0]


@pytest.mark.parametrize("text", ["Title,,,,,,,,,\n{}\n", "{},\n", "% a comment\n{}"])
def test_a_headerless_format_as_a_spreadsheet_saves_it(file_of, text):
    assert_is_the_event(pp.read_catalog(file_of(text.format(",".join(ONE_EVENT["ZMAP"].split())))))


def test_every_agency_sample(shared):
    samples = json.loads((shared / "formats/index.json").read_text())
    assert len(samples) > 25
    for sample in samples:
        path, earliest = shared / "formats" / sample["file"], sample["earliest"]
        if "forecast" in sample["format"]:
            with pytest.raises(pp.CatalogError, match="forecast, not a catalog"):
                pp.read_catalog(path)
            continue
        catalog = pp.read_catalog(path)
        assert len(catalog) == sample["n_events"], path.name
        time = f"{catalog.dates[0]}Z" if catalog.dated else catalog.times[0]
        assert time == earliest.get("time_days", earliest["time_utc"])
        expected = [earliest[key] for key in ("latitude", "longitude", "depth_km", "magnitude")]
        np.testing.assert_allclose(first_event(catalog), np.array(expected, float), atol=1e-6)
        assert sample["n_missing_magnitude"] in (None, np.isnan(catalog.magnitudes).sum())


@pytest.mark.parametrize(
    ("code", "magnitude"),
    [("03", 0.3), (" 3", 0.3), ("-5", -0.5), ("A0", -1), ("A9", -1.9), ("B2", -2.2), ("C1", -3.1), ("  ", np.nan)],
)  # fmt: skip
def test_jma_magnitudes(file_of, code, magnitude):
    catalog = pp.read_catalog(file_of(jma(magnitude=code) + jma(second="5900")))
    np.testing.assert_equal(catalog.magnitudes[0], magnitude)


def test_jma_blanks_and_signs(file_of):
    catalog = pp.read_catalog(file_of(jma("3   ", " -030  ", "- 701500", " 10  ")))
    assert first_event(catalog) == [-0.5, -70.25, 10, 4.5]
    assert catalog.dates[0] == np.datetime64("2020-01-01T00:00:30")


def test_scedc_type_n_means_no_magnitude(file_of):
    rows = "1976/09/04 02:42:60.99 qb l 0.00 n 34.0 -118.0 0.0 D 1 0 0\n"
    catalog = pp.read_catalog(file_of(rows + ONE_EVENT["SCEDC"]))
    np.testing.assert_equal(catalog.magnitudes, [np.nan, 4.5])
    assert catalog.dates[0] == np.datetime64("1976-09-04T02:43:00.99")


def test_a_decimal_year_rounded_past_new_year(file_of):
    text = "7 46 2003.500 7 2 1 3 0 0\n7 46 2004.000 12 31 1 3 23 59\n7 46 2004.000 1 1 1 3 0 1\n"
    dates = pp.read_catalog(file_of(text)).dates.astype("datetime64[m]").astype(str).tolist()
    assert dates == ["2003-07-02T00:00", "2003-12-31T23:59", "2004-01-01T00:01"]


def test_work_etas_with_the_year_touching_the_depth(file_of):
    rows = [
        f"{n:5}{141.0:12.5f}{38.0:12.5f}{3.0:12.5f}{n / 4:12.5f}{-9.5:12.5f}2003  7 26"
        for n in (1, 2)
    ]
    catalog = pp.read_catalog(file_of("\n".join(["formatted_for_etas", *rows])))
    assert (catalog.times.tolist(), first_event(catalog)) == ([0.25, 0.5], [38, 141, -9.5, 3])
    assert pp.audit(catalog)[0].apply().depths[0] == 9.5


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3,2020-01-01T00:00:00,5,0,a\n1,2,3,2020-01-01T00:00:00,5,1,a\n",
        "lon,lat,mag,time_string,depth,catalog_id,event_id\n,,,,,0,\n",
        "LON,LAT,M,TIME,DEPTH,CATALOG_ID\n1,2,3,2020-01-01,5,0\n1,2,3,2020-01-01,5,1\n",
        ",,,,,0,\n1,2,3,2020-01-01T00:00:00,5,1,a\n",
    ],
)
def test_a_forecast_is_refused(file_of, text):
    with pytest.raises(pp.CatalogError, match="forecast, not a catalog"):
        pp.read_catalog(file_of(text))


EVENT = re.search(r"<event .*</event>", QUAKEML, re.DOTALL)[0]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (NDK + NDK[:200], "Line 6"),
        (jma() + jma()[:53], "Line 2"),
        (QUAKEML.partition("</eventParameters>")[0] + EVENT[:60], "Line 13"),
        (QUAKEML.replace(EVENT, EVENT + "\n<event/>"), "Line 13"),
        (json.dumps({"features": [FEATURE, FEATURE]})[:-30], "Feature 2"),
        (ONE_EVENT["ISC catalogue"].partition("\nSTOP")[0] + "8,ke,ISC,2020-01-01,00:0", "Line 5"),
        (ONE_EVENT["hypoDD"] + "10 35.5 139.25 10.5 1 1", "Line 2"),
    ],
)
def test_a_broken_record_is_placed_and_can_be_skipped(file_of, text, place):
    with pytest.raises(pp.CatalogError, match=f"{place}: .*--skip-bad-rows"):
        pp.read_catalog(file_of(text))
    assert_is_the_event(pp.read_catalog(file_of(text), skip_bad_rows=True))


@pytest.mark.parametrize("padding", [0, 200_000])
def test_xml_entities_are_not_expanded(file_of, padding):
    secret = file_of("4.5", "secret.txt")
    doctype = f'<!DOCTYPE q:quakeml [<!--{" " * padding}--><!ENTITY m SYSTEM "{secret.as_uri()}">]>'
    text = QUAKEML.replace("?>", "?><!-- <quakeml> -->" + doctype, 1).replace(">4.5<", ">&m;<")
    with pytest.raises(pp.CatalogError, match="does not expand"):
        pp.read_catalog(file_of(text))


def test_a_workbook_with_a_cover_sheet_titles_and_typed_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported", "from", "on"])
    book.active.append(["catalog", "somewhere", datetime(2024, 1, 1)])
    sheet = book.create_sheet("Events")
    sheet["B2"] = "My catalog"
    sheet.append([None, "Date", "Time", "Lat", "Lon", "Depth", "Mag", "ID"])
    sheet.append([None, datetime(2020, 1, 1), time(0, 0, 30), 35.5, "139,25", 10.5, 4.5, 12])
    book.save(path := tmp_path / "book.xlsx")
    assert_is_the_event(catalog := pp.read_catalog(path))
    assert catalog.columns["ID"].tolist() == ["12"]
    assert "sheet 'Events'" in " ".join(catalog.notes)
    sheet.append([None, datetime(2020, 1, 2), time(1), 35.5, 139, 10, "big", 13])
    book.save(path)
    with pytest.raises(pp.CatalogError, match="Row 5: the magnitude 'big'"):
        pp.read_catalog(path)
    with pytest.raises(pp.CatalogError, match="Unknown sheet"):
        pp.read_catalog(path, sheet="Quakes")
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(pp.CatalogError, match="not a whole workbook"):
        pp.read_catalog(path)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("format", ["NORDIC", "SCML"])
def test_obspy_adds_its_formats(file_of, tmp_path, monkeypatch, format):
    pp.write_catalog(pp.read_catalog(file_of(ONE_EVENT["ZMAP"])), tmp_path / "one.xml")
    obspy.read_events(tmp_path / "one.xml").write(str(path := tmp_path / "one[1]"), format)
    assert_is_the_event(catalog := pp.read_catalog(path))
    assert "ObsPy" in catalog.notes[0]
    monkeypatch.setattr(obspy_events, "is_available", lambda: False)
    with pytest.raises(pp.CatalogError):
        pp.read_catalog(path)
