"""Data and fits in one file, as Python sees a project."""

import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pointproc.catalog.catalog import Catalog
from pointproc.diagnostics.comparison import Ranked
from pointproc.errors import ProjectError
from pointproc.inference.fit import Fit
from pointproc.patterns.pattern import Pattern
from pointproc.project.contents import contents_of, with_contents
from pointproc.project.records import INDEX, SUFFIX
from pointproc.project.work import Work
from pointproc.waveforms.waveform import Waveform


@dataclass(frozen=True, eq=False, kw_only=True)
class Project:
    """Data and fits, to `save` in one file that the window opens too.

    One that the window saved also carries its other results, options and layout, and keeps them.

    Args:
        catalog: The current catalog. By default it is the fit's.
        fit: The current fit.
        comparison: What `compare` returned.
        pattern: The current spatial pattern.
        waveform: The current seismogram.
        fits: The kept fits, by name. They may be of any catalogs.
        catalogs: Catalogs by name. A project that was read lists every one that it has.

    Attributes:
        catalog: The current catalog, or None.
        fit: The last fit of that catalog, or None.
        comparison: The last comparison of models on it, best first. It may be empty.
        pattern: The current spatial pattern, or None.
        waveform: The current seismogram, or None.
        fits: The kept fits, by name.
        catalogs: The catalogs, by name.
    """

    catalog: Catalog | None = None
    fit: Fit | None = None
    comparison: tuple[Ranked, ...] = ()
    pattern: Pattern | None = None
    waveform: Waveform | None = None
    fits: Mapping[str, Fit] = field(default_factory=dict)
    catalogs: Mapping[str, Catalog] = field(default_factory=dict)
    _work: Work | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        kinds = {"catalog": Catalog, "fit": Fit, "pattern": Pattern, "waveform": Waveform}
        for name, kind in kinds.items():
            if not isinstance(value := getattr(self, name), kind | None):
                found = type(value).__name__
                raise ProjectError(f"A project's {name} is a {kind.__name__}, not {found}.")
        for name, kind in (("fits", Fit), ("catalogs", Catalog)):
            if not isinstance(named := getattr(self, name), Mapping) or not all(
                isinstance(key, str) and isinstance(each, kind) for key, each in named.items()
            ):
                raise ProjectError(f"A project's {name} are a dict from names to {kind.__name__}s.")
        object.__setattr__(self, "comparison", tuple(self.comparison))
        if not all(isinstance(row, Ranked) for row in self.comparison):
            raise ProjectError("A project's comparison is what `compare` returns.")
        fits = [self.fit, *(row.fit for row in self.comparison), *self.fits.values()]
        if self.catalog is None and (fit := next(filter(None, fits), None)):
            object.__setattr__(self, "catalog", fit.data.catalog)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the project. An existing file is replaced only once the new one is on the disk.

        Args:
            path: The file, whose usual ending is .pointproc.
        """
        from pointproc.project.writing import write  # Arrow is slow to load.

        write(work_of(self), Path(path))


def work_of(project: Project) -> Work:
    """The window's, with whatever a script has put in its place."""
    contents: dict[str, Any] = {k: v for k, v in vars(project).items() if k != "_work"}
    return with_contents(project._work or Work(), contents)


def read_project(path: str | os.PathLike[str]) -> Project:
    """Open a project of this or any earlier release. Nothing is refitted.

    Args:
        path: The file, which is left untouched.

    Returns:
        The project, with its data and fits.
    """
    from pointproc.project.reading import read  # Arrow is slow to load.

    work = read(Path(path))
    return Project(**contents_of(work), _work=work)


def is_project(path: Path) -> bool:
    """By its ending, so that a damaged one is refused as such, or else by its content."""
    with suppress(OSError, zipfile.BadZipFile):
        if path.suffix.lower() != SUFFIX and path.is_file():
            with zipfile.ZipFile(path) as archive:
                return INDEX in archive.namelist()
    return path.suffix.lower() == SUFFIX
