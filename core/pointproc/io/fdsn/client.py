"""A client that suits every FDSN event service, and never returns a shortened catalog.

It sends no limit or offset, since services treat them differently, and halves the time window when
one says that a reply would be too large. Some cut a reply short without a word, so after each reply
it asks again for the times beyond the last event, until that brings nothing new.
"""

import re
import time
from collections.abc import Generator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pointproc.catalog.catalog import Catalog, select
from pointproc.catalog.column_names import name_for
from pointproc.catalog.columns import QUANTITIES
from pointproc.catalog.criteria import Criteria
from pointproc.catalog.times import from_days, to_time
from pointproc.errors import CatalogError, DownloadError, SelectionError
from pointproc.io.export import other_columns
from pointproc.io.fdsn import transport
from pointproc.io.fdsn.query import Provider, get_provider, queries
from pointproc.io.interpret import interpret
from pointproc.io.layout import count_roles
from pointproc.io.magnitude_scales import CHOICE_NOTE
from pointproc.io.options import ReadOptions
from pointproc.io.registry import cut_source
from pointproc.io.source import MAX_EVENTS, Source
from pointproc.progress import checkpoint, observed_by
from pointproc.text import counted, excerpt

RETRY_WAITS = (1.0, 2.0, 4.0, 8.0)  # Seconds.
_LONGEST_WAIT = 120.0
_PASSING_FAULTS = (0, 408, 429, 500, 502, 503, 504)
_SECOND = np.timedelta64(1, "s")

Window = tuple[np.datetime64, np.datetime64]


class _TooManyError(Exception):
    pass


def fetch(provider: str, criteria: Criteria) -> Generator[None, None, Catalog]:
    """Yields often, so that the caller can cancel or do other work."""
    if criteria.start is None or criteria.end is None:
        raise DownloadError("A download needs both a start and an end.")
    start, end = to_time(criteria.start, True, "start"), to_time(criteria.end, True, "end")
    if end <= start:
        raise DownloadError("The end must come after the start.")
    first, last = from_days([start, end]).astype("datetime64[s]")
    whole = (first, last + _SECOND if from_days(end) > last else last)
    download = _Download(get_provider(provider))
    boxes = queries(criteria)
    for index, query in enumerate(boxes):
        pending = [whole]
        while pending:
            left = sum((b - a) / (whole[1] - whole[0]) for a, b in pending)
            done = (index + 1 - min(left, 1)) / len(boxes)
            checkpoint(f"Downloading: {counted(len(download.seen), 'event')} so far…", done)
            pending += yield from download.take(query, pending.pop())
    return download.result(criteria)


