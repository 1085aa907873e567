"""The Southern California Earthquake Data Center's yearly catalog files."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from pointproc.io.format import Format
from pointproc.io.options import ReadOptions
from pointproc.io.positional import read_named
from pointproc.io.source import Source
from pointproc.io.table import Table

_ROW = re.compile(r"\d{4}/\d\d/\d\d \d\d:\S+ [a-zA-Z]{1,2} ([a-zA-Z] )?-?[\d.]+ [a-zA-Z]{1,2} ")
_NAMES = ["date", "time", "event_type", "geographic_type", "magnitude", "magnitude_type"]
_NAMES += ["latitude", "longitude", "depth", "quality", "event_id", "phases", "seismograms"]


def detect(source: Source) -> bool:
    rows = source.layout.sample
    matching = sum(bool(_ROW.match(" ".join(row))) for row in rows)
    return matching > len(rows) / 2 and len(rows[0]) in (12, 13)


def read(source: Source, options: ReadOptions) -> Table:
    is_old = source.layout.width == 12  # With one letter for both types.
    table = read_named(source, [n for n in _NAMES if not (is_old and n == "geographic_type")])
    columns, at = list(table.columns), table.names.index("magnitude")
    columns[at] = pc.if_else(pc.equal(columns[at + 1], "n"), "", columns[at])  # n: no magnitude.
    return replace(table, columns=columns)


FORMAT = Format("scedc", "SCEDC", detect, read, is_in_utc=True)
