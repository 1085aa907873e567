"""What a file format provides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pointproc.catalog.catalog import Catalog
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source
from pointproc.io.table import Table

Reader = Callable[[Source, ReadOptions], Table]


@dataclass(frozen=True)
class Format:
    """`detect` goes by content, never by name. `suffixes` choose a writer from a file's name."""

    name: str
    title: str
    detect: Callable[[Source], bool]
    read: Reader
    write: Callable[[Catalog], Iterator[bytes]] | None = None
    suffixes: tuple[str, ...] = ()
    keeps_columns: bool = True
    is_in_utc: bool = False  # By definition, so that times without a zone need no note.
