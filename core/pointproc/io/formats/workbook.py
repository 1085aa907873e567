"""Excel and OpenDocument workbooks. A sheet is turned into text, and read as any other table."""

import csv
import io
import zipfile
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from pointproc.errors import CatalogError
from pointproc.io.format import Format
from pointproc.io.layout import count_roles
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source, require_small_enough
from pointproc.io.table import Table
from pointproc.progress import checkpoint
from pointproc.text import excerpt, listed, unknown_name

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def detect(source: Source) -> bool:
    return source.head.startswith((_ZIP, _OLD_EXCEL))


def read(source: Source, options: ReadOptions) -> Table:
    """The chosen sheet, else the one that looks most like a catalog."""
    from pointproc.io.registry import cut_source

    book = _open(b"".join(source.chunks()))
    if options.sheet is not None and options.sheet not in book.sheet_names:
        raise CatalogError(unknown_name("sheet", options.sheet, book.sheet_names))
    found: dict[str, Source] = {}

    def merit(name: str) -> tuple[int, int]:
        return count_roles(found[name].layout.names), len(found[name].layout.sample)

    for name in [options.sheet] if options.sheet else book.sheet_names:
        if (text := _as_text(book.get_sheet_by_name(name))).strip(b"\t\n"):
            found[name] = Source(text, "utf-8")
            if merit(name)[0] >= 3 and merit(name)[1]:
                break
    if not found:
        raise CatalogError("The workbook is empty.")
    name = max(found, key=lambda name: (merit(name)[1] > 0, merit(name)))
    table = cut_source(found[name], options)
    notes = list(table.notes)
    if others := [f"'{excerpt(other)}'" for other in book.sheet_names if other != name]:
        notes.append(f"Read the sheet '{excerpt(name)}', and not {listed(others)}.")
    return replace(table, notes=notes, place="row", title=None)


def sheets(source: Source) -> dict[str, Source]:
    """Each sheet that is not empty, as a table of text."""
    book = _open(b"".join(source.chunks()))
    texts = {name: _as_text(book.get_sheet_by_name(name)) for name in book.sheet_names}
    return {name: Source(text, "utf-8") for name, text in texts.items() if text.strip(b"\t\n")}


def _open(content: bytes) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
            require_small_enough(sum(part.file_size for part in parts), len(content))
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise CatalogError(
            f"The file is not a whole workbook ({error}). If it is a zip archive, unpack it first."
        ) from None


def _as_text(sheet: Any) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for index, row in enumerate(sheet.iter_rows() if sheet.height else ()):
        if index % 2000 == 0:
            checkpoint("Reading the workbook…", index / (sheet.total_height + 1))
        writer.writerow(map(_cell_text, row))
    return text.getvalue().encode()


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta) and timedelta() <= value < timedelta(days=1):
        value = (datetime.min + value).time()
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


FORMAT = Format("workbook", "a workbook", detect, read)
