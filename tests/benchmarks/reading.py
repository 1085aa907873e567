"""Reading large files, against pandas and ObsPy."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import obspy
import pandas as pd

import pointproc as pp
from tests.benchmarks.measure import report, seconds


def write_comcat(path, count):
    """A made-up catalog in ComCat's 22 columns, newest first, along a line on the globe."""
    rng = np.random.default_rng(0)
    times = np.datetime64("1990", "ms") + np.sort(rng.integers(0, 10**12, count))[::-1]
    stamps, along = np.strings.add(times.astype(str), "Z"), rng.uniform(-180, 180, count)

    def numbers(scale, places):
        return rng.exponential(scale, count).round(places)

    columns = {"time": stamps, "latitude": (40 * np.sin(along / 25) + numbers(2, 4)).round(4)}
    columns |= {
        "longitude": along.round(4),
        "depth": numbers(20, 3),
        "mag": (2 + numbers(0.43, 2)).round(2),
    }
    columns |= {"magType": "ml", "nst": rng.integers(5, 99, count), "gap": numbers(60, 0)}
    columns |= {"dmin": numbers(1, 3), "rms": numbers(0.5, 2), "net": "us"}
    columns |= {"id": [f"us{n:08x}" for n in range(count)], "updated": stamps}
    columns |= {"place": [f"{n} km NW of Somewhere, Region" for n in rng.integers(1, 300, count)]}
    columns |= {"type": "earthquake", "horizontalError": numbers(5, 2), "depthError": numbers(2, 3)}
    columns |= {"magError": numbers(0.1, 3), "magNst": rng.integers(1, 99, count)}
    columns |= {"status": "reviewed", "locationSource": "us", "magSource": "us"}
    pd.DataFrame(columns).to_csv(path, index=False)


def main():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        table, xml = Path(folder, "comcat.csv"), Path(folder, "events.xml")
        write_comcat(table, 1_000_000)
        ours = seconds(lambda: pp.read_catalog(table), 3)
        theirs = seconds(lambda: pd.read_csv(table, parse_dates=["time"]), 3)
        report("ComCat CSV, 1,000,000 rows", ours, "s")
        report("pandas.read_csv, with the times parsed", theirs, "s")
        report("ours / pandas", ours / theirs, "×", at_most=2)

        # Written by ObsPy, and with nothing but origins and magnitudes, which favours it.
        frame = pd.read_csv(table, nrows=3000, usecols=range(5))
        pp.write_catalog(pp.Catalog.from_dataframe(frame), xml)
        obspy.read_events(xml).write(xml, "QUAKEML")
        ours, theirs = (
            seconds(lambda: pp.read_catalog(xml)),
            seconds(lambda: obspy.read_events(xml), 1),
        )
        report("QuakeML, 3,000 events", 1000 * ours, "ms")
        report("obspy.read_events", 1000 * theirs, "ms")
        report("ObsPy / ours", theirs / ours, "×", at_least=10)
