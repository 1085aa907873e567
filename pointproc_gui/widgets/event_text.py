"""A catalog's cells as text, one at a time."""

import math

from pointproc import Catalog
from pointproc.catalog.columns import QUANTITIES
from pointproc.catalog.times import iso_text, time_text
from pointproc.text import excerpt


def event_headers(catalog: Catalog) -> dict[str, str]:
    """The columns' names, and their titles."""
    titles = {"time": "time (UTC)" if catalog.dated else "time"}
    for name in ("magnitude", "latitude", "longitude", "depth"):
        if getattr(catalog, QUANTITIES[name]) is not None:
            titles[name] = "depth (km)" if name == "depth" else name
    return titles | {name: excerpt(name) for name in catalog._columns}


def event_cell(catalog: Catalog, name: str, row: int) -> str:
    if name == "time" and catalog.dates is not None:
        return iso_text(catalog.dates[row]).replace("T", " ").removesuffix("Z")
    if name == "time":
        return time_text(catalog.times[row], False)
    if name in QUANTITIES:
        value = getattr(catalog, QUANTITIES[name])[row]
        return "–" if math.isnan(value) else f"{value:.8g}"
    return excerpt(str(catalog._columns[name][row]), 60)
