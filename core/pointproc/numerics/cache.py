"""Where compiled kernels are kept.

numba's own cache looks only at the file that defines a function, so it returns stale code after a
helper in another file changes, and it raises when it finds no writable folder. This one is keyed
on the sources of all kernels and helpers, and is simply absent where nothing can be written.
"""

import hashlib
import os
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parent.parent


def kernel_sources() -> list[Path]:
    """Every file that may hold compiled code."""
    return sorted({*_PACKAGE.glob("numerics/*.py"), *_PACKAGE.glob("*/*_kernel.py")})


@cache
def fingerprint() -> str:
    digest = hashlib.sha256(f"{version('numba')} {sys.version}".encode())
    for source in kernel_sources():
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """The folder for this version's kernels, or None if it cannot be written."""
    root = os.environ.get("POINTPROC_CACHE") or platformdirs.user_cache_dir("pointproc", False)
    folder = Path(root, "kernels", fingerprint())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
