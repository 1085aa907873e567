"""Cutting lines into columns, and keeping track of each row's line."""

import csv
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pointproc.catalog.column_names import LABEL_ROLES, OTHER, recognise
from pointproc.io.cells import Cells, has, text_cells, tidied, trimmed
from pointproc.io.layout import (
    SPACES,
    Layout,
    are_comments,
    are_lost_values,
    count_values,
    split_line,
)
from pointproc.io.table import Table
from pointproc.numerics.arrays import Indices, Mask
from pointproc.numerics.threads import map_chunks
from pointproc.progress import checkpoint
from pointproc.text import counted, excerpt

_NO_CONTENT = r"^[-=+_`\s,;|\"\x{0}\x{1a}\x{a0}\x{feff}]*$|^```"  # Blank, separators, or a rule.
_TOO_NARROW = r"###+$"  # What a spreadsheet shows for a number wider than its column.
_BATCH = 10_000
_LONGEST_RECORD = 100  # In lines. A quote that stays open for longer was never closed.


def cut(lines: Cells, layout: Layout, ragged: bool = False, wordy: bool = False) -> Table:
    """The rows under a layout. If `ragged`, rows may be longer or shorter than the header. If
    `wordy`, they may look like a footer."""
    wanted = ~(are_comments(lines) | has(lines, _NO_CONTENT))
    notes = _restore_marked_rows(lines, layout, wanted)
    titles = [i for i in range(layout.first_row) if wanted[i] and i != layout.header]
    wanted[: layout.first_row] = False
    asides = _asides(lines, layout, np.flatnonzero(wanted), wordy)
    wanted[asides] = False
    if skipped := titles + asides:
        first = f"line {skipped[0] + 1}: '{excerpt(lines[skipped[0]].as_py())}'"
        notes.append(f"Passed over {counted(len(skipped), 'line')} of text ({first}).")

    indices = np.flatnonzero(wanted)
    broken: list[tuple[int, str]] = []
    if indices.size and (cause := _cut_short(lines, indices, layout.separator)):
        broken, indices = [(int(indices[-1]) + 1, cause)], indices[:-1]
    columns = None if ragged else _cut_regular(lines, indices, layout)
    if columns is None:
        columns, indices = _cut_irregular(lines, indices, layout, ragged, broken)
    names = [*layout.names, *[""] * (len(columns) - len(layout.names))]
    # A separator at the end of each line makes a column without name or content.
    kept = [i for i, column in enumerate(columns) if names[i] or has(column, r"\S").any()]
    columns = map_chunks(tidied, [columns[i] for i in kept])
    names = tidied(text_cells(names[i] for i in kept)).to_pylist()
    units: list[str] = []
    if asides and layout.header is not None and asides[0] == layout.header + 1:
        cells = split_line(lines[asides[0]].as_py(), layout.separator)
        units = [cells[i].strip("()[]") for i in kept] if len(cells) == len(layout.names) else []
    if indices.size and not broken and not lines[int(indices[-1])].as_py().endswith("\n"):
        notes.append("The last row has no line break after it, so check that it is whole.")
    return Table(names, columns, indices + 1, broken, notes, units=units)


def _restore_marked_rows(lines: Cells, layout: Layout, wanted: Mask) -> list[str]:
    """Tell rows whose first cell starts like a comment, as "#12" does, from rows commented out."""
    marked = np.flatnonzero(~wanted[layout.first_row :]) + layout.first_row
    is_label = recognise(layout.names[0] if layout.names else "")[0] in (OTHER, *LABEL_ROLES)
    passed = []
    for index in marked[has(lines.take(marked), r"\d")].tolist():
        line = lines[index].as_py()
        cells = split_line(line, layout.separator)
        if len(cells) == len(layout.names) and count_values([cells[0].strip("#%/! "), *cells[1:]]):
            if re.match(_TOO_NARROW, cells[0]) or (
                is_label and re.match(r"\S\S", cells[0]) and layout.names_columns
            ):
                wanted[index] = True
            else:
                passed.append(index + 1)
    rows = counted(len(passed), "row")
    return [f"Passed over {rows} commented out, from line {passed[0]}."] if passed else []


def _asides(lines: Cells, layout: Layout, indices: Indices, wordy: bool) -> list[int]:
    """Lines among the rows that are plainly no events: units, repeats of the header, a footer."""

    def cells(index: int) -> list[str]:
        return split_line(lines[index].as_py(), layout.separator)

    def is_footer(index: int) -> bool:
        filled = [cell for cell in cells(index) if cell]
        is_prose = len(filled) < len(layout.names) / 2 or (layout.separator == SPACES and not wordy)
        starts_with_word = bool(filled and re.match(r"[^\W\d]{3,}\b|©|\(", filled[0]))
        starts_with_word |= bool(re.match(r"[^\W\d]+[:.]? ?[^\W\d]{2}", " ".join(filled)))
        is_total = bool(filled and re.fullmatch(r"(?i)(total|count|sum)s?:?", filled[0]))
        return is_total or (is_prose and starts_with_word and count_values(filled) <= 1)

    asides = []
    if layout.header is not None and indices.size:
        first = int(indices[0])
        if not (re.search(r"\d", lines[first].as_py()) or are_lost_values(cells(first))):
            asides.append(first)
        header = lines[layout.header].as_py().strip()
        repeats = np.flatnonzero(np.array(pc.starts_with(lines, header)))
        asides += repeats[np.isin(repeats, indices)].tolist()
    for index in indices[:-20:-1].tolist()[: indices.size - 1]:
        # A last line without its ending may be a row that was cut off.
        if not is_footer(index) or not re.search(r"\s", lines[index].as_py()):
            break
        asides.append(index)
    return sorted(set(asides))


