"""The public entries to reading and writing. The readers are heavy, and load on first use."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from importlib import resources
from pathlib import Path

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.criteria import Criteria
from pointproc.catalog.times import TimeLike
from pointproc.io.options import ReadOptions, as_names
from pointproc.progress import finish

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
    sheet: str | None = None,
    skip_bad_rows: bool = False,
    separator: str | None = None,
    magnitude_columns: Sequence[str] | str | None = None,
) -> Catalog:
    """Read a catalog, in whichever format its content shows.

    The options are for files that do not explain themselves.

    Args:
        path: The file, which may be gzipped or in a zip archive.
        columns: Each column's role, as a list or as text such as "year,month,day,other,magnitude".
        date_order: "day-first", "month-first" or "year-first", for dates such as 03/04/2020.
        time_zone: The zone of times that state none, such as "+09:00" or "Asia/Tokyo". The default
            is UTC.
        time_unit: "unix-seconds", "unix-milliseconds", "decimal-year" or "excel-days" turns a
            numeric time column into dates. The default, "number", takes it as it is.
        depth_unit: The unit of the file's depths: "km", "m", "ft" or "mi". They are converted to
            km.
        encoding: A Python codec's name, such as "cp932". By default it is detected.
        sheet: The name of a workbook's sheet, a zip archive's file or a MATLAB variable.
        skip_bad_rows: Leave out rows that cannot be read, with a note, instead of raising.
        separator: What divides the cells: one character, "tab", or "space" for any run of blanks.
        magnitude_columns: Column names in order of preference, such as "Mw,ML". An event gets the
            first of them that it has.

    Returns:
        A `Catalog`, whose `notes` tell what reading did. Where the file leaves a doubt,
        `CatalogError` is raised with the cause.
    """
    from pointproc.io import registry

    options = ReadOptions(
        as_names(columns),
        date_order,
        time_zone,
        time_unit,
        depth_unit,
        encoding,
        sheet,
        skip_bad_rows,
        separator,
        as_names(magnitude_columns),
    )
    return registry.read(Path(path), options)


def write_catalog(
    catalog: Catalog, path: str | os.PathLike[str], *, format: str | None = None
) -> None:
    """Write a catalog to a file. All formats but ZMAP keep every column.

    Args:
        catalog: The `Catalog` to write.
        path: The file to create or replace. A name that ends in .gz is compressed.
        format: "csv", "quakeml", "csep" or "zmap". By default it follows the name's ending: .csv,
            .xml or .zmap.
    """
    from pointproc.io import registry

    target = Path(path)
    with registry.naming(str(target)):
        write = registry.writer(format or registry.format_for(target))
        registry.write_file(target, write(catalog))


def download(
    provider: str,
    start: TimeLike,
    end: TimeLike,
    min_magnitude: float | None = None,
    region: Sequence[tuple[float, float]] | None = None,
    *,
    max_magnitude: float | None = None,
    min_depth: float | None = None,
    max_depth: float | None = None,
    circle: tuple[float, float, float] | None = None,
    event_types: Sequence[str] | None = None,
) -> Catalog:
    """Fetch a catalog from an FDSN event service. Every limit includes its own value.

    Args:
        provider: "usgs", "emsc", "ingv", "gfz", "isc", "geonet", "scedc", "ncedc" or "eth", or the
            address of another service.
        start: The earliest date, in UTC unless it says otherwise.
        end: The latest date, likewise.
        min_magnitude: The smallest magnitude to keep.
        region: A polygon, as (longitude, latitude) corners in degrees.
        max_magnitude: The largest magnitude to keep.
        min_depth: The least depth to keep, in km.
        max_depth: The greatest depth to keep, in km.
        circle: (longitude, latitude, radius), in degrees, degrees and km.
        event_types: The types to keep, as words such as "earthquake".

    Returns:
        A `Catalog` of every matching event that the service has. It is never partial:
        `DownloadError` is raised instead.
    """
    from pointproc.io.fdsn.client import fetch

    limits = (max_magnitude, min_depth, max_depth, circle, event_types)
    return finish(fetch(provider, Criteria(start, end, min_magnitude, region, *limits)))[1]


def example_catalog() -> Catalog:
    """Load the first week of the 2019 Ridgecrest sequence, M ≥ 2.5, from USGS ComCat.

    Returns:
        A dated `Catalog`. Below M 3 it misses many events of the first hours.
    """
    with example_file("ridgecrest_2019.csv") as path:
        return read_catalog(path)


def example_file(name: str) -> AbstractContextManager[Path]:
    return resources.as_file(resources.files("pointproc_resources") / "examples" / name)