class _Download:
    def __init__(self, provider: Provider) -> None:
        self.provider = provider
        self.seen: dict[str, int] = {}  # By identifier, the row of an event's newest version.
        self._parts: list[Catalog] = []
        self._rows = 0

    def take(self, query: dict[str, str], window: Window) -> Generator[None, None, list[Window]]:
        """Fetch a window, and return the parts of it that still need asking for."""
        start, end = window
        try:
            found = yield from self._request(query | {"starttime": str(start), "endtime": str(end)})
        except _TooManyError as error:
            if end - start <= _SECOND:
                raise DownloadError(f"{error} That is so even for one second.") from None
            middle = start + (end - start) // 2
            return [(middle, end), (start, middle)]
        if found is None:
            return []
        before = len(self.seen)
        self._keep(found)
        assert found.dates is not None
        oldest, newest = found.dates[[0, -1]].astype("datetime64[s]")
        if oldest < start - _SECOND or newest > end + _SECOND:
            raise DownloadError(f"{self.provider.title} sent events from outside the times asked.")
        if len(self.seen) == before:
            return []
        # Replies come newest first by the standard, but a service may sort the other way.
        beyond = [(newest, end), (start, oldest + _SECOND)]
        return [(a, b) for a, b in beyond if a < b and b - a < end - start]

    def result(self, criteria: Criteria) -> Catalog:
        name, parts = self.provider.title, self._parts
        if not parts:
            raise DownloadError(f"{name} has no events that match.")
        rows = np.sort(np.fromiter(self.seen.values(), int))
        arrays = {}
        for key in ("dates", *QUANTITIES.values()):
            pieces = [(getattr(part, key), len(part)) for part in parts]
            filled = [np.full(count, np.nan) if piece is None else piece for piece, count in pieces]
            arrays[key] = np.concatenate(filled)[rows]
        texts = [other_columns(part) for part in parts]
        tables = [pa.table(t | {"": pa.nulls(len(p))}) for t, p in zip(texts, parts, strict=True)]
        merged = pa.concat_tables(tables, promote_options="default").take(rows)
        columns = {key: merged[key].fill_null("") for key in merged.column_names if key}
        catalog = Catalog(arrays.pop("dates"), **arrays, columns=columns, name=name)
        try:
            data = select(catalog, criteria)
        except SelectionError as error:
            raise DownloadError(f"{name} sent {counted(len(catalog), 'event')}. {error}") from None
        note = f"Downloaded {counted(data.n_events, 'event')} from {name}, {data.description}."
        if any(CHOICE_NOTE in each for part in parts for each in part.notes):
            note += f" Where the service prefers no magnitude, {CHOICE_NOTE}"
        kept = data.indices[data.n_history :]
        if copies := int(catalog._labelled("event_type", lambda t: t == "duplicate")[kept].sum()):
            note += f" It marks {counted(copies, 'event')} as a duplicate; see the findings."
        return catalog._changed(kept, " ".join([note, *data.notes]))

    def _keep(self, part: Catalog) -> None:
        name = name_for("event_id", part._columns)
        labels = part._columns[name].to_pylist() if name else [""] * len(part)
        for row, label in enumerate(labels):
            values = (getattr(part, key) for key in ("times", *QUANTITIES.values()))
            key = label or str([column[row] for column in values if column is not None])
            self.seen[key] = self._rows + row
        self._parts.append(part)
        self._rows += len(part)
        if len(self.seen) > MAX_EVENTS:
            raise DownloadError(f"More than {MAX_EVENTS:,} events match, which is the limit.")

    def _request(self, query: dict[str, str]) -> Generator[None, None, Catalog | None]:
        title = self.provider.title
        for wait in (*RETRY_WAITS, None):
            form = self.provider.format
            reply = yield from transport.get(self.provider.url, query | {"format": form})
            if reply.status == 204:
                return None
            said = excerpt(
                " ".join(
                    re.sub("<[^>]*>", " ", reply.body[:2000].decode(errors="replace")).split()
                ),
                200,
            )
            fault = (
                f"{title} answered {reply.status}: {said}"
                if reply.status
                else f"{title} did not answer: {said}"
            )
            if reply.status == 200:
                try:
                    return _parse(reply.body)
                except CatalogError as error:
                    cause = getattr(error, "cause", error)
                    fault = f"{title} sent a reply that is not a whole catalog: {cause}"
            elif reply.status == 413 or (
                reply.status == 400 and re.search(r"(?i)exceed|too? (many|large|much)", said)
            ):
                raise _TooManyError(fault)
            elif reply.status == 400 and "format" in said.lower() and form != "xml":
                self.provider = replace(self.provider, format="xml")  # The one that all must serve.
                return (yield from self._request(query))
            elif reply.status not in _PASSING_FAULTS:
                raise DownloadError(fault + (" Check the address." if reply.status == 404 else ""))
            if wait is not None:
                asked = float(reply.retry_after) if reply.retry_after.isdigit() else 0.0
                yield from _pause(min(max(wait, asked), _LONGEST_WAIT), fault)
        raise DownloadError(f"Gave up after {len(RETRY_WAITS) + 1} tries. {fault}")


def _parse(body: bytes) -> Catalog | None:
    """None for a catalog without events."""
    if not body.strip():
        return None
    with observed_by(lambda _: None):  # Its progress is not the download's.
        table = cut_source(Source(body), ReadOptions())
    if count_roles(table.names) < 4:
        raise CatalogError(f"'{excerpt(body.decode(errors='replace'), 100)}'.")
    if not table.lines.size and not table.broken:
        return None
    catalog = interpret(table, ReadOptions(), "")
    if not catalog.dated:
        raise CatalogError("Its times are not dates.")
    return catalog


def _pause(seconds: float, reason: str) -> Generator[None, None, None]:
    until = time.monotonic() + seconds
    while (left := until - time.monotonic()) > 0:
        checkpoint(f"Trying again in {left:.0f} s. {reason}")
        time.sleep(min(left, transport.POLL))
        yield
