"""Columns of text. They are Arrow arrays, which work a million cells at once without the GIL."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pointproc.numerics.arrays import Mask, Vector

Cells: TypeAlias = Any

# A spreadsheet would run such a cell as a formula, unless an apostrophe comes first.
FORMULA = r"'*\s*[-+=@]"
_SPACES = " \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff\x1a"
_MISSING = ["", "-", "--", "---", "–", "—", "?", ".", "na", "n/a", "n.a.", "#n/a", "nan", "nat"]
_MISSING += ["<na>", "null", "none", "nil", "nd", "n.d.", "unknown", "missing", "\\n"]
_MISSING += [
    "undetermined",
    "not determined",
    "not available",
    "n/d",
    "s/d",
    "s/n",
    "k.a.",
    "*",
    "**",
]
_MISSING += ["unbekannt", "inconnu", "inconnue", "indéterminée", "desconocido", "desconocida"]
_MISSING += ["no calculable", "sin datos", "sin dato", "sconosciuto", "sconosciuta", "ignota"]
_MISSING += ["desconhecido", "desconhecida", "onbekend", "bilinmiyor", "-.-", "tidak diketahui"]
_MISSING += ["неизвестно", "нет данных", "нет", "н/д", "άγνωστο", "نامشخص"]
_MISSING += ["不明", "不詳", "不详", "未知", "未定", "无", "無", "なし", "미상", "없음", "－"]


def text_cells(values: Iterable[str]) -> Cells:
    return pa.array(values, pa.string())


def trimmed(cells: Cells) -> Cells:
    return pc.utf8_trim(cells, _SPACES)


def to_mask(flags: Cells) -> Mask:
    return np.asarray(pc.fill_null(flags, False)).astype(bool)


def has(cells: Cells, pattern: str) -> Mask:
    """Which cells match an RE2 pattern somewhere."""
    return to_mask(pc.match_substring_regex(cells, pattern))


def is_missing(cells: Cells) -> Mask:
    """Which trimmed cells are empty, or one of the usual ways to say so."""
    return to_mask(pc.is_in(pc.utf8_lower(cells), text_cells(_MISSING)))


def replaced(cells: Cells, pattern: str, replacement: str) -> Cells:
    return pc.replace_substring_regex(cells, pattern, replacement)


def joined(*parts: Cells | str, separator: str = "") -> Cells:
    return pc.binary_join_element_wise(*parts, separator)


def to_floats(cells: Cells, valid: Mask | None = None) -> Vector:
    """Cells known to be numbers where `valid`; NaN elsewhere. Raises ArrowInvalid if one is not."""
    if valid is not None:
        cells = pc.if_else(pa.array(valid), cells, None)
    return np.asarray(pc.cast(cells, pa.float64())).astype(float)  # Arrow's own is read-only.


def to_text(values: Any) -> Cells:
    """Any column as text. Numbers get the fewest digits that read back the same; NaN is empty."""
    if isinstance(values, np.ndarray):
        if values.dtype.kind in "OT":
            absent = (None, "nan", "<NA>", "NaT")
            values = ["" if v is None or str(v) in absent else str(v) for v in values.tolist()]
        values = pa.array(values, mask=np.isnan(values) if _holds_floats(values) else None)
    return pc.fill_null(pc.cast(values, pa.string()), "")


def _holds_floats(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind == "f"


def tidied(cells: Cells) -> Cells:
    """Trimmed, and without the apostrophe that kept a cell from being a formula."""
    if all(_has_plain_edges(chunk) for chunk in getattr(cells, "chunks", [cells])):
        return cells
    cells = trimmed(cells)
    if not to_mask(pc.starts_with(cells, "'")).any():
        return cells
    return replaced(cells, f"^'({FORMULA})", r"\1")


def _has_plain_edges(cells: Cells) -> bool:
    """A look at each cell's first and last byte, which is much quicker than trimming."""
    _, offsets, text = cells.buffers()
    if text is None or not text.size or not len(cells):
        return True
    edges = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    content = np.frombuffer(text, np.int8)  # Signed, so that all beyond ASCII is below a space.
    firsts, lasts = content.take(edges[:-1], mode="clip"), content.take(edges[1:] - 1, mode="clip")
    return bool(firsts.min() > ord("'") and lasts.min() > ord(" "))
