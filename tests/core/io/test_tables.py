import numpy as np
import pytest

import pointproc as pp


def test_rows_in_any_order_with_other_columns(file_of):
    text = 'Time,Mag,id,place\n2020-01-02T00:00:00Z,,007,"a, b"\n2020-01-01T09:00+09:00,3.5,8,c\n'
    catalog = pp.read_catalog(file_of(text))
    assert catalog.times.tolist() == [18262, 18263]
    np.testing.assert_array_equal(catalog.magnitudes, [3.5, np.nan])
    assert {key: list(values) for key, values in catalog.columns.items()} == {
        "id": ["8", "007"],
        "place": ["c", "a, b"],
    }
    assert "sorted by time" in catalog.notes[-1]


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
