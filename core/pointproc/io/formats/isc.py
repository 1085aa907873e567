"""The ISC's catalogue CSV: a preamble, and rows that end in any number of magnitudes."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pointproc.catalog.column_names import OTHER, recognise
from pointproc.io.cells import has, joined, replaced, trimmed
from pointproc.io.delimited import cut
from pointproc.io.format import Format
from pointproc.io.layout import Layout, split_line
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source
from pointproc.io.table import Table

_HEADER = r"^\s*EVENTID\s*,.*DEPFIX\s*,\s*AUTHOR\s*,\s*TYPE\s*,\s*MAG"
_END = r"(?i)^\s*(STOP\s*$|</pre>|Agencies whose data)"


def detect(source: Source) -> bool:
    return any(re.match(_HEADER, line) for line in source.head_lines)


def read(source: Source, options: ReadOptions) -> Table:
    header = int(has(source.lines, _HEADER).argmax())
    ends = np.flatnonzero(has(source.lines[header:], _END))
    lines = source.lines[: header + int(ends[0])] if ends.size else source.lines
    titles = split_line(lines[header].as_py(), ",")
    origin = titles[: titles.index("DEPFIX") + 1]
    names = (*origin, "magnitude_author", "magnitude_type", "magnitude")
    table = cut(lines[header:], Layout(",", names, 0, 1), ragged=True)

    # Each magnitude takes three cells, so any other length means that the row was cut off.
    rows = trimmed(lines.take(table.lines + header - 1))
    whole = has(rows, rf"^[^,]*(,[^,]*){{{len(origin) - 1}}}(,[^,]*,[^,]*,[^,]*)*,?$")
    whole &= ~has(rows, r",\s*\w+\s*,\s*\w+\s*,\s*\d?\.?$") | (
        np.arange(whole.size) < whole.size - 1
    )
    broken = [(line + header, cause) for line, cause in table.broken]
    broken += [(int(line) + header, "the record is cut off") for line in table.lines[~whole]]
    rest = table.columns[len(names) :] or [pa.repeat("", whole.size)]
    others = trimmed(replaced(joined(*rest, separator=" "), " +", " "))
    columns = [column.filter(whole) for column in (*table.columns[: len(names)], others)]
    notes = ["Each event has the first magnitude listed for it, and those are not on one scale."]
    return replace(
        table,
        names=[*names, "other_magnitudes"],
        columns=columns,
        lines=table.lines[whole] + header,
        broken=broken,
        notes=notes,
        roles=[*(recognise(name)[0] for name in names), OTHER],
    )


FORMAT = Format("isc", "an ISC catalogue", detect, read, is_in_utc=True)
