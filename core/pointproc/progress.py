"""The one way in which long jobs report progress and are cancelled.

Library code calls `checkpoint` between pieces of work. Whoever runs the job installs an observer
with `observed_by`, and stops the job by raising `Cancelled` from that observer.
"""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
Relayed = TypeVar("Relayed")
Result = TypeVar("Result")


class Cancelled(BaseException):
    """Unwinds a job that is no longer wanted. Like KeyboardInterrupt, it is not an error."""


@dataclass(frozen=True)
class Progress:
    message: str
    fraction: float | None = None


Observer = Callable[[Progress | None], None]

_observer: ContextVar[Observer | None] = ContextVar("observer", default=None)


def checkpoint(message: str | None = None, fraction: float | None = None) -> None:
    """Give the observer a chance to cancel, and tell it how far the work has come."""
    if observer := _observer.get():
        observer(None if message is None else Progress(message, fraction))


@contextmanager
def observed_by(observer: Observer) -> Iterator[None]:
    """Send this thread's checkpoints to `observer`."""
    token = _observer.set(observer)
    try:
        yield
    finally:
        _observer.reset(token)


def relayed(
    stream: Generator[Item, None, Result], relay: Callable[[Item], Iterable[Relayed]]
) -> Generator[Relayed, None, Result]:
    """Yield what `relay` makes of each item, and return what the stream returns."""
    while True:
        checkpoint()
        try:
            item = next(stream)
        except StopIteration as end:
            result: Result = end.value
            return result
        yield from relay(item)


def recorded(
    stream: Generator[Item, None, Result], record: list[Item]
) -> Generator[Item, None, Result]:
    """The same stream, with each item also appended to `record`."""

    def keep(item: Item) -> list[Item]:
        record.append(item)
        return [item]

    return relayed(stream, keep)


def finish(stream: Generator[Item, None, Result], keep: bool = True) -> tuple[list[Item], Result]:
    """Run a stream to its end. Returns what it yielded, if asked to `keep` it, and its result."""
    items: list[Item] = []
    run = recorded(stream, items) if keep else stream
    while True:
        try:
            next(run)
        except StopIteration as end:
            return items, end.value


def quietly(stream: Generator[Item, None, Result]) -> Generator[Item, None, Result]:
    """The same stream without its progress reports, for a part of a job that has its own."""
    while True:
        outer = _observer.get()
        try:
            with observed_by(lambda _, outer=outer: outer(None) if outer else None):  # type: ignore[misc]
                item = next(stream)
        except StopIteration as end:
            result: Result = end.value
            return result
        yield item
