"""Excel 2003's XML, which agencies' sites often serve under the ending .xls."""

from typing import Any

from pointproc.errors import CatalogError
from pointproc.io.source import Source, require_few_enough, require_small_enough
from pointproc.io.xml_stream import DamagedXmlError, elements

_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_NAMESPACE}}}"
_MOST_COLUMNS = 16_384  # Excel's own limit.


def detect(source: Source) -> bool:
    head = source.head_text[:4096].lstrip()
    return head.startswith("<") and "Workbook" in head and _NAMESPACE in head


def sheets(source: Source) -> dict[str, list[list[str]]]:
    found: dict[str, list[list[str]]] = {}
    count = 0
    try:
        for row in elements(source, f"{_SS}Row"):
            sheet = next(row.iterancestors(f"{_SS}Worksheet"), row)
            rows = found.setdefault(sheet.get(f"{_SS}Name", ""), [])
            rows.append(_cells(row))
            require_few_enough(len(rows))
            require_small_enough(8 * (count := count + len(rows[-1])), source.packed)
    except DamagedXmlError as error:
        raise CatalogError(f"Line {error.line}: {error}.") from None
    return found


def _cells(row: Any) -> list[str]:
    """Empty cells are left out of the file, and the next one then gives its own index."""
    cells: list[str] = []
    for cell in row.iterchildren(f"{_SS}Cell"):
        cells += [""] * (_number(cell, "Index") - 1 - len(cells))
        data = cell.find(f"{_SS}Data")
        text = "" if data is None else "".join(data.itertext())
        if data is not None and data.get(f"{_SS}Type") == "DateTime":
            text = text.removeprefix("1899-12-31T")  # A time of day alone.
        cells += [text, *[""] * _number(cell, "MergeAcross")]
        if len(cells) > _MOST_COLUMNS:
            raise CatalogError(f"Line {row.sourceline}: the row has over {_MOST_COLUMNS:,} cells.")
    return cells


def _number(cell: Any, attribute: str) -> int:
    text = cell.get(_SS + attribute, "")
    return min(int(text[:9]), _MOST_COLUMNS + 1) if text.isdecimal() else 0
