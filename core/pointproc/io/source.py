"""A file's bytes and lines, whatever its compression and encoding, within stated limits."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from pointproc.errors import CatalogError
from pointproc.io.cells import Cells
from pointproc.io.encoding import legacy_encoding, marked_encoding
from pointproc.io.layout import Layout, find_layout
from pointproc.io.options import ReadOptions
from pointproc.progress import checkpoint
from pointproc.text import counted

MAX_EVENTS = 20_000_000
MAX_BYTES = 8 << 30
_MAX_EXPANSION = 150  # Catalogs shrink 5 to 50 times. Checked only beyond the next size.
_SMALL_ENOUGH = 64 << 20
_CHUNK = 1 << 20  # Small enough that decoding one does not hold the GIL for long.
_HEAD = 1 << 17
_LAYOUT_LINES = 300
_LONGEST_LINE = 20_000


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
    """What a format reads from. `notes` collects what the user should know of the decoding.

    `packed` is the size of a container that it came out of, against which its expansion is limited.
    """

    def __init__(
        self, origin: Path | bytes, options: ReadOptions | None = None, packed: int = MAX_BYTES
    ) -> None:
        self._origin, self._options, self.packed = origin, options or ReadOptions(), packed
        self._encoding = encoding = self._options.encoding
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

    def inner(self, content: bytes, is_utf8: bool = False) -> "Source":
        """What this container holds. Text that a reader made `is_utf8`, with tabs between cells."""
        made = replace(self._options, encoding="utf-8", separator=None)
        return Source(content, made if is_utf8 else self._options, self.packed)

    def content(self) -> bytes:
        return b"".join(self.chunks())

    def chunks(self, size: int = _CHUNK) -> Iterator[bytes]:
        """The content in pieces, unpacked if it is gzipped."""
        origin = self._origin
        with io.BytesIO(origin) if isinstance(origin, bytes) else origin.open("rb") as file:
            length = file.seek(0, os.SEEK_END)
            self.packed = min(self.packed, length)
            require_small_enough(length, self.packed)
            file.seek(0)
            packed = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            stream, total = gzip.GzipFile(fileobj=file) if packed else file, 0
            try:
                while chunk := stream.read(size):
                    total += len(chunk)
                    require_small_enough(total, min(file.tell(), self.packed))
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
    def layout(self) -> Layout:
        """The layout of the first lines, if this is a table."""
        head = [line[:_LONGEST_LINE] for line in self.lines[:_LAYOUT_LINES].to_pylist()]
        return find_layout(
            head, len(self._options.columns or ()) or None, self._options.separator_mark
        )

    @cached_property
    def lines(self) -> Cells:
        """Every line, with its line ending."""
        old_mac = self.head_text.count("\r") > 2 * self.head_text.count("\n") + 1
        old_mac |= "\n" not in self.head_text
        chunks, ends, size, count = [], [np.zeros(1, np.int64)], 0, 0
        for chunk in self.utf8_chunks():
            chunks.append(chunk := chunk.replace(b"\r", b"\n") if old_mac else chunk)
            ends.append(size + 1 + np.flatnonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            size, count = size + len(chunk), count + ends[-1].size
            require_few_enough(count - 1000)  # Titles and comments are not events.
        text = pa.allocate_buffer(size)
        np.concatenate(
            [np.frombuffer(c, np.uint8) for c in chunks], out=np.frombuffer(text, np.uint8)
        )
        offsets = np.concatenate(ends)
        if offsets[-1] < size:
            offsets = np.append(offsets, size)
        buffers = [None, pa.py_buffer(offsets), text]
        return pa.Array.from_buffers(pa.large_string(), offsets.size - 1, buffers)

    def utf8_chunks(self, size: int = _CHUNK) -> Iterator[bytes]:
        """The text in pieces of whole characters, decoded from whatever encoding it is in."""
        stated = self._encoding or marked_encoding(self.head)
        decoder = codecs.getincrementaldecoder(stated or "utf-8")("replace")
        undecided, damaged = stated is None, 0
        for index, chunk in enumerate(self.chunks(size)):
            if undecided and chunk.isascii():
                yield chunk
                continue
            text = decoder.decode(chunk)
            if undecided:
                undecided = False  # All so far was ASCII, which reads the same in every code page.
                if encoding := legacy_encoding(chunk, text):
                    self._note(
                        f"The text is not UTF-8, and was read as {encoding}, which is a guess."
                    )
                    decoder = codecs.getincrementaldecoder(encoding)("replace")
                    text = decoder.decode(chunk)
            damaged += text.count("\ufffd") - chunk.count("\ufffd".encode())
            yield (text if index else text.lstrip("\ufeff")).encode()
        if damaged > 0:
            self._note(f"\ufffd stands for {counted(damaged, 'character')} that could not be read.")

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)
