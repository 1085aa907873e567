"""Replicates: pure functions of a number and a seed, run on threads or on a Dask cluster."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pointproc.checks import whole_number
from pointproc.errors import ModelError
from pointproc.numerics.cluster import on_cluster
from pointproc.numerics.threads import thread_count
from pointproc.progress import Cancelled, Progress, checkpoint, observed_by

T = TypeVar("T")

Seed = int | np.random.SeedSequence | None
Work = Callable[[int, np.random.SeedSequence], T]


@dataclass(frozen=True)
class Workers:
    """Where replicates run: at a Dask scheduler's address, or else on so many threads."""

    threads: int | None = None
    scheduler: str | None = None


HERE = Workers()


def seed_sequence(seed: Seed) -> np.random.SeedSequence:
    """A fresh one, since spawning from the caller's own would change it."""
    if isinstance(seed, np.random.SeedSequence):
        return np.random.SeedSequence(seed.entropy, spawn_key=seed.spawn_key)
    try:
        return np.random.SeedSequence(seed)
    except (TypeError, ValueError):
        raise ModelError(f"The seed '{seed}' is not a whole number from 0 up.") from None


def replicate(
    work: Work[T], count: int, seed: Seed, workers: Workers, what: str, in_kernels: bool
) -> Generator[None, None, list[T]]:
    """The results in the order of the seeds, so the same wherever they were computed.

    Unless the work spends its time `in_kernels`, a second thread would only get in its way.
    """
    seeds = seed_sequence(seed).spawn(count)
    if workers.scheduler:
        stream = on_cluster(work, seeds, workers.scheduler)
    else:
        usual = thread_count() if in_kernels else 1
        threads = usual if workers.threads is None else workers.threads
        stream = _on_threads(work, seeds, whole_number(threads, "threads", 1, 1024))
    results: list[T] = []
    with closing(stream):
        for arrived in stream:
            results += arrived
            checkpoint(f"{what}…", len(results) / count)
            yield
    return results


def _on_threads(
    work: Work[T], seeds: Sequence[np.random.SeedSequence], threads: int
) -> Generator[list[T], None, None]:
    """Yields the next result, or none if that takes a while."""
    abandoned = threading.Event()

    def stop_if_abandoned(_: Progress | None) -> None:
        if abandoned.is_set():
            raise Cancelled

    def run(index: int) -> T:
        with observed_by(stop_if_abandoned):
            return work(index, seeds[index])

    executor = ThreadPoolExecutor(threads, thread_name_prefix="pointproc-replicate")
    try:
        for future in [executor.submit(run, index) for index in range(len(seeds))]:
            while wait([future], 0.03).not_done:
                yield []
            yield [future.result()]
    finally:
        abandoned.set()
        executor.shutdown(cancel_futures=True)
