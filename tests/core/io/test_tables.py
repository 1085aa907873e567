import gzip
import re

import numpy as np
import pytest

import pointproc as pp
from pointproc.io import source


def test_rows_in_any_order_with_other_columns(file_of):
    text = 'Time,Mag,id,place\n2020-01-02T00:00:00Z,,007,"a, b"\n2020-01-01T09:00+09:00,3.5,8,c\n'
    catalog = pp.read_catalog(file_of(text))
    assert catalog.times.tolist() == [18262, 18263]
    np.testing.assert_array_equal(catalog.magnitudes, [3.5, np.nan])
    assert {key: list(values) for key, values in catalog.columns.items()} == {
        "id": ["8", "007"],
        "place": ["c", "a, b"],
    }
    assert "sorted by time" in " ".join(catalog.notes)


def test_numeric_times_are_taken_as_they_are(file_of):
    catalog = pp.read_catalog(file_of("time\n1.5e9\n-2.25\n"))
    assert (catalog.times.tolist(), catalog.dated) == ([-2.25, 1.5e9], False)


def test_the_example_has_its_main_shock():
    catalog = pp.example_catalog()
    assert (len(catalog), catalog.magnitudes[0]) == (830, 7.1)
    assert catalog.dates[0] == np.datetime64("2019-07-06T03:19:53.04")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        ("time,mag\n", "holds no events"),
        ("x,mag\n1,2\n", "No time column among: x, mag"),
        ("time,mag\n1,2\n\n2,big\n", "Line 4: the magnitude 'big' is not a number"),
        ("time,mag\n1,2\n,3\n", "Line 3: the time is missing"),
        ("time,mag\n1,2\ninf,3\n", "Line 3: the time 'inf' is not a finite"),
        ("time\n2020-02-28\n2020-02-30\n", "Line 3: the time '2020-02-30' is not a valid date"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a catalog"),
    ],
)
def test_bad_files_are_named(file_of, text, message):
    with pytest.raises(pp.CatalogError, match=f"catalog.csv: .*{message}"):
        pp.read_catalog(file_of(text))


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(pp.CatalogError, match=r"absent\.csv: No such file"):
        pp.read_catalog(tmp_path / "absent.csv")
    with pytest.raises(pp.CatalogError, match=r"directory|denied"):
        pp.read_catalog(tmp_path)


TIMES = ["2019-07-06T03:19:53.04", "2019-07-13T15:00:00", "2020-01-02T00:05:09.5"]
CLEAN = """time,latitude,longitude,depth,magnitude
2019-07-06T03:19:53.04,35.77,-117.599,8,7.1
2019-07-13T15:00:00,-5.5,10.25,12.5,
2020-01-02T00:05:09.5,0.125,179,0,-0.4
"""


def with_times(header, *times, separator=","):
    rest = [line.partition(",")[2] for line in CLEAN.splitlines()]
    lines = (f"{time},{cells}\n" for time, cells in zip([header, *times], rest, strict=True))
    return "".join(lines).replace(",", separator)


def with_header(header):
    return header + "\n" + CLEAN.partition("\n")[2]


