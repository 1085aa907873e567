"""Where compiled kernels are kept.

numba's own cache looks only at the file that defines a function, so it returns stale code after a
helper in another file changes, and it raises when it finds no writable folder. This one is keyed
on the sources of all kernels and helpers, and is simply absent where nothing can be written.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Self

import numba
import platformdirs
from numba.core import caching

_PACKAGE = Path(__file__).parent.parent


def kernel_sources() -> list[Path]:
    """Every file that may hold compiled code."""
    return sorted({*_PACKAGE.glob("numerics/*.py"), *_PACKAGE.glob("*/*_kernel.py")})


@cache
def fingerprint() -> str:
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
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


class _Locator(caching._CacheLocator):
    def __init__(self, source: str) -> None:
        self._py_file = source

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return fingerprint()

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> Self:
        return cls(py_file)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):
    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # A damaged file costs a compilation, not the fit.
            self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:  # So does a full disk.
            return
