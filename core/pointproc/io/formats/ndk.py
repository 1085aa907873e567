"""The Global CMT project's ndk: five lines for each event.

Time and place are the hypocentre's, and the centroid is kept in other columns. The magnitude is
Mw = (2/3)(log₁₀ M₀ − 16.1), with the scalar moment M₀ in dyne cm.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from pointproc.io.format import Format
from pointproc.io.options import ReadOptions
from pointproc.io.positional import roles_by_name
from pointproc.io.records import Record, gather
from pointproc.io.source import Source
from pointproc.io.table import Table

_FIRST_LINE = re.compile(r".{4} \d{4}/\d\d/\d\d ")
# The line, and the columns counted from 1.
_FIELDS = {
    "date": (0, 6, 15),
    "time": (0, 17, 26),
    "latitude": (0, 28, 33),
    "longitude": (0, 35, 41),
    "depth": (0, 43, 47),
    "event_id": (1, 1, 16),
    "hypocentre_catalog": (0, 1, 4),
    "mb": (0, 49, 51),
    "ms": (0, 53, 55),
    "region": (0, 57, 80),
    "centroid_shift": (2, 10, 18),
    "centroid_latitude": (2, 23, 29),
    "centroid_longitude": (2, 35, 42),
    "centroid_depth": (2, 48, 53),
}


def detect(source: Source) -> bool:
    return any(line.startswith("CENTROID:") for line in source.head_lines[:20])


def read(source: Source, options: ReadOptions) -> Table:
    table = gather(_event(*block) for block in _blocks(source))
    return replace(table, roles=roles_by_name(table.names))


def _blocks(source: Source) -> Iterator[tuple[int, list[str]]]:
    number, block = 0, list[str]()
    for index, cell in enumerate(source.lines, 1):
        line = cell.as_py().rstrip()
        if block and _FIRST_LINE.match(line):
            yield number, block
            block = []
        if line and not line.startswith("#"):
            number = number if block else index
            block.append(line)
    if block:
        yield number, block


def _event(number: int, block: list[str]) -> Record:
    if len(block) != 5 or len(block[4]) < 56:
        return number, "the event does not have its five whole lines; the file may be cut off"
    try:
        log_moment = math.log10(float(block[4][49:56])) + int(block[3][:2])
    except ValueError:
        return number + 4, "the scalar moment or its exponent is not a positive number"
    fields = {
        name: block[i][first - 1 : last].strip() for name, (i, first, last) in _FIELDS.items()
    }
    return number, fields | {
        "magnitude": f"{(log_moment - 16.1) / 1.5:.2f}",
        "magnitude_type": "Mw",
    }


FORMAT = Format("ndk", "Global CMT ndk, with hypocentres and Mw", detect, read, is_in_utc=True)
