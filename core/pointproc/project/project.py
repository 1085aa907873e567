"""An analysis as a whole, and the public entries to keeping it."""

import os
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pointproc.catalog.catalog import Catalog
from pointproc.diagnostics.comparison import Ranked
from pointproc.errors import ProjectError
from pointproc.inference.fit import Fit
from pointproc.patterns.pattern import Pattern
from pointproc.project.settings import Settings
from pointproc.waveforms.waveform import Waveform

SUFFIX = ".pointproc"
INDEX = "project.json"


@dataclass(frozen=True)
class Attachment:
    """A file that is kept as it came."""

    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Project:
    """Data and fits, to `save` in one file. The catalog is by default the fit's.

    One that the window saved also carries its seeds, options and layout, and keeps them.
    """

    catalog: Catalog | None = None
    fit: Fit | None = None
    comparison: tuple[Ranked, ...] = ()
    pattern: Pattern | None = None
    waveform: Waveform | None = None
    _predictions: Attachment | None = field(default=None, repr=False)
    _settings: Settings | None = field(default=None, repr=False)
    _described: Fit | None = field(default=None, repr=False)  # The fit that those settings led to.

    def __post_init__(self) -> None:
        kinds = {"catalog": Catalog, "fit": Fit, "pattern": Pattern, "waveform": Waveform}
        for name, kind in kinds.items():
            if not isinstance(value := getattr(self, name), kind | None):
                found = type(value).__name__
                raise ProjectError(f"A project's {name} is a {kind.__name__}, not {found}.")
        object.__setattr__(self, "comparison", tuple(self.comparison))
        if not all(isinstance(row, Ranked) for row in self.comparison):
            raise ProjectError("A project's comparison is what `compare` returns.")
        if self.catalog is None and (fit := self._any_fit):
            object.__setattr__(self, "catalog", fit.data.catalog)

    @property
    def _any_fit(self) -> Fit | None:
        return self.fit or next((row.fit for row in self.comparison if row.fit), None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """An existing file is replaced only once the new one is whole, and on the disk."""
        from pointproc.project.writing import write

        write(self, Path(path))


def read_project(path: str | os.PathLike[str]) -> Project:
    """Open a project of this or any earlier release. Nothing is refitted."""
    from pointproc.project.reading import read

    return read(Path(path))


def is_project(path: Path) -> bool:
    """By its ending, so that a damaged one is refused as such, or else by its content."""
    with suppress(OSError, zipfile.BadZipFile):
        if path.suffix.lower() != SUFFIX and path.is_file():
            with zipfile.ZipFile(path) as archive:
                return INDEX in archive.namelist()
    return path.suffix.lower() == SUFFIX
