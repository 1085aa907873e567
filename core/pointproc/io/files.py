"""The public entries to reading and writing. The readers are heavy, and load on first use."""

import os
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from pointproc.catalog.catalog import Catalog
from pointproc.io.options import ReadOptions

EXAMPLE_THRESHOLD = 3.0  # Below this the example misses many events of the first hours.


def read_catalog(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str] | str | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
    time_unit: str | None = None,
    depth_unit: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
) -> Catalog:
    """Read a catalog, in whichever format its content shows. Its `notes` tell what was done.

    The options are for files that do not explain themselves:

    - `columns`: each column's role, such as "year,month,day,other,magnitude".
    - `date_order`: "day-first", "month-first" or "year-first".
    - `time_zone`: of times that state none, such as "+09:00" or "Asia/Tokyo". The default is UTC.
    - `time_unit`: "unix-seconds", "unix-milliseconds", "decimal-year" or "excel-days" turns a
      numeric time column into dates. The default, "number", takes it as it is.
    - `depth_unit`: "km" or "m".
    - `encoding`: a Python codec's name, such as "cp932".
    - `skip_bad_rows`: leave out rows that cannot be read, with a note, instead of raising.
    """
    from pointproc.io import registry

    roles = columns.split(",") if isinstance(columns, str) else columns
    options = ReadOptions(
        None if roles is None else tuple(roles),
        date_order,
        time_zone,
        time_unit,
        depth_unit,
        encoding,
        skip_bad_rows,
    )
    return registry.read(Path(path), options)


def write_catalog(
    catalog: Catalog, path: str | os.PathLike[str], *, format: str | None = None
) -> None:
    """Write a catalog with all its columns. The format defaults to what the name ends in."""
    from pointproc.io import registry

    target = Path(path)
    with registry.naming(str(target)):
        registry.write_file(target, registry.encode(catalog, format or registry.format_for(target)))


def example_catalog() -> Catalog:
    """The first week of the 2019 Ridgecrest sequence, M ≥ 2.5, from USGS ComCat."""
    example = resources.files("pointproc_resources") / "examples" / "ridgecrest_2019.csv"
    with resources.as_file(example) as path:
        return read_catalog(path)
