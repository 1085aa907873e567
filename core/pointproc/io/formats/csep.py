"""pyCSEP's CSV. The same layout also holds forecasts, which are many catalogs and not one."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.column_names import name_for, recognise
from pointproc.catalog.times import from_days
from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, has, joined, to_text
from pointproc.io.delimited import cut
from pointproc.io.export import (
    BATCH,
    as_lines,
    csv_chunks,
    dates_of,
    other_columns,
    quantity_cells,
    time_cells,
)
from pointproc.io.format import Format
from pointproc.io.options import ReadOptions
from pointproc.io.positional import roles_by_name
from pointproc.io.source import Source
from pointproc.io.table import Table
from pointproc.numerics.arrays import Vector

_NAMES = ("longitude", "latitude", "magnitude", "time", "depth", "catalog_id", "event_id")
_ROW = re.compile(r"([^,]*,){3}\d{4}-\d\d-\d\dT[\d:.]+,[^,]*,-?\d*,|,,,,,\d+,")


def detect(source: Source) -> bool:
    layout = source.layout
    if layout.names_columns:
        roles = tuple(recognise(name)[0] for name in layout.names[:5])
        return roles == _NAMES[:5] and bool(
            re.fullmatch(r"(?i)catalog.?id", "".join(layout.names[5:6]))
        )
    return len(layout.names) == 7 and all(_ROW.match(",".join(row)) for row in layout.sample[:3])


def read(source: Source, options: ReadOptions) -> Table:
    layout = source.layout
    first = layout.first_row if layout.names_columns else 0
    table = cut(
        source.lines,
        replace(layout, names=(_NAMES + layout.names[7:])[: len(layout.names)], first_row=first),
    )
    numbers = table.columns[5]
    count = pc.count_distinct(numbers.filter(has(numbers, r"\d"))).as_py()
    if count > 1 or has(source.lines, r"^,,,,,\d").any():
        raise CatalogError(
            "This is a pyCSEP catalog forecast, not a catalog: it holds many simulations of one "
            "period, told apart by catalog_id, and merging them would invent a history."
        )
    # Drop what only fills the layout, so that writing and reading gives the same columns.
    filler = {
        5: has(numbers, r"^(-1(\.0)?)?$").all(),
        6: not has(table.columns[min(6, len(table.names) - 1)], ".").any(),
    }
    kept = [index for index in range(len(table.names)) if not filler.get(index)]
    names, columns = [table.names[i] for i in kept], [table.columns[i] for i in kept]
    return replace(
        table,
        names=names,
        columns=columns,
        roles=roles_by_name(names[:5]) + ["other"] * (len(names) - 5),
    )


def write(catalog: Catalog) -> Iterator[bytes]:
    """pyCSEP reads the first seven columns by position, so the others can follow them."""
    dates_of(catalog, "pyCSEP's format")
    values, others = quantity_cells(catalog), other_columns(catalog)
    values = {key: _spelled_out(cells) for key, cells in values.items()}
    columns = {
        "lon": values["longitude"],
        "lat": values["latitude"],
        "M": values["magnitude"],
        "time_string": pc.utf8_rtrim(time_cells(catalog), "Z"),
        "depth": values["depth"],
        "catalog_id": pa.repeat("-1", len(catalog)),
        "event_id": others.pop(name_for("event_id", others) or "", pa.repeat("", len(catalog))),
    }
    return csv_chunks(columns | {f"{k}_2" if k in columns else k: v for k, v in others.items()})


def forecast_chunks(runs: Iterable[Mapping[str, Vector]]) -> Iterator[bytes]:
    """Runs, each with some of a catalog's arrays by name. An empty one gets its row `,,,,,id,`."""
    yield b"lon,lat,M,time_string,depth,catalog_id,event_id\n"
    waiting: list[Mapping[str, Vector]] = []
    first = size = 0
    for run in runs:
        waiting.append(run)
        if (size := size + run["times"].size + 1) > BATCH:
            yield _forecast_rows(waiting, first)
            waiting, first, size = [], first + len(waiting), 0
    if waiting:
        yield _forecast_rows(waiting, first)


def _forecast_rows(runs: list[Mapping[str, Vector]], first: int) -> bytes:
    sizes = np.array([run["times"].size for run in runs])
    ids = to_text(np.repeat(first + np.arange(len(runs)), sizes.clip(1)))
    is_event = pa.array(np.repeat(sizes > 0, sizes.clip(1)))

    def values(key: str) -> Vector:
        parts = (
            run.get(key, np.full(n, np.nan)) if n else [0]
            for run, n in zip(runs, sizes, strict=True)
        )
        return np.concatenate([*parts], dtype=float)

    lon, lat, magnitude, depth = (
        _spelled_out(to_text(values(key)))
        for key in ("longitudes", "latitudes", "magnitudes", "depths")
    )
    time = pc.replace_substring(to_text(from_days(values("times"))), " ", "T")
    events = joined(lon, lat, magnitude, time, depth, separator=",")
    return as_lines(joined(pc.if_else(is_event, events, ",,,,"), ids, "", separator=","))


def _spelled_out(cells: Cells) -> Cells:
    return pc.if_else(pc.equal(cells, ""), "nan", cells)


FORMAT = Format("csep", "pyCSEP CSV", detect, read, write, is_in_utc=True)
