"""Hypoinverse's Y2000 summary lines, alone or among the phase lines of an archive file."""

import re

import numpy as np
import pyarrow.compute as pc

from pointproc.io.cells import Cells, has, to_floats, to_text, trimmed
from pointproc.io.format import Format
from pointproc.io.options import ReadOptions
from pointproc.io.positional import roles_by_name
from pointproc.io.source import Source
from pointproc.io.table import Table
from pointproc.numerics.arrays import Vector
from pointproc.text import counted

_STARTS = r"^(19|20)\d\d[ 01]\d[ 0-3]\d[ 0-2]\d[ 0-6]\d"
_SUMMARY = _STARTS + r"[ \d]{6}[ SN][ \d]{7}[ EW][ \d]{4}[- \d]{4}\d"
# Columns count from 1. Numbers with decimals have two implied ones.
_CALENDAR = {"year": (1, 4), "month": (5, 6), "day": (7, 8), "hour": (9, 10), "minute": (11, 12)}
# The label's column and the value's first: the preferred, external, coda and amplitude magnitudes.
_MAGNITUDES = ((147, 148), (123, 124), (118, 71), (122, 37))


def detect(source: Source) -> bool:
    dated = [line for line in source.head_lines[:200] if re.match(_STARTS, line)]
    return 2 * sum(bool(re.match(_SUMMARY, line)) for line in dated) > len(dated)


def read(source: Source, options: ReadOptions) -> Table:
    lines = pc.utf8_rtrim(source.lines, "\r\n\x1a")
    is_event, is_whole = has(lines, r"^\d{4}"), has(lines, _SUMMARY)
    broken = [
        (int(row) + 1, "the summary is cut off or damaged")
        for row in np.flatnonzero(is_event & ~is_whole)
    ]
    records = pc.utf8_rpad(lines.filter(is_whole).cast("string"), 150)

    def field(first: int, last: int) -> Cells:
        return trimmed(pc.utf8_slice_codeunits(records, first - 1, last))

    def number(first: int, last: int) -> Vector:
        return to_floats(field(first, last), has(field(first, last), r"^-?\d+$"))

    def angle(first: int, side: int, is_negative: str) -> Cells:
        degrees = number(first, side - 1) + np.nan_to_num(number(side + 1, side + 4)) / 6000
        return to_text(np.where(has(field(side, side), is_negative), -degrees, degrees).round(6))

    sizes, scales = np.full(len(records), np.nan), field(147, 147)
    for label, first in _MAGNITUDES:
        values = number(first, first + 2) / 100
        takes = np.isnan(sizes) & ((values != 0) | has(field(label, label), "."))
        sizes, scales = (
            np.where(takes, values, sizes),
            pc.if_else(takes, field(label, label), scales),
        )
    columns = {name: field(*span) for name, span in _CALENDAR.items()} | {
        "second": to_text(np.nan_to_num(number(13, 16)) / 100),
        "latitude": angle(17, 19, "S"),
        "longitude": angle(24, 27, "^W?$"),
        "depth": to_text(number(32, 36) / 100),
        "magnitude": to_text(sizes),
        "magnitude_type": scales,
        "event_id": field(137, 146),
    }
    others = int(np.sum(~is_event & has(lines, r"\S")))
    notes = [f"Passed over {counted(others, 'line')} of phase readings and the like."] * bool(
        others
    )
    names, rows = [*columns], np.flatnonzero(is_whole) + 1
    return Table(names, [*columns.values()], rows, broken, notes, roles_by_name(names))


FORMAT = Format("hypoinverse", "Hypoinverse summaries", detect, read, is_in_utc=True)
