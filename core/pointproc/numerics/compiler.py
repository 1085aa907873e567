"""Compiling with numba."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba

from pointproc.numerics.cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

_log = logging.getLogger(__name__)
_OPTIONS = {"fastmath": True, "error_model": "numpy"}
_TYPES = {
    "Vector": numba.types.Array(numba.float64, 1, "C", readonly=True),
    "Matrix": numba.types.Array(numba.float64, 2, "C", readonly=True),
    "Indices": numba.types.Array(numba.intp, 1, "C", readonly=True),
    "Rows": numba.types.Array(numba.int32, 1, "C", readonly=True),
    "Singles": numba.types.Array(numba.float32, 1, "C", readonly=True),
    "SingleMatrix": numba.types.Array(numba.float32, 2, "C", readonly=True),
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

    def compiled(is_cached: bool) -> F:
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        if is_cached:
            from pointproc.numerics.numba_cache import KernelCache

            dispatcher._cache = KernelCache(function)
        dispatcher.compile(tuple(types))
        dispatcher.disable_compile()
        ready: F = dispatcher
        return ready

    if cache_folder():
        try:
            return compiled(is_cached=True)
        except Exception:  # The cache rests on numba's private names. A kernel's own fault recurs.
            _log.warning("The kernel cache does not work with numba %s.", numba.__version__)
    return compiled(is_cached=False)
