"""Work split over threads in fixed chunks.

The chunks depend on the data alone and their results come back in order, so a sum is the same to
the last bit on any number of cores. numba's `parallel=True` gives no such promise, and aborts the
process when two threads use it at once.
"""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

from pointproc.progress import checkpoint

T = TypeVar("T")
R = TypeVar("R")


def thread_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="pointproc-kernel")


if hasattr(os, "register_at_fork"):  # A forked child inherits the pool without its threads.
    os.register_at_fork(after_in_child=_pool.cache_clear)


def map_chunks(work: Callable[[T], R], chunks: Sequence[T], message: str | None = None) -> list[R]:
    """Apply `work`, which should spend its time in a kernel, to each chunk."""
    checkpoint()
    if len(chunks) < 2:
        return [work(chunk) for chunk in chunks]
    futures = [_pool().submit(work, chunk) for chunk in chunks]
    try:
        results = []
        for future in futures:
            results.append(future.result())
            checkpoint(message, len(results) / len(chunks))
        return results
    finally:
        for future in futures:
            future.cancel()


def split(first: int, last: int, size: int) -> list[tuple[int, int]]:
    """Cut first..last into equal ranges of at most `size`: one if short, else an even number."""
    count = 2 * math.ceil((last - first) / (2 * size)) if last - first > size / 3 else 1
    edges = [first + (last - first) * i // count for i in range(count + 1)]
    return list(pairwise(edges)) if last > first else []
