"""What the relocation programs GrowClust and hypoDD read and write, in the input's time zone."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from pointproc.io.format import Format
from pointproc.io.options import ReadOptions
from pointproc.io.positional import fits, read_named
from pointproc.io.source import Source
from pointproc.io.table import Table

_TIME = "year month day hour minute second"
_HYPODD = f"event_id latitude longitude depth x y z error_x error_y error_z {_TIME} magnitude"


def _format(name: str, title: str, columns: str, row: str = "") -> Format:
    """Where the columns' ranges say too little, the first rows must also match a pattern."""
    names = columns.split()

    def detect(source: Source) -> bool:
        rows = [" ".join(cells) for cells in source.layout.sample]
        return fits(source, names) and sum(bool(re.match(row, r)) for r in rows) > 0.9 * len(rows)

    def read(source: Source, options: ReadOptions) -> Table:
        table = read_named(source, names)
        if "time" not in names:
            return table
        columns = [*table.columns]
        columns[1] = pc.utf8_lpad(columns[1], 8, "0")  # hhmmss and hundredths.
        return replace(table, columns=columns)

    return Format(name, title, detect, read)


GROWCLUST = _format(
    "growclust",
    "GrowClust",
    f"{_TIME} event_id latitude longitude depth magnitude serial cluster cluster_size pairs "
    "p_count s_count p_rms s_rms horizontal_error vertical_error time_error "
    "initial_latitude initial_longitude initial_depth",
)
HYPODD = _format("hypodd", "hypoDD", f"{_HYPODD} nccp nccs nctp ncts rcc rct cluster")
HYPODD_INITIAL = _format("hypodd-loc", "hypoDD", f"{_HYPODD} cluster")
_LISTED = "latitude longitude depth magnitude horizontal_error vertical_error rms event_id"
_LISTED_ROW = r"(-?\d+\.\d{3,} ){2}(-?\d+\.\d+ ){2}(-?\d*\.\d+ ){3}\d+$"
GROWCLUST_EVENTS = _format(
    "growclust-events", "a GrowClust event list", f"{_TIME} {_LISTED}", rf"(\S+ ){{6}}{_LISTED_ROW}"
)
HYPODD_EVENTS = _format(
    "hypodd-events",
    "a hypoDD event list",
    f"date time {_LISTED}",
    rf"\d{{8}} \d{{1,8}} {_LISTED_ROW}",
)
