"""The Japan Meteorological Agency's 96-byte hypocentre records, which are in JST."""

import re

import numpy as np
import pyarrow.compute as pc

from pointproc.io.cells import Cells, has, joined, replaced, to_floats, to_text, trimmed
from pointproc.io.format import Format
from pointproc.io.options import ReadOptions
from pointproc.io.positional import roles_by_name
from pointproc.io.source import Source
from pointproc.io.table import Table
from pointproc.text import counted

_RECORD = re.compile(r"[JUI]\d{4}[ 01]\d[ 0-3]\d[ \d]{8}[ \d]{4}[- \d]{23}")
_LENGTH = 96
_CLASSES = {"1": "earthquake", "3": "artificial", "4": "eruption", "5": "low-frequency earthquake"}
# Columns count from 1, as in JMA's description.
_CALENDAR = {"year": (2, 5), "month": (6, 7), "day": (8, 9), "hour": (10, 11), "minute": (12, 13)}
_TEXT = {"magnitude_type": (55, 55), "second_magnitude_type": (58, 58), "agency": (1, 1)}
_TEXT |= {"precision": (60, 60), "intensity": (62, 62), "region": (69, 92), "stations": (93, 95)}
_TEXT |= {"determination": (96, 96)}


def detect(source: Source) -> bool:
    return any(_RECORD.match(line) for line in source.head_lines[:200])


def read(source: Source, options: ReadOptions) -> Table:
    lines = pc.utf8_rtrim(source.lines, "\r\n\x1a")
    is_record = has(lines, "^[JUI]")
    rows, lengths = np.flatnonzero(is_record), np.array(pc.utf8_length(lines))[is_record]
    short = lengths < 49  # An editor may have stripped the blanks after the depth.
    if not source.lines[int(rows[-1])].as_py().endswith("\n"):
        short[-1] |= lengths[-1] < _LENGTH <= lengths[:-1].min(initial=_LENGTH)
    broken = [(int(row) + 1, "the record is cut off") for row in rows[short]]
    records = pc.utf8_rpad(lines.take(rows[~short]).cast("string"), _LENGTH)

    def field(first: int, last: int) -> Cells:
        return pc.utf8_slice_codeunits(records, first - 1, last)

    classes = trimmed(field(61, 61))
    for code, meaning in _CLASSES.items():
        classes = pc.if_else(pc.equal(classes, code), meaning, classes)
    columns = {name: trimmed(field(*span)) for name, span in _CALENDAR.items()} | {
        "second": _hundredths(field(14, 17)),
        "latitude": _angle(field(22, 24), field(25, 28)),
        "longitude": _angle(field(33, 36), field(37, 40)),
        "depth": _hundredths(field(45, 49)),
        "magnitude": _magnitude(field(53, 54)),
        "second_magnitude": _magnitude(field(56, 57)),
        "event_type": classes,
    }
    columns |= {name: trimmed(field(*span)) for name, span in _TEXT.items()}
    notes = []
    if others := int(np.sum(~is_record & has(lines, r"\S"))):
        notes.append(f"Passed over {counted(others, 'line')} of comments and phase readings.")
    names = list(columns)
    return Table(
        names, list(columns.values()), rows[~short] + 1, broken, notes, roles_by_name(names), "JST"
    )


def _hundredths(field: Cells) -> Cells:
    """The decimal point is implied, and a fixed hypocentre leaves the decimals blank."""
    given, width = has(field, r"\S"), len(field[0].as_py()) if len(field) else 0
    field = pc.utf8_rpad(pc.utf8_rtrim(field, " "), width, "0")
    whole, decimals = pc.utf8_slice_codeunits(field, 0, -2), pc.utf8_slice_codeunits(field, -2)
    text = joined(
        pc.replace_substring(whole, " ", ""), ".", pc.replace_substring(decimals, " ", "0")
    )
    return pc.if_else(given, text, "")


def _angle(degrees: Cells, minutes: Cells) -> Cells:
    """The minutes take the sign of the degrees, also where those are −0."""
    whole = pc.replace_substring(degrees, " ", "")
    valid = has(whole, r"^-?\d+$") & has(minutes, r"^[ 0-6][ \d]{3}$")
    fraction = np.nan_to_num(to_floats(_hundredths(minutes), valid & has(minutes, r"\S"))) / 60
    size = np.round(abs(to_floats(whole, valid)) + fraction, 6)
    signed = to_text(np.where(has(whole, "-"), -size, size))
    return pc.if_else(valid, signed, replaced(joined(degrees, "′", minutes), r"^\s*′\s*$", ""))


def _magnitude(field: Cells) -> Cells:
    """Tenths, with "-", A, B and C for −0, −1, −2 and −3."""
    for code, whole in {
        "-": "-0",
        "A": "-1",
        "B": "-2",
        "C": "-3",
        " ": "0",
        r"(\d)": r"\1",
    }.items():
        field = replaced(field, rf"^{code}(\d)$", whole + (r".\2" if "(" in code else r".\1"))
    return trimmed(field)


FORMAT = Format("jma", "JMA hypocentre records", detect, read)