SPACED = CLEAN.replace(",\n", ",NA\n")
WITH_PLACE = CLEAN.replace("\n", ",{0}\n").replace("{0}", "place", 1)
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": SPACED.replace(",", "   "),
    "spaces, date apart from time": SPACED.replace(",", " ").replace("T", " "),
    "aligning tabs": SPACED.replace(",", "\t").replace("\t8\t", "\t\t8\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": SPACED.replace(",", " ").replace(".", ","),
    "quoted decimal commas": re.sub(r"([^,\n]*)\.(\d+)", r'"\1,\2"', CLEAN),
    "all quoted": re.sub(r"([^,\n]+)", r'"\1"', CLEAN),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Earthquakes, 2019 to 2020\nSource: my notes, by time and magnitude\n\n" + CLEAN,
    "padded title": "My catalog,,,,\n,,,,\n" + CLEAN + ",,,,\n",
    "comments": "# note\n" + CLEAN.replace("7.1\n", "7.1\n\n% then, later\n") + "# end",
    "commented header": "# " + CLEAN,
    "units row": CLEAN.replace("magnitude\n", "magnitude\nUTC,deg,deg,km,\n"),
    "repeated header": CLEAN.replace("7.1\n", "7.1\n" + CLEAN.splitlines(True)[0]),
    "footer": CLEAN + "\nDownloaded on 3 May\n",
    "row names from R": re.sub(r"(?m)^20(..)-(..)-(..)", r'"\3",\g<0>', CLEAN),
    "upper case": CLEAN.upper(),
    "short names": with_header("Origin Time (UTC),Lat,Long,Depth/km,ML"),
    "names with units": with_header("datetime_utc,lat_deg,LON [°E],depth_km,Mag."),
    "japanese names": with_header("日時,緯度,経度,深さ,マグニチュード").encode("cp932"),
    "missing as dash": CLEAN.replace(",\n", ",-\n"),
    "missing as question": CLEAN.replace(",\n", ", ?\n"),
    "missing as -999": CLEAN.replace(",\n", ",-999\n"),
    "hemispheres": CLEAN.replace("35.77,-117.599", "35.77 N,117.599°W").replace("-5.5", "S5.5"),
    "minutes": CLEAN.replace("-5.5", "5°30'S").replace("10.25", "10° 15′ 00″ E"),
    "real minus": CLEAN.replace(",-", ",−"),
    "metres": with_header("time,lat,lon,depth (m),mag").replace(",8,", ",8000,").replace("12.5", "12500"),
    "two columns": with_times("Date,Time", *(time.replace("T", ",") for time in TIMES)),
    "six columns": with_times("yr,mo,dy,hr,mn,sec", *(re.sub("[-T:]", ",", t) for t in TIMES)),
    "mm twice": with_times("YYYY,MM,DD,HH,mm,ss", *(re.sub("[-T:]", ",", t) for t in TIMES)),
    "parts and clock": with_times("year,month,day,time", *(re.sub("[-T]", ",", t) for t in TIMES)),
    "day of year": with_times("year,doy,hour,min,sec", "2019,187,3,19,53.04", "2019,194,15,0,0", "2020,2,0,5,9.5"),
    "slashes": CLEAN.replace("9-07-", "9/07/").replace("0-01-", "0/01/").replace("T", " "),
    "day first": with_times("time", "06.07.2019 03:19:53.04", "13.07.2019 15:00", "2.1.2020 0:05:09.5"),
    "month first": with_times("time", "7/6/2019 3:19:53.04 AM", "7/13/2019 3:00 PM", "1/2/2020 12:05:09.5 AM"),
    "month names": with_times("time", "6 July 2019 03:19:53.04", '"Jul 13, 2019 15:00"', "Thu 02-Jan-2020 00:05:09.5"),
    "ctime": with_times("time", "Sat Jul  6 03:19:53.04 2019", "Sat Jul 13 15:00:00 2019", "Thu Jan  2 00:05:09.5 2020"),
    "kanji": with_times("time", "2019年7月6日 3時19分53.04秒", "2019年7月13日15時0分", "2020年1月2日 00:05:09.5"),
    "basic iso": with_times("time", "20190706T031953.04", "20190713T150000Z", "20200102T000509.5"),
    "digits only": with_times("time", "20190706031953.04", "20190713150000", "20200102000509.5"),
    "digits in two": with_times("date,time", "20190706,031953.04", "20190713,150000", "20200102,000509.5"),
    "offsets": with_times("time", "2019-07-05T20:19:53.04-07:00", "2019-07-14 00:00:00+0900", "2020-01-02 00:05:09.500000000 UTC"),
    "zone in header": with_times("Time (JST)", "2019-07-06 12:19:53.04", "2019-07-14", "2020-01-02 09:05:09.5"),
    "pm in its own column": with_times("time,half", "2019-07-06 3:19:53.04,AM", "2019-07-13 3:00,PM", "2020-01-02 12:05:09.5,AM"),
    "spaces, zones and sides apart": "date time lat lon depth mag\n2019-07-06 12:19:53.04 JST 35.77 N 117.599 W 8 7.1\n2019-07-13 15:00 UTC 5.5 S 10.25 E 12.5 NA\n2020-01-02 01:05:09.5 +01:00 0.125 N 179 E 0 -0.4\n",
    "zeros dropped": with_times("date,time", "2019-07-06,31953.04", "2019-07-13,150000", "2020-01-02,509.5"),
    "hrmn and seconds": with_times("date,hrmn,sec", "20190706,319,53.04", "20190713,1500,0", "20200102,5,9.5"),
    "order in header": with_times("Date (dd/mm/yy)", "06/07/19 03:19:53.04", "13/07/19 15:00", "02/01/20 0:05:09.5"),
    "local beside utc": with_times("Local Time,UTC Time", *(f"2000-01-01,{time}" for time in TIMES)),
    "zone in units row": with_times("time", "2019-07-06 12:19:53.04", "2019-07-14", "2020-01-02 09:05:09.5").replace("magnitude\n", "magnitude\nJST,deg,deg,km,ML\n"),
    "ditto marks": WITH_PLACE.format('"').replace(",", "\t"),
    "missing as -9.9": CLEAN.replace(",\n", ",-9.9\n"),
    "second 60": CLEAN.replace("15:00:00", "14:59:60"),
    "unknown name for the dates": with_header("When,lat,lon,depth,mag"),
}  # fmt: skip


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_as_people_save_it_gives_the_clean_catalog(file_of, way):
    catalog = pp.read_catalog(file_of(SAVED_AS[way]))
    np.testing.assert_array_equal(catalog.dates, np.array(TIMES, "datetime64[us]"))
    np.testing.assert_array_equal(catalog.latitudes, [35.77, -5.5, 0.125])
    np.testing.assert_array_equal(catalog.longitudes, [-117.599, 10.25, 179])
    np.testing.assert_array_equal(catalog.depths, [8, 12.5, 0])
    np.testing.assert_array_equal(catalog.magnitudes, [7.1, np.nan, -0.4])


