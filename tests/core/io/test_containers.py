"""Archives, binary tables and fixed-column formats; and damage to any kind of file."""

import gzip
import io
import random
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.io

import pointproc as pp
from pointproc.io import source
from pointproc.io.formats import obspy_events
from tests.core.io.test_foreign_tables import FIRST, ROWS, first, table

CSV = table("date,time,lat,lon,depth,mag", *ROWS)
ZMAP = [127.456, 38.123, 2020, 3, 14, 3.4, 12.5, 1, 2, 3.4]
SUMMARY = "202003140102 34038  738127E2736 1250".ljust(136) + "     20001L340"


def xml_row(line):
    cell = '<Cell ss:Index="{}"><Data>{}</Data></Cell>'
    cells = (cell.format(2 * i + 1, text) for i, text in enumerate(line.split(",")))
    return f"<Row>{''.join(cells)}</Row>"


TEXTS = {
    "Hypoinverse": table(SUMMARY, "ABC  NC  EHZ IPU0202003140102 512", " " * 62 + "20001"),
    "hypoDD": table(
        "20200314   1020340   38.1230   127.4560     12.500  3.4    0.15    0.30   0.05      20001"
    ),
    "GrowClust": table(
        "2020  3 14  1  2  3.400  38.12300  127.45600  12.500  3.40  0.000  0.000  0.000  101"
    ),
    "ISF": table(
        "Event     900001 Zürich",
        "   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef",
        "2020/03/14 01:02:03.40               38.1230  127.4560                  12.5f",
        " (#PRIME)",
        "2020/03/14 01:02:09.00               39.0000  128.0000                  33.0",
        "",
        "Magnitude  Err Nsta Author      OrigID",
        "mb     3.1          ISC         900501",
        "MW     3.4          GCMT        900502",
        "",
        "STOP",
    ),
    "workbook": table(
        '<?xml version="1.0"?>',
        '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"',
        ' xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="é"><Table>',
        *map(xml_row, CSV.splitlines()),
        "</Table></Worksheet></Workbook>",
    ),
}


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def parquet(count=1, **more):
    time = pa.array([np.datetime64(FIRST[0], "ns")] * count).cast(pa.timestamp("ns", "Asia/Tokyo"))
    numbers = {
        name: np.full(count, value, "f4")
        for name, value in zip(["lat", "lon", "depth", "mag"], FIRST[1:], strict=True)
    }
    pyarrow.parquet.write_table(
        pa.table({"time": time, **numbers, **more}), content := io.BytesIO()
    )
    return content.getvalue()


def matlab(count=1, is_compressed=True):
    variables = {"coast": np.ones((50, 2)), "a": np.tile(ZMAP, (count, 1)), "title": "Quakes"}
    scipy.io.savemat(content := io.BytesIO(), variables, do_compression=is_compressed)
    return content.getvalue()


BINARIES = {
    "zip": zipped({"README.txt": "Quakes", "__MACOSX/._a.csv": "\0", "data/a.csv": CSV}),
    "zip of Parquet": zipped({"a.parquet": parquet()}),
    "Parquet": parquet(picks=[[1, 2]]),
    "MATLAB": matlab(),
    "plain MATLAB": matlab(is_compressed=False),
}


@pytest.mark.parametrize("name", BINARIES)
def test_each_container(file_of, name):
    assert first(pp.read_catalog(file_of(BINARIES[name]))) == FIRST


@pytest.mark.parametrize("name", TEXTS)
def test_each_text_format_in_any_encoding_and_line_end(file_of, name):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252"):
        for end in ("\n", "\r\n", "\r"):
            catalog = pp.read_catalog(file_of(TEXTS[name].replace("\n", end).encode(encoding)))
            assert first(catalog) == pytest.approx(FIRST, abs=1e-4) and name in catalog.notes[0]


def test_a_zip_of_several_catalogs_asks_which(file_of):
    path = file_of(zipped({"a.csv": "time\n1\n", "b.csv": CSV}))
    with pytest.raises(pp.CatalogError, match=r"a\.csv, b\.csv.*--sheet"):
        pp.read_catalog(path)
    assert first(pp.read_catalog(path, sheet="b.csv")) == FIRST


@pytest.mark.parametrize(
    "make",
    [
        lambda: zipped({"a.csv": "time\n" + "1\n" * 500_000}),
        lambda: zipped({"a.csv.gz": gzip.compress(b"time\n" + b"1\n" * 2_000_000)}),
        lambda: parquet(300, place=["x" * 5000] * 300),
        lambda: matlab(20_000),
        lambda: TEXTS["workbook"].replace('Index="11"', 'Index="16000"').encode(),
    ],
)
def test_the_limit_on_expansion_holds_in_every_container(file_of, monkeypatch, make):
    monkeypatch.setattr(source, "_SMALL_ENOUGH", 100_000)
    with pytest.raises(pp.CatalogError, match="expands to more than"):
        pp.read_catalog(file_of(make()))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "a picture"),
        (b"SQLite format 3\0" + bytes(200), "SQLite"),
        (gzip.compress(b"X\n\0\0\0\3" + bytes(50)), "R data"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
        (b"<!DOCTYPE html><table><tr><td>1", "a web page"),
        (zipped({"word/document.xml": ""}), "Word"),
        (random.Random(1).randbytes(3000), "binary data"),
    ],
    ids=range(7),
)
def test_a_file_of_another_kind_is_named(file_of, content, kind):
    with pytest.raises(pp.CatalogError, match=kind) as refusal:
        pp.read_catalog(file_of(content))
    assert "--columns" not in str(refusal.value)


def mutated(content, rng):
    at, other = sorted(rng.randrange(len(content)) for _ in range(2))
    piece = rng.choice([b"", b"\0", b"\n", b'"', b",", b" ", b"-", b"9" * 12, b"\xff\xfe", b"nan"])
    return rng.choice(
        [
            content[:at],
            content[at:],
            content[:at] + content[other:],
            content[:other] + content[at:],
            content[:at] + piece + content[at + 1 :],
            content[:at] + rng.randbytes(1) + content[at + 1 :],
            content[:at] + bytes([content[at] ^ 1 << rng.randrange(8)]) + content[at + 1 :],
        ]
    )


def count_survivors(samples, file_of, rounds, seed=1):
    """Anything but a catalog or one of our errors is raised."""
    rng, count = random.Random(seed), 0
    for content in samples * rounds:
        try:
            count += bool(len(catalog := pp.read_catalog(file_of(mutated(content, rng)))))
            pp.audit(catalog)
        except pp.PointprocError:
            pass
    return count


def test_a_damaged_file_gives_a_catalog_or_our_error(file_of, monkeypatch):
    monkeypatch.setattr(obspy_events, "is_available", lambda: False)  # It is slow to say no.
    samples = [CSV.encode(), *BINARIES.values(), *(text.encode() for text in TEXTS.values())]
    assert 20 < count_survivors(samples, file_of, 30) < 300


def test_so_does_a_damaged_real_one(shared, file_of, monkeypatch):
    monkeypatch.setattr(obspy_events, "is_available", lambda: False)
    paths = sorted([*shared.glob("awkward/*"), *shared.glob("formats/*")])
    assert count_survivors([path.read_bytes()[:4000] for path in paths], file_of, 4) > 20
