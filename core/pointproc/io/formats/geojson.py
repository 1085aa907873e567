"""GeoJSON as USGS, INGV and GeoNet serve it, decoded one feature at a time."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pointproc.catalog.column_names import name_for
from pointproc.errors import CatalogError
from pointproc.io.format import Format
from pointproc.io.numbers import loose_numbers
from pointproc.io.options import ReadOptions
from pointproc.io.records import Record, gather
from pointproc.io.source import Source
from pointproc.io.table import Table

_DECODER = json.JSONDecoder()
_BETWEEN = re.compile(r"[\s,]*")
_LONGEST_FEATURE = 4 << 20
_SURELY_MILLISECONDS = 1e10  # As seconds, this would be past the year 2286.


def detect(source: Source) -> bool:
    return source.head_text.lstrip().startswith("{") and '"Feature' in source.head_text


def read(source: Source, options: ReadOptions) -> Table:
    table = replace(gather(_records(source)), place="feature")
    if time := name_for("time", table.names):
        numbers = loose_numbers(table.columns[table.names.index(time)][:2000])
        is_usgs = {"mag", "updated"} <= set(table.names) and np.isfinite(numbers).any()
        if is_usgs or np.any(abs(numbers) > _SURELY_MILLISECONDS):
            return replace(table, time_unit="unix-milliseconds")
    return table


def _records(source: Source) -> Iterator[Record]:
    pieces = map(bytes.decode, source.utf8_chunks())
    text = next(pieces)
    if not (opening := re.search(r'"features"\s*:\s*\[', text)):
        try:
            yield 1, _fields(json.loads(text + "".join(pieces)))
        except (ValueError, RecursionError) as error:
            raise CatalogError(f"The file is not valid GeoJSON: {error}.") from None
        return
    position, number, lines_passed = opening.end(), 1, 0
    while True:
        position = _BETWEEN.match(text, position).end()  # type: ignore[union-attr]
        if text.startswith("]", position):
            return
        try:
            feature, position = _DECODER.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            lines_passed += text.count("\n", 0, position)
            if len(text) - position < _LONGEST_FEATURE and (more := next(pieces, None)):
                text, position = text[position:] + more, 0
                continue
            at = getattr(error, "pos", position)
            line = lines_passed + text.count("\n", position, at) + 1
            yield number, f"the JSON is cut off or damaged on line {line}, and unread from there on"
            return
        yield number, _fields(feature)
        number += 1


def _fields(feature: Any) -> dict[str, str] | str:
    if not isinstance(feature, dict) or not isinstance(feature.get("properties"), dict):
        return "it has no properties"
    geometry = feature.get("geometry") or {"coordinates": []}
    point = geometry.get("coordinates") if isinstance(geometry, dict) else None
    if not isinstance(point, list) or any(isinstance(part, list) for part in point):
        return "its geometry is not a point"
    values = feature["properties"] | dict(
        zip(("longitude", "latitude", "depth"), point, strict=False)
    )
    if "id" in feature:
        values.setdefault("id", feature["id"])
    return {_clean(key): _text(value) for key, value in values.items()}


def _text(value: Any) -> str:
    if isinstance(value, str):
        return _clean(value)
    return (
        "" if value is None else repr(value) if type(value) in (int, float) else json.dumps(value)
    )


def _clean(text: str) -> str:
    """JSON can spell half of a surrogate pair, which UTF-8 cannot."""
    return text if text.isascii() else text.encode(errors="replace").decode()


FORMAT = Format("geojson", "GeoJSON", detect, read, is_in_utc=True)
