"""Replicates: pure functions of a seed, mapped over an executor."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from pointproc.errors import ModelError
from pointproc.progress import Cancelled, Progress, checkpoint, observed_by

T = TypeVar("T")

Seed = int | np.random.SeedSequence | None


def seed_sequence(seed: Seed) -> np.random.SeedSequence:
    """A fresh one, since spawning from the caller's own would change it."""
    if isinstance(seed, np.random.SeedSequence):
        return np.random.SeedSequence(seed.entropy, spawn_key=seed.spawn_key)
    try:
        return np.random.SeedSequence(seed)
    except (TypeError, ValueError):
        raise ModelError(f"The seed '{seed}' is not a whole number from 0 up.") from None


def replicate(
    work: Callable[[np.random.SeedSequence], T], runs: int, seed: Seed, threads: int, what: str
) -> Generator[None, None, list[T]]:
    """The results in the order of the seeds, so the same on any number of threads."""
    abandoned = threading.Event()

    def stop_if_abandoned(_: Progress | None) -> None:
        if abandoned.is_set():
            raise Cancelled

    def run(child: np.random.SeedSequence) -> T:
        with observed_by(stop_if_abandoned):
            return work(child)

    executor = ThreadPoolExecutor(threads, thread_name_prefix="pointproc-replicate")
    try:
        futures = [executor.submit(run, child) for child in seed_sequence(seed).spawn(runs)]
        for index, future in enumerate(futures):
            while wait([future], 0.03).not_done:
                checkpoint(f"{what}: {index} of {runs}", index / runs)
                yield
            checkpoint(f"{what}: {index + 1} of {runs}", (index + 1) / runs)
            yield
        return [future.result() for future in futures]
    finally:
        abandoned.set()
        executor.shutdown(cancel_futures=True)
