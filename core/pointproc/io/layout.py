"""Where a text table's header and rows are, and what separates its cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pointproc.catalog.column_names import OTHER, recognise
from pointproc.io.cells import Cells, has
from pointproc.io.dates import MONTH, is_date_and_time
from pointproc.numerics.arrays import Mask

SPACES = " "  # Any run of spaces and tabs.
WHOLE_LINE = "\x1f"  # A separator that never occurs.
_COMMENT_MARK = r"^\s*(?:#|%|//|!)"
_SPREADSHEET_ERROR = r"^\s*#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)(?:[\s,;|]|$)"
COMMENT = f"(?!{_SPREADSHEET_ERROR}){_COMMENT_MARK}"
_LOST_VALUE = re.compile(f"{_SPREADSHEET_ERROR}|nan|n/?a", re.IGNORECASE)
# Roles that complete another column's value: their cells, and the roles that they follow.
SUFFIXES = {
    "am_pm": (r"[ap]\.?m\.?", ("time", "date", "hour", "minute", "second")),
    "zone": (
        r"z|(utc|gmt)?[+-]\d\d:?\d\d|(utc|gmt)([+-]\d+)?|[a-z]{1,2}[sd]t|[ce]et",
        ("time", "date", "minute", "second", "am_pm"),
    ),
    "north_south": ("[ns]", ("latitude",)),
    "east_west": ("[ew]", ("longitude",)),
}
_SEPARATORS = ("\t", ";", "|", ",", SPACES, WHOLE_LINE)
_VALUE = re.compile(
    rf"[-+−]?[\d.,]*\d[.,]?(?:e[-+]?\d+)?(?: ?°? ?[nsew])?"
    rf"|\d+[-/.年:]\d[-+\d/.:tz 年月日時分秒]*(?:,\d+)?(?: ?[a-z]{{2,4}})*"
    rf"|(?:[a-z]{{3}},? )?(?:\d+[-/. ]+{MONTH}|{MONTH}[-/. ]+\d+)[-/., ]+\d[-+\d:., a-z]*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """`header` and `first_row` count lines from 0. Without a header the names are empty."""

    separator: str
    names: tuple[str, ...]
    header: int | None
    first_row: int
    sample: Sequence[Sequence[str]] = ()  # The first rows of the usual length.

    @property
    def width(self) -> int:
        """The number of columns, without empty ones at the end."""
        filled = (index for row in self.sample for index, cell in enumerate(row, 1) if cell)
        return max(filled, default=0)

    @property
    def names_columns(self) -> bool:
        """Whether there is a header. A title that happens to have as many words is not one."""
        return any(self.names) and (
            count_roles(self.names) > 1
            or self.separator != SPACES
            or not any(map(str.isdigit, "".join(self.names)))
        )


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line.rstrip("\r\n")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def are_comments(lines: Cells) -> Mask:
    """`COMMENT` for many lines at once, since Arrow's patterns cannot look ahead."""
    marked = has(lines, _COMMENT_MARK)
    marked[marked] = ~has(lines.filter(marked), _SPREADSHEET_ERROR)
    return marked


def are_lost_values(cells: Sequence[str]) -> bool:
    """Such a row has no digit, and yet is neither a header nor a row of units."""
    return all(map(_LOST_VALUE.fullmatch, cells))


def count_values(cells: Sequence[str]) -> int:
    """How many cells are numbers, dates or times."""
    return sum(len(cell) < 60 and _VALUE.fullmatch(cell) is not None for cell in cells)


def count_roles(cells: Sequence[str]) -> int:
    return len({recognise(cell)[0] for cell in cells if len(cell) < 60} - {OTHER})


def find_layout(
    lines: Sequence[str], expected_width: int | None = None, given: str | None = None
) -> Layout:
    """The layout that explains a file's first lines best, with the `given` separator if any."""
    if given:
        return _try(lines, given, expected_width)[1]
    scored = [
        _try(lines, separator, expected_width)
        for separator in _SEPARATORS
        if separator in "".join([*lines, SPACES, WHOLE_LINE])
    ]
    return max(scored, key=lambda candidate: candidate[0])[1]