@pytest.mark.parametrize(
    ("place", "encoding"),
    [
        ("Zürich – Säntis", "cp1252"),
        ("Ísafjörður", "latin-1"),
        ("福島県沖", "cp932"),
        ("トカラ列島近海", "euc_jp"),
        ("Восточное побережье Камчатки", "cp1251"),
        ("Perú 地震", "utf-8"),
        ("M\ufffdxico é", "utf-8"),
    ],
)
def test_code_pages(file_of, place, encoding):
    catalog = pp.read_catalog(file_of(WITH_PLACE.format(place).encode(encoding)))
    assert set(catalog.columns["place"]) == {place}


def test_a_stray_byte_spoils_only_itself(file_of):
    catalog = pp.read_catalog(file_of(WITH_PLACE.format("Säntis Ämli").encode() + b"#\xff"))
    assert set(catalog.columns["place"]) == {"Säntis Ämli"}


def test_sides_and_units_in_the_header(file_of):
    catalog = pp.read_catalog(
        file_of("time,Lat (°S),Longitude (W),Depth (mi),ML,Mw\n1,35,117,10,3,4\n")
    )
    assert [catalog.latitudes[0], catalog.longitudes[0]] == [-35, -117]
    assert catalog.depths[0] == pytest.approx(16.09344)
    assert "The magnitude is 'Mw'" in " ".join(catalog.notes)


def test_the_year_818(file_of):
    for text in ("time\n0818-08-01\n", "time\n818-8-1\n", "year,month,day,hour\n818,8,1,\n"):
        assert pp.read_catalog(file_of(text)).dates[0] == np.datetime64("0818-08-01")


DANISH = """Aar Maaned Dag Time Minut Sekund NORD OEST dybde Richter
1954 10 18 16 44 32,2 56,846 8,291 25,5 4,6
1960 1 19 0 5 0,0 58,500 6,500 15,0 NA
"""


def test_a_column_called_time_that_is_the_hour(file_of):
    with pytest.raises(pp.CatalogError, match="--columns year,month,day,hour,minute,second"):
        pp.read_catalog(file_of(DANISH))
    roles = "year,month,day,hour,minute,second,latitude,longitude,depth,magnitude"
    catalog = pp.read_catalog(file_of(DANISH), columns=roles)
    assert catalog.dates.astype(str).tolist() == [
        "1954-10-18T16:44:32.200000",
        "1960-01-19T00:05:00.000000",
    ]
    np.testing.assert_array_equal(
        [catalog.latitudes, catalog.magnitudes], [[56.846, 58.5], [4.6, np.nan]]
    )


