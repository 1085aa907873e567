"""The providers, and a selection in the terms of an FDSN query."""

from dataclasses import dataclass
from urllib.parse import urlsplit

import numpy as np

from pointproc.catalog.criteria import Criteria
from pointproc.catalog.region import (
    bounding_box,
    circle_outline,
    region_outline,
    to_circle,
    to_region,
    within,
)
from pointproc.errors import DownloadError
from pointproc.text import unknown_name

_PATH = "/fdsnws/event/1"
_HAIR = 1e-6  # Degrees.


@dataclass(frozen=True)
class Provider:
    title: str
    base: str
    format: str = "text"

    @property
    def url(self) -> str:
        base = self.base.rstrip("/").removesuffix("/query")
        return f"{base.removesuffix(_PATH)}{_PATH}/query"


PROVIDERS = {
    "usgs": Provider("USGS", "https://earthquake.usgs.gov", "csv"),  # Its text lacks event types.
    "emsc": Provider("EMSC", "https://www.seismicportal.eu"),
    "ingv": Provider("INGV", "https://webservices.ingv.it"),
    "gfz": Provider("GFZ", "https://geofon.gfz.de"),
    "isc": Provider("ISC", "https://www.isc.ac.uk", "xml"),
    "geonet": Provider("GeoNet", "https://service.geonet.org.nz"),
    "scedc": Provider("SCEDC", "https://service.scedc.caltech.edu"),
    "ncedc": Provider("NCEDC", "https://service.ncedc.org"),
    "eth": Provider("ETH", "https://eida.ethz.ch"),
}


def get_provider(name: str) -> Provider:
    name = name.strip()
    if name.lower() in PROVIDERS:
        return PROVIDERS[name.lower()]
    if name.lower() in ("iris", "earthscope"):
        raise DownloadError("IRIS (EarthScope) has closed its event service; try usgs or isc.")
    try:
        parts = urlsplit(name)
        if parts.scheme in ("http", "https") and parts.hostname and not parts.query:
            return Provider(parts.hostname, name)
    except ValueError:
        pass
    raise DownloadError(f"{unknown_name('provider', name, PROVIDERS)} Or give an https:// address.")


def queries(criteria: Criteria) -> list[dict[str, str]]:
    """All but the times. An area is asked for by its box, cut at the meridians 0 and 180."""
    limits = {
        f"{end}{quantity}": limit
        for end in ("min", "max")
        for quantity in ("magnitude", "depth")
        if (limit := criteria.limit(f"{end}_{quantity}")) is not None
    }
    # A service may filter on values that it then rounds, so ask for half a printed step more.
    limits = {
        key: value + (0.501 if "depth" in key else 0.051) * (-1 if "min" in key else 1)
        for key, value in limits.items()
    }
    limits |= {key: float(np.clip(v, -100, 1000)) for key, v in limits.items() if "depth" in key}
    return [
        {
            key: np.format_float_positional(value, 6, trim="-")
            for key, value in (limits | box).items()
        }
        for box in _boxes(criteria)
    ]


def _boxes(criteria: Criteria) -> list[dict[str, float]]:
    if criteria.region is not None:
        (west, east), (south, north) = bounding_box(region_outline(to_region(criteria.region)))
    elif criteria.circle is not None:
        circle = to_circle(criteria.circle)
        (west, east), (south, north) = bounding_box(circle_outline(circle))
        margin = (east - west) / 500  # The outline cuts corners.
        west, east = west - margin, east + margin
        if (poles := within(circle, np.zeros(2), np.array([-90.0, 90.0]))).any():
            west, east = -180, 180
            south, north = -90 if poles[0] else south, 90 if poles[1] else north
    else:
        return [{}]
    turns = 360 * np.floor((west + 180) / 360)
    latitudes = {"minlatitude": south, "maxlatitude": north}
    if east - west >= 360:
        return [latitudes]
    west, east = west - turns, east - turns
    # GeoNet adds 360 to a negative longitude, so no box may have ends of both signs.
    sides = [(-180, -_HAIR, 0), (0, 180, 0), (180, 360 - _HAIR, 360), (360, 540, 360)]
    return [
        latitudes | {"minlongitude": max(west, low) - turn, "maxlongitude": min(east, high) - turn}
        for low, high, turn in sides
        if max(west, low) <= min(east, high)
    ]