def _cut_short(lines: Cells, indices: Indices, separator: str) -> str | None:
    """Whether the file stops within its last cell, as when every other row has more decimals."""
    if lines[int(indices[-1])].as_py().endswith("\n") or indices.size < 2:
        return None
    *others, last = (split_line(lines[i].as_py(), separator)[-1] for i in indices[-50:].tolist())
    endings = {re.sub(r"\d", "0", re.sub(r"^[-+]?\d*", "", cell)) for cell in others}
    ending = re.sub(r"\d", "0", re.sub(r"^[-+]?\d*", "", last))
    if len(endings) == 1 and count_values(others) == len(others):
        (usual,) = endings
        is_telling = last.endswith(".") or len(others) > (2 if last else 20)
        if usual != ending and usual.startswith(ending) and is_telling:
            return f"the file ends at '{excerpt(last)}', in the middle of a record"
    return None


def _cut_regular(lines: Cells, indices: Indices, layout: Layout) -> list[Cells] | None:
    """The fast path, for rows that each fill one line and have a cell for each name."""
    if not indices.size or not layout.names:
        return None
    unbroken = indices[-1] - indices[0] + 1 == indices.size
    rows = lines[indices[0] : indices[-1] + 1] if unbroken else lines.take(indices)
    if layout.separator == SPACES:
        large = pa.large_string()
        words = pc.utf8_split_whitespace(trimmed(rows))
        ends = (pa.scalar(text, large) for text in ("\n", ""))
        rows = pc.binary_join_element_wise(pc.binary_join(words, pa.scalar(" ", large)), *ends)
    if rows[-1].as_py().count('"') % 2:
        return None
    _, offsets, text = rows.buffers()
    first, last = np.frombuffer(offsets, np.int64)[[rows.offset, rows.offset + len(rows)]]
    keys = [str(index) for index in range(len(layout.names))]
    checkpoint("Cutting the rows into columns…")
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text[first:last]),
            pyarrow.csv.ReadOptions(column_names=keys, block_size=4 << 20),
            pyarrow.csv.ParseOptions(delimiter=layout.separator),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(keys, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    spaced_quotes = any(has(column[:100], r'^\s+"').any() for column in table.columns)
    return table.columns if table.num_rows == indices.size and not spaced_quotes else None


def _cut_irregular(
    lines: Cells, indices: Indices, layout: Layout, ragged: bool, broken: list[tuple[int, str]]
) -> tuple[list[Cells], Indices]:
    """The general path: cells that span lines, and rows of the wrong length."""
    width = len(layout.names)
    batches: list[Cells] = []
    rows: list[list[str]] = []
    starts: list[int] = []
    for index, row in _records(lines, indices, layout.separator, width):
        if row is None:
            broken.append((index + 1, "a quotation mark is not closed"))
        elif not ragged and (len(row) < width or any(cell.strip() for cell in row[width:])):
            cause = f"the row has {counted(len(row), 'cell')}, and the table has {width} columns"
            cut_off = index == indices[-1] and len(row) < width
            broken.append((index + 1, cause + ("; the file may be cut off" if cut_off else "")))
        else:
            rows.append(row if ragged else row[:width])
            starts.append(index)
        if len(rows) == _BATCH:
            checkpoint("Cutting the rows into columns…", index / len(lines))
            batches, rows = [*batches, pa.array(rows, pa.list_(pa.string()))], []
    table = pa.chunked_array([*batches, pa.array(rows, pa.list_(pa.string()))])
    width = max(width, pc.max(pc.list_value_length(table)).as_py() or 0)
    padded = pc.list_slice(table, 0, max(width, 1), return_fixed_size_list=True)
    columns = [pc.fill_null(pc.list_element(padded, index), "") for index in range(width)]
    return columns, np.array(starts, np.intp)


def _has_literal_quote(lines: Cells, index: int, separator: str, width: int) -> bool:
    """Whether a lone quotation mark is only text, as a ditto mark is, and must not swallow rows."""
    if not lines[index].as_py().count('"') % 2:
        return False
    rows = [
        line.split(None if separator == SPACES else separator)
        for line in lines[index : index + 2].to_pylist()
    ]
    whole = all(len(row) == width and count_values([cell.strip() for cell in row]) for row in rows)
    return whole and (len(rows) > 1 or separator in "\t|")


def _records(
    lines: Cells, indices: Indices, separator: str, width: int
) -> Iterator[tuple[int, list[str] | None]]:
    """Each record's first line and its cells, or None for cells whose quotes do not close."""
    resume = 0
    for begin in range(0, indices.size, _BATCH):
        batch = indices[begin : begin + _BATCH]
        for index, line in zip(batch.tolist(), lines.take(batch).to_pylist(), strict=True):
            if index < resume:
                continue
            if '"' not in line or _has_literal_quote(lines, index, separator, width):
                yield index, line.split(None if separator == SPACES else separator)
                continue
            first = " ".join(line.split()) if separator == SPACES else line
            following = range(index + 1, min(index + _LONGEST_RECORD, len(lines)))
            text = (first if i == index else lines[i].as_py() for i in (index, *following))
            reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)
            try:
                yield index, next(reader)
                resume = index + reader.line_num
            except csv.Error:
                yield index, None if line.count('"') % 2 else split_line(line, separator)