@pytest.mark.parametrize(
    ("text", "options", "first"),
    [
        ("time\n03/04/2020\n", {"date_order": "day-first"}, "2020-04-03"),
        ("time\n03/04/2020\n", {"date_order": "month-first"}, "2020-03-04"),
        ("time\n20/03/04\n", {"date_order": "year-first"}, "2020-03-04"),
        ("time\n2020-07-01 12:00\n", {"time_zone": "Europe/Rome"}, "2020-07-01T10:00"),
        ("time\n2020-03-29 03:30\n", {"time_zone": "Europe/Rome"}, "2020-03-29T01:30"),
        ("time\n2020-07-01 12:00\n", {"time_zone": "-3"}, "2020-07-01T15:00"),
        ("time\n2020-07-01 12:00Z\n", {"time_zone": "+09:00"}, "2020-07-01T12:00"),
        ("time\n86400.5\n", {"time_unit": "unix-seconds"}, "1970-01-02T00:00:00.5"),
        ("time\n43831.25\n", {"time_unit": "excel-days"}, "2020-01-01T06:00"),
        ("time\n2020.5\n", {"time_unit": "decimal-year"}, "2020-07-02"),
        ("3.5;x;2020-01-05\n", {"columns": ["mag", "other", "date"]}, "2020-01-05"),
    ],
)
def test_options(file_of, text, options, first):
    assert pp.read_catalog(file_of(text), **options).dates[0] == np.datetime64(first)


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("0.5\n1.25\n3\n", [0.5, 1.25, 3]),
        ("time\n0,5\n1,25\n", [0.5, 1.25]),
        ("0.5 1 2 3\n4 5.5\n", [0.5, 1, 2, 3, 4, 5.5]),
        ("1,2,3,4,5,6", [1, 2, 3, 4, 5, 6]),
        ("1970-01-02 12:00:00\n1970-01-04 00:00:00\n", [1.5, 3]),
        ("2 Jan 1970 12:00\n4 Jan 1970 00:00\n", [1.5, 3]),
        ('time,mag\n"1,234.5",3.1\n7.5,3.2\n', [7.5, 1234.5]),
        ("id,time\n#1,2\n#2,3\n", [2, 3]),
        ("time,year,month,day\n0.1,2003,7,26\n1.2,2003,7,27\n30.5,2003,8,25\n", [0.1, 1.2, 30.5]),
    ],
)
def test_bare_lists_and_numeric_times(file_of, text, times):
    assert pp.read_catalog(file_of(text)).times.tolist() == times


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time\n\n03/04/2020\n05/06/2020\n", "Line 3: dates such as '03/04/2020'.*--day-first or --month-first"),
        ("time\n13/04/2020\n04/13/2020\n", "fit no one order"),
        ("time\n19/07/06\n", "--year-first"),
        ("time,mag\n12:30:00,3\n", "no column has their dates"),
        ("date,time\n2020-01-01,1230\n2020-01-02,45\n", "neither clock times nor"),
        ("local time,mag\n2020-01-01 12:00,3\n", "--time-zone"),
        ("time\n2020-01-01 12:00 CST\n", "Line 2"),
        ("Time (CST),mag\n2020-01-01 12:00,3\n", "--time-zone"),
        ("Origin Time (Beijing),mag\n2020-01-01 12:00,3\n", "--time-zone"),
        ("time,lat,lon,mag\n2024-05-1", "Line 2"),
        ("time,mag\n1,3.5\n2,4.", "Line 3"),
        ("1.5,3.2\n2.5,3.0\n", "no header"),
        ('time\n"1,234"\n"2,500"\n', "thousands"),
        ("time,lat,lon\n1,135,35\n", "latitude '135' is outside"),
    ],
)  # fmt: skip
def test_doubt_is_never_a_guess(file_of, text, message):
    with pytest.raises(pp.CatalogError, match=message):
        pp.read_catalog(file_of(text))


GOOD_ROWS = "time,place,mag\n" + "".join(f"{n},here,3.{n}0\n" for n in range(1, 6))


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("6,he", "Line 7: the row has 2 cells.*cut off"),
        ("6,here,3.", "Line 7: the file ends at '3.'"),
        ('6,"here', "Line 7: a quotation mark is not closed"),
        ("6,here,3,5\n", "Line 7: the row has 4 cells"),
        ("6,here,3..5\n", "Line 7: the magnitude '3..5' is not a number"),
        ("#VALUE!,here,3.50\n", "Line 7: the time '#VALUE!'"),
    ],
)
def test_a_bad_row_is_named_and_can_be_skipped(file_of, ending, message):
    path = file_of(GOOD_ROWS + ending)
    with pytest.raises(pp.CatalogError, match=f"{message}.*--skip-bad-rows"):
        pp.read_catalog(path)
    catalog = pp.read_catalog(path, skip_bad_rows=True)
    assert catalog.times.tolist() == [1, 2, 3, 4, 5]
    assert "Skipped 1 bad row (line 7" in " ".join(catalog.notes)


def test_lines_are_counted_through_cells_that_span_them(file_of):
    text = 'time,note\n1,"two\n\n# lines"\n2,"op,en\n3,fine\n'
    with pytest.raises(pp.CatalogError, match="Line 5"):
        pp.read_catalog(file_of(text))
    catalog = pp.read_catalog(file_of(text), skip_bad_rows=True)
    assert catalog.columns["note"].tolist() == ["two\n\n# lines", "fine"]


def test_a_row_commented_out_is_mentioned(file_of):
    assert "1 row commented out" in pp.read_catalog(file_of(GOOD_ROWS + "#6,here,3.60\n")).notes[1]


def test_limits_hold_for_compressed_files_too(file_of, monkeypatch):
    with pytest.raises(pp.CatalogError, match="150 times its size"):
        pp.read_catalog(file_of(gzip.compress(b"time\n" + b"1.23456789012345678\n" * 4_000_000)))
    with pytest.raises(pp.CatalogError, match="cut off or damaged"):
        pp.read_catalog(file_of(gzip.compress(CLEAN.encode())[:-9]))
    monkeypatch.setattr(source, "MAX_EVENTS", 4)
    with pytest.raises(pp.CatalogError, match="more than 4 rows"):
        pp.read_catalog(file_of(GOOD_ROWS))
