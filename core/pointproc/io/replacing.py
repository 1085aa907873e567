"""Writing a file so that a failure, or a kill, leaves any old one whole."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pointproc.errors import ProjectError
from pointproc.text import unknown_name


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write beside `path`, and rename once all of it is on the disk."""
    if path.exists() and not path.is_file():  # A device or pipe must not be replaced.
        with path.open("wb") as file:
            yield file
        return
    target = path.resolve()
    if target.exists() and not os.access(target, os.W_OK):  # A rename would get around that.
        raise PermissionError(errno.EACCES, "The file is read-only")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    try:
        with replacing(path) as file:
            file.write(content)
    except OSError as error:
        raise ProjectError(f"{path}: {error.strerror or error}.") from None


def file_ending(path: Path, known: Sequence[str]) -> str:
    """Which of the `known` endings the path has. They are given without their dots."""
    if (ending := path.suffix.lower().removeprefix(".")) not in known:
        raise ProjectError(unknown_name("file ending", ending, known))
    return ending
