"""The ISC's bulletin in ISF or IMS 1.0, with or without its DATA_TYPE preamble.

An event's origin is the one marked #PRIME, else its last, where the ISC puts its own.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from pointproc.io.format import Format
from pointproc.io.magnitude_scales import CHOSEN, least_saturated, without_choice_marks
from pointproc.io.options import ReadOptions
from pointproc.io.positional import roles_by_name
from pointproc.io.records import Record, gather
from pointproc.io.source import Source
from pointproc.io.table import Table

_EVENT = re.compile(r"(?i)(?:.*<pre>)?event +(\S+) *(.*)")
_ORIGINS = re.compile(r" +Date +Time +Err +RMS +Latitude +Longitude")
_ORIGIN = re.compile(r"\d{4}/\d\d/\d\d ")
_MAGNITUDES = re.compile(r"Magnitude +Err +Nsta")
_NAMES = ("date", "time", "latitude", "longitude", "depth", "magnitude", "magnitude_type")
_BATCH = 10_000


@dataclass
class _Event:
    line: int
    identifier: str
    region: str
    origin: str = ""
    is_prime: bool = False
    magnitudes: list[tuple[str, str, str]] = field(default_factory=list)

    def record(self) -> Record:
        if len(origin := self.origin) < 54:
            return self.line, "the event has no whole origin"
        scale, size, _ = (
            self.magnitudes[least_saturated(self.magnitudes)] if self.magnitudes else ("",) * 3
        )
        values = (
            origin[:10],
            origin[11:22],
            origin[36:44],
            origin[45:54],
            origin[71:76],
            size,
            scale,
        )
        fields = dict(zip(_NAMES, values, strict=True)) | {
            "event_id": self.identifier,
            "event_type": origin[115:117],
            "agency": origin[118:127],
            "place": self.region,
            CHOSEN: "1" * (len(self.magnitudes) > 1),
        }
        return self.line, {name: text.strip() for name, text in fields.items()}


def detect(source: Source) -> bool:
    lines = source.head_lines[:300]
    return any(map(_ORIGINS.match, lines)) and any(map(_EVENT.match, lines))


def read(source: Source, options: ReadOptions) -> Table:
    table = without_choice_marks(gather(_records(source), _NAMES))
    last = "".join(source.lines[-30:].to_pylist())
    notes = ["The bulletin does not end in STOP, so check that it is whole."] * ("STOP" not in last)
    return replace(table, roles=roles_by_name(table.names), notes=[*table.notes, *notes])


def _records(source: Source) -> Iterator[Record]:
    event, block = None, None
    batches = (
        source.lines[first : first + _BATCH] for first in range(0, len(source.lines), _BATCH)
    )
    for number, line in enumerate((line for batch in batches for line in batch.to_pylist()), 1):
        if title := _EVENT.match(line):
            yield from [event.record()] if event else []
            event, block = _Event(number, title[1], title[2]), None
        elif event is None or not line.strip() or line.startswith(("STOP", "Sta ", "Year ")):
            block = None
        elif heading := next((h for h in (_ORIGINS, _MAGNITUDES) if h.match(line)), None):
            block = heading
        elif line.lstrip().startswith("("):
            event.is_prime |= "#PRIME" in line
        elif _ORIGIN.match(line) and not event.is_prime:
            event.origin = line.rstrip("\r\n")
        elif block is _MAGNITUDES:
            event.magnitudes.append((line[:5], line[6:10], line[20:29]))
    yield from [event.record()] if event else []


FORMAT = Format("isf", "an ISF bulletin", detect, read, is_in_utc=True)
