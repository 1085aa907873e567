"""An aftershock forecast as a file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

from pointproc.aftershocks.bulletin import bulletin
from pointproc.aftershocks.usgs import usgs_forecast
from pointproc.errors import ProjectError
from pointproc.forecasting.forecast import write_runs
from pointproc.io.replacing import file_ending, write_bytes

if TYPE_CHECKING:
    from pointproc.aftershocks.forecast import AftershockForecast

ENDINGS = ("html", "htm", "pdf", "json", "csv")


def write(found: AftershockForecast, path: Path) -> None:
    ending, dated = file_ending(path, ENDINGS), found._sequence.catalog.dated
    if ending == "csv":
        write_runs(path, (found.start, found.end), found._columns())
    elif ending == "json":
        if not dated:
            raise ProjectError(f"{path}: The USGS's format needs dates, and this catalog has none.")
        write_bytes(path, json.dumps(usgs_forecast(found), allow_nan=False).encode())
    else:
        from pointproc.aftershocks.bulletin_pages import as_html, as_pdf

        write_bytes(path, (as_pdf if ending == "pdf" else as_html)(bulletin(found), dated))
