"""Replicates on a Dask cluster, whose workers must have the same version of Pointproc."""

import pickle
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from importlib.metadata import version
from typing import Any, TypeVar

import numpy as np

from pointproc.errors import ClusterError, PointprocError

T = TypeVar("T")

CONNECTING = 5.0  # Seconds.
PATIENCE = 30.0  # Seconds without any worker.
_MOST_TASKS = 400


def on_cluster(
    work: Callable[[int, np.random.SeedSequence], T],
    seeds: Sequence[np.random.SeedSequence],
    address: str,
) -> Generator[list[T], None, None]:
    """Yields the next results, or none if they take a while.

    The work is itself the result of a task, so Dask can redo all that a lost worker held.
    """
    try:
        import cloudpickle
        import distributed
    except ImportError:
        raise ClusterError('A cluster needs Dask: pip install ".[dask]"') from None
    try:
        client = distributed.Client(address, timeout=CONNECTING, set_as_default=False)
    except Exception as error:
        raise ClusterError(f"No Dask scheduler answers at '{address}': {error}") from None
    try:
        held = client.submit(_unpack, version("pointproc"), cloudpickle.dumps(work), pure=False)
        size = len(seeds) // _MOST_TASKS + 1
        futures = [
            client.submit(_run, held, first, _Share(seeds[first : first + size]), pure=False)
            for first in range(0, len(seeds), size)
        ]
        staffed = time.monotonic()
        for future in futures:
            while not future.done():
                time.sleep(0.02)
                if client.nthreads():
                    staffed = time.monotonic()
                elif time.monotonic() > staffed + PATIENCE:
                    raise ClusterError(f"The cluster at '{address}' has no workers.")
                yield []
            yield future.result()
    except PointprocError:
        raise
    except (Exception, CancelledError) as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise ClusterError(f"The cluster at '{address}' failed. {cause}") from None
    finally:
        client.close(timeout=CONNECTING)


class _Share:
    """Keeps Dask from searching the seeds for tasks."""

    def __init__(self, seeds: Sequence[np.random.SeedSequence]) -> None:
        self.seeds = seeds


def _unpack(expected: str, packed: bytes) -> Any:
    if (found := version("pointproc")) != expected:
        raise ClusterError(f"A worker has Pointproc {found}, and this is {expected}.")
    return pickle.loads(packed)


def _run(work: Callable[[int, np.random.SeedSequence], T], first: int, share: _Share) -> list[T]:
    return [work(index, seed) for index, seed in enumerate(share.seeds, first)]
