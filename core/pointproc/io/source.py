"""A file's bytes and lines, whatever its compression and encoding, within stated limits."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, has
from pointproc.io.encoding import guess_code_page, marked_encoding
from pointproc.progress import checkpoint

MAX_EVENTS = 20_000_000
MAX_BYTES = 8 << 30
_MAX_EXPANSION = 150  # Catalogs shrink 5 to 50 times. Checked only beyond the next size.
_SMALL_ENOUGH = 64 << 20
_CHUNK = 4 << 20  # Small enough that decoding one does not hold the GIL for long.
_HEAD = 1 << 17


def require_few_enough(events: int) -> None:
    if events > MAX_EVENTS:
        raise CatalogError(f"The file has more than {MAX_EVENTS:,} rows, which is the limit.")


def require_small_enough(size: int, packed: int) -> None:
    if size > MAX_BYTES:
        raise CatalogError(f"The file holds more than {MAX_BYTES >> 30} GB, which is the limit.")
    if size > max(_SMALL_ENOUGH, _MAX_EXPANSION * packed):
        raise CatalogError(
            f"The file expands to more than {_MAX_EXPANSION} times its size, which is the limit. "
            "If it is a real catalog, unpack it first."
        )


class Source:
    """What a format reads from. `notes` collects what the user should know of the decoding."""

    def __init__(self, origin: Path | bytes, encoding: str | None = None) -> None:
        self._origin, self._encoding = origin, encoding
        self.notes: list[str] = []
        try:
            b"x".decode(encoding or "ascii", "ignore")
        except LookupError:
            raise CatalogError(f"Unknown encoding '{encoding}'; try cp1252 or cp932.") from None
        if isinstance(origin, Path) and origin.exists() and not origin.is_file():
            self._origin = origin.read_bytes()  # A pipe can be read only once.
        self.head = next(self.chunks(_HEAD), b"")
        if len(self.head) < _HEAD and not self.head_text.strip():
            raise CatalogError("The file is empty.")

    def chunks(self, size: int = _CHUNK) -> Iterator[bytes]:
        """The content in pieces, unpacked if it is gzipped."""
        origin = self._origin
        with io.BytesIO(origin) if isinstance(origin, bytes) else origin.open("rb") as file:
            length = file.seek(0, os.SEEK_END)
            require_small_enough(length, length)
            file.seek(0)
            packed = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            stream, total = gzip.GzipFile(fileobj=file) if packed else file, 0
            try:
                while chunk := stream.read(size):
                    total += len(chunk)
                    require_small_enough(total, file.tell())
                    checkpoint("Reading…", file.tell() / length)
                    yield chunk
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise CatalogError(f"The gzip file is cut off or damaged: {error}.") from None

    @cached_property
    def head_text(self) -> str:
        """The beginning, decoded well enough to recognise a format by."""
        encoding = self._encoding or marked_encoding(self.head) or "utf-8"
        return self.head.decode(encoding, "replace").lstrip("\ufeff")

    @cached_property
    def head_lines(self) -> list[str]:
        """The whole lines of `head_text` that are not blank."""
        lines = self.head_text.splitlines()
        return [line for line in lines[: -1 if len(self.head) == _HEAD else None] if line.strip()]

    @cached_property
    def lines(self) -> Cells:
        """Every line, with its line ending."""
        encoding = self._encoding or marked_encoding(self.head) or "utf-8"
        lines = self._split(encoding)
        try:
            lines.validate(full=True)
        except pa.ArrowInvalid:
            raw = lines.view(pa.large_binary())
            sample = raw.filter(pa.array(has(raw, r"[^\x00-\x7f]")))[:500]
            encoding = guess_code_page(b"".join(sample.to_pylist()))
            self.notes.append(f"The text is not UTF-8, and was read as {encoding}.")
            lines = self._split(encoding)
        return lines

    def _split(self, encoding: str) -> Cells:
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        is_utf8 = codecs.lookup(encoding).name == "utf-8"
        old_mac = self.head_text.count("\r") > 2 * self.head_text.count("\n") + 1
        text, ends, size, count = pa.BufferOutputStream(), [np.zeros(1, np.int64)], 0, 0
        for raw in self.chunks():
            chunk = raw if is_utf8 else decoder.decode(raw).encode()
            while size == 0 and chunk.startswith(codecs.BOM_UTF8):
                chunk = chunk.removeprefix(codecs.BOM_UTF8)
            if old_mac or (size == 0 and b"\n" not in chunk):
                chunk = chunk.replace(b"\r", b"\n")
            ends.append(size + 1 + np.flatnonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            text.write(chunk)
            size, count = size + len(chunk), count + ends[-1].size
            require_few_enough(count - 1000)  # Titles and comments are not events.
        offsets = np.concatenate(ends)
        if offsets[-1] < size:
            offsets = np.append(offsets, size)
        buffers = [None, pa.py_buffer(offsets), text.getvalue()]
        return pa.Array.from_buffers(pa.large_string(), offsets.size - 1, buffers)
