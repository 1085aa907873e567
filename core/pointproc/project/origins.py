"""Where data came from, for a script that reads them again."""

from dataclasses import dataclass
from pathlib import Path


def _stamp(path: Path | None) -> tuple[int, int] | None:
    try:
        return (status.st_size, status.st_mtime_ns) if path and (status := path.stat()) else None
    except OSError:
        return None


@dataclass(frozen=True)
class Origin:
    """The Python that gives the data, and the file that it reads as that was then."""

    code: str
    path: Path | None = None
    stamp: tuple[int, int] | None = None

    @classmethod
    def in_file(cls, code: str, path: Path) -> "Origin":
        return cls(code, path.absolute(), _stamp(path))

    @property
    def holds(self) -> bool:
        return self.stamp == _stamp(self.path)
