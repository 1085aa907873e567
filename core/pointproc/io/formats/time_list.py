"""A bare list of numeric times with several on a line. One on each line is just a table."""

import numpy as np
import pyarrow.compute as pc

from pointproc.io.cells import has, text_cells, trimmed
from pointproc.io.format import Format
from pointproc.io.layout import are_comments
from pointproc.io.numbers import loose_numbers
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source
from pointproc.io.table import Table

_GAP = r"[\s,;]+"


def detect(source: Source) -> bool:
    """Numbers that ascend along the lines as well as down them cannot be columns."""
    lines = text_cells(source.head_lines[:50] or [source.head_text[:2000].rpartition(" ")[0]])
    lines = lines.filter(~are_comments(lines))
    words = pc.list_flatten(pc.split_pattern_regex(pc.utf8_trim(lines, " \t,;"), _GAP))
    gaps = np.diff(loose_numbers(words))
    return len(words) >= max(len(lines) + 1, 5) and bool(np.all(gaps >= 0) and np.any(gaps > 0))


def read(source: Source, options: ReadOptions) -> Table:
    rows = np.flatnonzero(~are_comments(source.lines))
    split = pc.split_pattern_regex(trimmed(source.lines.take(rows)), _GAP)
    words, lines = pc.list_flatten(split), rows[np.array(pc.list_parent_indices(split))] + 1
    filled = has(words, ".")
    return Table(["time"], [words.filter(filled).cast("string")], lines[filled], roles=["time"])


FORMAT = Format("times", "a list of times", detect, read)