def _try(
    lines: Sequence[str], separator: str, expected_width: int | None
) -> tuple[tuple[int, ...], Layout]:
    rows = {index: split_line(line, separator) for index, line in enumerate(lines) if line.strip()}
    values = {index: count for index, row in rows.items() if (count := count_values(row))}
    # Where every row starts like a comment, its first cell is a label such as "#12".
    if sum(
        bool(line.strip()) and not re.match(COMMENT, line) for line in lines
    ) != 1 or not _starts_with_header(rows):
        values = {i: count for i, count in values.items() if not re.match(COMMENT, lines[i])}
    width = usual = 0
    first_row = len(lines)
    if values:
        # A title may hold a number, but the rows outweigh it.
        shapes = Counter[int]()
        for index, count in values.items():
            shapes[len(rows[index])] += count
        width = shapes.most_common(1)[0][0]
        usual = max(count for index, count in values.items() if len(rows[index]) == width)
        first_row = min(
            index
            for index, count in values.items()
            if (len(rows[index]) == width and 2 * count > usual) or count >= max(usual, 3)
        )
        while first_row - 1 in rows and are_lost_values(rows[first_row - 1]):
            first_row -= 1
    header, names = _find_header(lines[:first_row], separator, width)
    if header is not None and count_roles(names):
        first_row = header + 1  # Whatever follows is a row, even if it is a bad one.
    elif header is not None or separator != SPACES:
        while first_row - 1 in values and _is_mostly_values(rows[first_row - 1], width):
            first_row -= 1
    if separator == SPACES and 0 < len(names) < width:
        names = _name_split_cells(names, rows[max(values, key=lambda index: values[index])])
    if len(names) == width - 1 == 13 and names[-1].lower() == "eventlocationname":
        names.append("EventType")  # Some FDSN services added the cell, but not its name.
    while len(names) > width > 0 and not names[-1]:
        names.pop()

    fits = len(names) == width
    body = [rows[index] for index in values if index >= first_row]
    is_stray = any(cell in (",", ";", "|") for row in body[:5] for cell in row)
    has_rows = bool(values) and (width > 1 or separator == WHOLE_LINE)
    is_named = count_roles(names) > 0 and fits
    score = (
        not is_stray and (has_rows or count_roles(names) > 2),
        is_named,
        count_roles(names) > 2,
        width == expected_width and (separator != SPACES or 2 * usual > width),
        is_named and all(len(row) == width for row in body),
        separator == WHOLE_LINE and bool(body) and all(is_date_and_time(row[0]) for row in body),
        separator in "\t;|" and width > 1 and (fits or not names),
        count_roles(names) * (fits or len(names) > 1),
        usual,
        -width,
    )
    if len(names) == width - 1 > 0 and _are_row_numbers([rows[index][0] for index in values]):
        names.insert(0, "row")
    sample = [row for row in body if len(row) == width]
    return score, Layout(separator, tuple(names or [""] * width), header, first_row, sample)


def _is_mostly_values(cells: Sequence[str], width: int) -> bool:
    """As a row with a bad cell is, unlike a title or a header."""
    return len(cells) == width and 2 * count_values(cells) >= width


def _starts_with_header(rows: dict[int, list[str]]) -> bool:
    first = next(iter(rows.values()))
    return count_roles(first) > 1 and not re.match(COMMENT, first[0]) and not count_values(first)


def _find_header(lines: Sequence[str], separator: str, width: int) -> tuple[int | None, list[str]]:
    """The last line with the most known names, else the last with one cell for each column."""
    best: tuple[tuple[int, bool], int | None, list[str]] = ((0, False), None, [])
    for index, line in enumerate(lines):
        text = re.sub(COMMENT + "+", "", line)
        if not re.search(r"[^\W\d_]", text):
            continue
        if separator == SPACES:
            text = re.sub(r"\s+(?=[(\[])", "", text)
        names = split_line(text, separator)
        if (
            separator == SPACES and len(names) > width
        ):  # Names with spaces, set apart by wider gaps.
            spaced = re.split(r"\s{2,}|\t", text.strip())
            names = spaced if len(spaced) in (width, width - 1) else names
        fits, is_comment = len(names) in (width, width - 1), text != line
        known = count_roles(names) if fits or not is_comment else 0
        if separator == SPACES and not fits and width and known < len(names) / 2:
            known = 0  # A sentence that happens to say "time" or "magnitude".
        is_filled = sum(map(bool, names)) > width / 2  # A spreadsheet pads a title to the width.
        is_row = _is_mostly_values(names, width)
        rank = (known, len(names) == width and is_filled and not (is_comment or is_row))
        if any(rank) and rank >= best[0]:
            best = (rank, index, names)
    return best[1], [name.lstrip("# ") or name for name in best[2]]


def _name_split_cells(names: list[str], row: Sequence[str]) -> list[str]:
    """Spaces also cut a date from its time of day, and a value from its PM, zone or hemisphere."""
    names = list(names)
    for index in range(1, len(row)):
        if index > len(names) or len(names) >= len(row):
            break
        before, has_clock = (
            recognise(names[index - 1])[0],
            recognise("".join(names[index : index + 1]))[0] == "time",
        )
        if (
            re.match(r"\d+:\d", row[index])
            and re.match(r"\d+[-/.]\w+[-/.]\d", row[index - 1])
            and not has_clock
        ):
            names[index - 1 : index] = ["date", f"time ({names[index - 1].removeprefix('date')})"]
        for role, (pattern, owners) in SUFFIXES.items():
            if before in owners and re.fullmatch(pattern, row[index], re.IGNORECASE):
                names.insert(index, role)
    return names


def _are_row_numbers(cells: Sequence[str]) -> bool:
    """R writes its row names without a header for them."""
    return all(cell.isdigit() for cell in cells) and len(set(cells)) == len(cells)
