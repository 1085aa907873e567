"""Excel and OpenDocument workbooks. A sheet is turned into text, and read as any other table."""

import csv
import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from pointproc.errors import CatalogError
from pointproc.io.archive import ZIP_FAULTS
from pointproc.io.format import Format, Reader
from pointproc.io.formats import spreadsheet_xml
from pointproc.io.layout import count_roles
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source, require_small_enough
from pointproc.io.table import Table
from pointproc.progress import checkpoint
from pointproc.text import excerpt, listed, unknown_name

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Sheets = dict[str, Callable[[], bytes]]  # By name, what makes its text.


def detect(source: Source) -> bool:
    return source.head.startswith((_ZIP, _OLD_EXCEL)) or spreadsheet_xml.detect(source)


def read(source: Source, options: ReadOptions, read_text: Reader) -> Table:
    """The chosen sheet, else the one that looks most like a catalog."""
    book = _open(source)
    if options.sheet is not None and options.sheet not in book:
        raise CatalogError(unknown_name("sheet", options.sheet, book))
    found: dict[str, Source] = {}

    def merit(name: str) -> tuple[int, int]:
        return count_roles(found[name].layout.names), len(found[name].layout.sample)

    for name in [options.sheet] if options.sheet else book:
        if (text := book[name]()).strip():
            found[name] = source.inner(text, is_utf8=True)
            if merit(name)[0] >= 3 and merit(name)[1]:
                break
    if not found:
        raise CatalogError("The workbook is empty.")
    name = max(found, key=lambda name: (merit(name)[1] > 0, merit(name)))
    table = read_text(found[name], options)
    notes = list(table.notes)
    if others := [f"'{excerpt(other)}'" for other in book if other != name]:
        notes.append(f"Read the sheet '{excerpt(name)}', and not {listed(others)}.")
    return replace(table, notes=notes, place="row", title=None)


def sheets(source: Source) -> dict[str, Source]:
    """Each sheet that is not empty, as a table of text."""
    texts = {name: make() for name, make in _open(source).items()}
    return {name: source.inner(text, is_utf8=True) for name, text in texts.items() if text.strip()}


def _open(source: Source) -> Sheets:
    if spreadsheet_xml.detect(source):
        found = spreadsheet_xml.sheets(source)
        return {name: partial(_as_text, rows, len(rows)) for name, rows in found.items()}
    from python_calamine import CalamineWorkbook

    def text_of(name: str) -> bytes:
        with _whole():
            sheet = book.get_sheet_by_name(name)
            return _as_text(sheet.iter_rows() if sheet.height else (), sheet.total_height)

    content = source.content()
    with _whole():
        if content.startswith(_ZIP):
            parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
            require_small_enough(sum(part.file_size for part in parts), source.packed)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: partial(text_of, name) for name in book.sheet_names}


@contextmanager
def _whole() -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except (CalamineError, *ZIP_FAULTS) as error:
        raise CatalogError(f"The file is not a whole workbook ({error}).") from None


def _as_text(rows: Iterable[Iterable[Any]], height: int) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for index, row in enumerate(rows):
        if index % 2000 == 0:
            checkpoint("Reading the workbook…", index / (height + 1))
        writer.writerow(map(_cell_text, row))
    return text.getvalue().encode()


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta) and timedelta() <= value < timedelta(days=1):
        value = (datetime.min + value).time()
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


def format_with(read_text: Reader) -> Format:
    """The format, given the reader of a sheet's text, which may be in any other format."""
    return Format("workbook", "a workbook", detect, partial(read, read_text=read_text))
