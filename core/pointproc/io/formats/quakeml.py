"""QuakeML 1.0 to 1.2, streamed: one event is in memory at a time.

An event's preferred origin and magnitude are read; else its first origin, and the magnitude that
saturates least. Columns for which QuakeML has no element are written as <column name="..."> in
Pointproc's namespace, and read back from there. So is an origin that has no coordinates.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pyarrow.compute as pc

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.column_names import LABEL_ROLES, name_for
from pointproc.catalog.event_types import quakeml_type
from pointproc.errors import CatalogError
from pointproc.io.cells import has, to_text
from pointproc.io.export import dates_of, other_columns, quantity_cells, time_cells
from pointproc.io.format import Format
from pointproc.io.magnitude_scales import CHOSEN, least_saturated, without_choice_marks
from pointproc.io.options import ReadOptions
from pointproc.io.positional import roles_by_name
from pointproc.io.records import Record, gather
from pointproc.io.source import Source
from pointproc.io.table import Table
from pointproc.io.xml_stream import DamagedXmlError, elements
from pointproc.progress import checkpoint
from pointproc.text import counted

_OURS = "urn:pointproc:columns:1"
_ID_PREFIX = "smi:local/pointproc/"
_COLUMN = f"{{{_OURS}}}column"
_BATCH = 2000
_RESOURCE_ID = re.compile(r"(smi|quakeml):\w[\w\-.*()~']{2,}/[\w\-.*()~'][\w\-.*()+?~'=,;#/&]*")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_CORE = ("time", "latitude", "longitude", "depth", "magnitude")


def detect(source: Source) -> bool:
    head = source.head_text.lstrip()
    if head.startswith("<") and "<!ENTITY" in head:
        raise CatalogError("The XML declares entities, which Pointproc does not expand.")
    return head.startswith("<") and bool(re.search(r"<(\w+:)?(quakeml|eventParameters)\b", head))


def read(source: Source, options: ReadOptions) -> Table:
    table = without_choice_marks(gather(_records(source), _CORE))
    kept = [i for i, c in enumerate(table.columns) if i < len(_CORE) or has(c, ".").any()]
    names, columns = [table.names[i] for i in kept], [table.columns[i] for i in kept]
    roles = roles_by_name(_CORE) + ["other"] * (len(names) - len(_CORE))
    return replace(table, names=names, columns=columns, roles=roles, depth_unit="m")


def _records(source: Source) -> Iterator[Record]:
    try:
        for event in elements(source, "{*}event"):
            yield event.sourceline, _fields(event)
    except DamagedXmlError as error:
        yield error.line, f"{error}, and unread from there on"


def _fields(event: Any) -> dict[str, str] | str:
    space = event.tag.removesuffix("event")

    def text(parent: Any, *path: str) -> str:
        for name in path:
            parent = None if parent is None else next(parent.iterchildren(space + name), None)
        return "" if parent is None else (parent.text or "").strip()

    def preferred(name: str) -> list[Any]:
        """The one that is, or else all."""
        wanted = text(event, f"preferred{name.capitalize()}ID")
        found = list(event.iterchildren(space + name))
        return [item for item in found if item.get("publicID", "").strip() == wanted][:1] or found

    origin, magnitude = next(iter(preferred("origin")), None), None
    if origin is None and event.find(f"{{{_OURS}}}time") is None:
        return "the event has no origin"
    fields = (
        {name: event.findtext(f"{{{_OURS}}}{name}", "") for name in _CORE[:4]}
        if origin is None
        else {name: text(origin, name, "value") for name in _CORE[:4]}
    )
    if magnitudes := preferred("magnitude"):
        sizes = [
            (
                text(each, "type"),
                text(each, "mag", "value"),
                text(each, "creationInfo", "author") or text(each, "creationInfo", "agencyID"),
            )
            for each in magnitudes
        ]
        magnitude = magnitudes[least_saturated(sizes)]
        fields[CHOSEN] = "1" * (len(magnitudes) > 1)
    fields["magnitude"] = text(magnitude, "mag", "value")
    identifier = event.get("publicID", "")
    own = {c.get("name", ""): c.text or "" for c in event.iterchildren(_COLUMN)}
    if own or identifier.startswith(_ID_PREFIX):  # Our own file: the columns have it all.
        return own | fields
    return fields | {
        "event_id": identifier,
        "event_type": text(event, "type"),
        "magnitude_type": text(magnitude, "type"),
        "place": text(event, "description", "text"),
        "agency": text(origin, "creationInfo", "agencyID"),
        "status": text(origin, "evaluationStatus"),
    }


def write(catalog: Catalog) -> Iterator[bytes]:
    dates_of(catalog, "QuakeML")
    others, core = other_columns(catalog), quantity_cells(catalog) | {"time": time_cells(catalog)}
    if catalog.depths is not None:
        core["depth"] = to_text((catalog.depths * 1000).round(9))
    labels = {role: others[name] for role in LABEL_ROLES if (name := name_for(role, others))}
    if "event_id" in labels and pc.count_distinct(labels["event_id"]).as_py() < len(catalog):
        del labels["event_id"]  # A publicID must be unique.
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" '
        f'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns:pp="{_OURS}">\n'
        f'<eventParameters publicID="{_ID_PREFIX}catalog">\n'
    ).encode()
    for first in range(0, len(catalog), _BATCH):
        checkpoint("Writing…", first / len(catalog))
        known, extra = (
            {name: cells[first : first + _BATCH].to_pylist() for name, cells in group.items()}
            for group in (core | labels, others)
        )
        events = (
            _event(first + i, *({k: v[i] for k, v in part.items()} for part in (known, extra)))
            for i in range(len(known["time"]))
        )
        yield _NOT_IN_XML.sub("\ufffd", "".join(events)).encode()
    yield b"</eventParameters>\n</q:quakeml>\n"


def losses(catalog: Catalog) -> list[str]:
    east, north = catalog.longitudes, catalog.latitudes
    count = len(catalog) if east is None or north is None else int(np.isnan(east + north).sum())
    return [
        f"A QuakeML origin needs coordinates, so only Pointproc can read the times of "
        f"{counted(count, 'event')} without them."
    ] * bool(count)


def _event(row: int, known: dict[str, str], others: dict[str, str]) -> str:
    def element(name: str, content: str | None) -> str:
        return f"<{name}>{content}</{name}>" if content else ""

    identifier = known.get("event_id", "")
    if not _RESOURCE_ID.fullmatch(identifier):
        plain = re.fullmatch(r"[\w\-.]+", identifier)
        identifier = _ID_PREFIX + (f"event/{identifier}" if plain else f"row/{row}")
    origin, magnitude = f"{_ID_PREFIX}origin/{row}", f"{_ID_PREFIX}magnitude/{row}"
    place = "".join(element(name, element("value", known[name])) for name in _CORE[:4])
    is_located = bool(known["latitude"] and known["longitude"])  # The schema requires both.
    parts = [
        element("preferredOriginID", origin * is_located),
        element("type", quakeml_type(known.get("event_type", ""))),
        f'<origin publicID="{origin}">{place}</origin>' * is_located,
    ]
    if size := element("mag", element("value", known["magnitude"])):
        scale = element("type", escape(known.get("magnitude_type", "")[:32]))
        basis = element("originID", origin * is_located)
        parts.append(element("preferredMagnitudeID", magnitude))
        parts.append(f'<magnitude publicID="{magnitude}">{size}{scale}{basis}</magnitude>')
    parts += [element(f"pp:{name}", known[name]) for name in _CORE[:4] if not is_located]
    parts += [
        f"<pp:column name={quoteattr(name)}>{escape(value, {chr(13): '&#13;'})}</pp:column>"
        for name, value in others.items()
    ]
    return f"<event publicID={quoteattr(identifier)}>{''.join(parts)}</event>\n"


FORMAT = Format(
    "quakeml", "QuakeML", detect, read, write, (".xml", ".qml", ".quakeml"), is_in_utc=True
)
