"""Everything that touches numba."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar

import numba
from numba.core import caching

from pointproc.numerics.cache import cache_folder, fingerprint

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"fastmath": True, "error_model": "numpy"}
_TYPES = {
    "Vector": numba.types.Array(numba.float64, 1, "C", readonly=True),
    "Matrix": numba.types.Array(numba.float64, 2, "C", readonly=True),
    "Buffer": numba.float64[::1],
    "Sheet": numba.float64[:, ::1],
    "Generator": numba.types.npy_rng,
    "float": numba.float64,
    "int": numba.int64,
    "bool": numba.boolean,
}


def register_helper(function: Callable[..., Any]) -> None:
    numba.extending.register_jitable(forceinline=True, **_OPTIONS)(function)


def compile_kernel(function: F) -> F:
    """Compile `function`, or load it from the cache, for its annotated signature."""
    types = [_TYPES[kind] for name, kind in function.__annotations__.items() if name != "return"]
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if cache_folder():
        dispatcher._cache = _KernelCache(function)
    dispatcher.compile(tuple(types))
    dispatcher.disable_compile()
    compiled: F = dispatcher
    return compiled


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


class _KernelCache(caching.FunctionCache):
    """A damaged file or a full disk costs a compilation, not the fit."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)
