"""The catalog in a zip archive."""

import io
import lzma
import re
import zipfile
import zlib
from dataclasses import replace
from typing import IO

from pointproc.errors import CatalogError
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source, require_small_enough
from pointproc.io.table import needs_option
from pointproc.progress import checkpoint
from pointproc.text import excerpt, unknown_name

# What zipfile raises for a damaged, encrypted or oddly compressed archive.
ZIP_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    OSError,
    RuntimeError,
    ValueError,
)

_OF_A_DOCUMENT = {"[Content_Types].xml", "mimetype"}
_NO_CATALOG = (
    r"(?i)/$|(^|/)(__MACOSX/|\.|read.?me|licen[cs]e|citation|thumbs\.db)|\.(pdf|md|png|jpe?g)$"
)


def unpacked(source: Source, options: ReadOptions) -> tuple[Source, ReadOptions]:
    """The archive's one file, or the one that `sheet` names, and the options that remain for it.

    Any other source stays as it is. An archive within an archive is not opened.
    """
    if not source.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return source, options
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.content()))
        names = archive.namelist()
        if "word/document.xml" in names:
            raise CatalogError("The file is a Word document. Copy its table to a spreadsheet.")
        if _OF_A_DOCUMENT & set(names):
            return source, options
        name = _member(names, options.sheet)
        require_small_enough(archive.getinfo(name).file_size, source.packed)
        with archive.open(name) as member:
            content = _read(member, source.packed)
    except CatalogError:
        raise
    except ZIP_FAULTS as error:
        cause = excerpt(str(error), 100)
        raise CatalogError(f"The file is not a whole workbook or zip archive ({cause}).") from None
    inner = source.inner(content)
    inner.notes.append(f"Read '{excerpt(name)}' from the zip archive.")
    return inner, replace(options, sheet=None) if options.sheet == name else options


def _member(names: list[str], wanted: str | None) -> str:
    likely = [name for name in names if not re.search(_NO_CATALOG, name)]
    if wanted in names:
        return str(wanted)
    if len(likely) == 1:
        return likely[0]
    if not likely:
        raise CatalogError("The zip archive holds no file that could be a catalog.")
    if any(name.lower().endswith(".shp") for name in likely):
        raise CatalogError("The zip archive holds a shapefile. Export its table as CSV.")
    if wanted is not None:
        raise CatalogError(unknown_name("file in the archive", wanted, likely))
    shown = excerpt(", ".join(likely), 200)
    raise needs_option(f"The zip archive holds several files: {shown}.", "Name one with --sheet.")


def _read(member: IO[bytes], packed: int) -> bytes:
    content = bytearray()
    while chunk := member.read(1 << 20):
        content += chunk
        require_small_enough(len(content), packed)
        checkpoint("Unpacking…")
    return bytes(content)
