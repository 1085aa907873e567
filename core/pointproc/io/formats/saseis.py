"""work.etas, the input of Ogata's SASeis programs. Its times are days, without clock times."""

import re
from dataclasses import replace

from pointproc.io.cells import replaced
from pointproc.io.delimited import cut
from pointproc.io.format import Format
from pointproc.io.layout import SPACES, Layout
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source
from pointproc.io.table import Table

_ROLES = ["event_id", "longitude", "latitude", "magnitude", "time", "depth", *["other"] * 3]
_NAMES = (*_ROLES[:6], "year", "month", "day")
_TOUCHING_YEAR = r"(\.\d{5})(\d{4}\s+\d+\s+\d+\s*)$"  # Fortran's f12.5 and i4 leave no gap.
_ROW = re.compile(r"\s*(\d+)(\s+[-+]?\d*\.?\d*([eE][-+]?\d+)?){5}\s+\d{1,4}\s+1?\d\s+[0-3]?\d\s*")


def detect(source: Source) -> bool:
    """One title line, and then rows that count up and end in a date."""
    lines = [re.sub(_TOUCHING_YEAR, r"\1 \2", line[:300]) for line in source.head_lines[1:50]]
    numbers = [
        int(row[1]) for line in lines if len(line.split()) == 9 and (row := _ROW.fullmatch(line))
    ]
    counts_up = len(numbers) > len(lines) / 2 and numbers == sorted(set(numbers))
    return counts_up and not source.layout.names_columns


def read(source: Source, options: ReadOptions) -> Table:
    lines = replaced(source.lines, _TOUCHING_YEAR, r"\1 \2")
    title = next(index for index, line in enumerate(lines) if line.as_py().strip())
    has_title = not _ROW.fullmatch(lines[title].as_py()[:300])
    table = cut(lines, Layout(SPACES, _NAMES, None, title + has_title))
    return replace(table, roles=_ROLES)


FORMAT = Format("saseis", "SASeis work.etas", detect, read)
