"""A matrix in a MATLAB file of level 5, as ZMAP saves its catalogs.

SciPy's reader trusts the file's type codes and sizes, so a damaged one can end the process.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pointproc.errors import CatalogError
from pointproc.io.cells import joined, replaced, to_text
from pointproc.io.export import as_lines
from pointproc.io.format import Format, Reader
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source, require_few_enough, require_small_enough
from pointproc.io.table import Table
from pointproc.numerics.arrays import Matrix
from pointproc.progress import checkpoint
from pointproc.text import excerpt, unknown_name

_HEADER = 128  # Bytes.
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES = range(6, 16)
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_WIDEST = 100


def detect(source: Source) -> bool:
    return source.head.startswith(b"MATLAB ")


def read(source: Source, options: ReadOptions, read_text: Reader) -> Table:
    """The chosen variable; else ZMAP's `a`, or the longest matrix as wide as its catalogs."""
    if source.head.startswith(b"MATLAB 7.3"):
        raise CatalogError("The file is in MATLAB's format 7.3. Save it again with -v7, or as CSV.")
    try:
        found = dict(_matrices(source))
    except (struct.error, zlib.error, KeyError, ValueError) as error:
        if isinstance(error, CatalogError):
            raise
        raise CatalogError("The MATLAB file is cut off or damaged.") from None
    if not found:
        raise CatalogError(
            "The MATLAB file has no matrix of numbers. Export its table or object as CSV."
        )
    if options.sheet is not None and options.sheet not in found:
        raise CatalogError(unknown_name("variable", options.sheet, found))
    name = options.sheet or max(
        found, key=lambda name: (found[name].shape[1] >= 9, name == "a", len(found[name]))
    )
    require_few_enough(len(found[name]))
    cells = [replaced(to_text(column.copy()), "^$", "NaN") for column in found[name].T]
    text = source.inner(as_lines(joined(*cells, separator="\t")), is_utf8=True)
    table = read_text(text, options)
    note = f"Read the MATLAB variable '{excerpt(name)}'."
    return replace(table, notes=[note, *table.notes], place="row")


def _matrices(source: Source) -> Iterator[tuple[str, Matrix]]:
    content, size = source.content(), 0
    order = "<" if content[126:128] == b"IM" else ">"
    for kind, data in _elements(memoryview(content)[_HEADER:], order):
        if kind == _COMPRESSED:
            inflater, whole = zlib.decompressobj(), bytearray()
            while chunk := inflater.decompress(
                inflater.unconsumed_tail if whole else data, 1 << 24
            ):
                whole += chunk
                require_small_enough(size := size + len(chunk), source.packed)
                checkpoint("Unpacking…")
            ((kind, data),) = _elements(memoryview(whole), order)
        if kind != _MATRIX or not data:
            continue
        parts = _elements(data, order)
        if (flags := struct.unpack_from(order + "I", data, 8)[0]) & 0xFF not in _NUMERIC_CLASSES:
            continue
        _, (_, shape), (_, name), (code, values), *_ = parts
        sides = np.frombuffer(shape, order + "i4")
        is_real = not flags & 0x800
        if is_real and sides.size == 2 and sides.min() > 0 and name:
            matrix: Matrix = np.frombuffer(values, order + _TYPES[code]).reshape(sides, order="F")
            require_small_enough(8 * matrix.size, source.packed)
            matrix = (
                matrix.T if len(matrix) == 1 and matrix.size > 14 else matrix
            )  # A row of times.
            if matrix.shape[1] <= _WIDEST:
                yield bytes(name).decode("latin-1"), matrix.astype(np.result_type(matrix, "f4"))


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each one's type and data. Up to four bytes of data share eight with their tag."""
    at = 0
    while at < len(content):
        kind, length = struct.unpack_from(order + "II", content, at)
        start, step = at + 8, 8 + length + (-length % 8) * (kind != _COMPRESSED)
        if kind >> 16:
            kind, length, start, step = kind & 0xFFFF, kind >> 16, at + 4, 8
        if start + length > len(content):
            raise ValueError
        yield kind, content[start : start + length]
        at += step


def format_with(read_text: Reader) -> Format:
    """The format, given the reader of a matrix as text, which may be in any other format."""
    return Format("matlab", "a MATLAB file", detect, partial(read, read_text=read_text))
