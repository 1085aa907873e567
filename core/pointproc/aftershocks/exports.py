"""An aftershock forecast as a file."""

import json
from pathlib import Path

from pointproc.aftershocks.bulletin import bulletin
from pointproc.aftershocks.result import ForecastResult
from pointproc.aftershocks.usgs import usgs_forecast
from pointproc.errors import ProjectError
from pointproc.forecasting.forecast import write_runs
from pointproc.io.replacing import file_ending, write_bytes

ENDINGS = ("html", "htm", "pdf", "json", "csv")


def write(found: ForecastResult, path: Path) -> None:
    ending, dated = file_ending(path, ENDINGS), found._sequence.catalog.dated
    if ending == "csv":
        write_runs(path, (found.start, found.end), found._columns())
    elif ending == "json":
        if not dated:
            raise ProjectError(f"{path}: The USGS's format needs dates, and this catalog has none.")
        write_bytes(path, json.dumps(usgs_forecast(found), allow_nan=False).encode())
    else:
        # Imported late, so that `import pointproc` loads neither Matplotlib nor Jinja.
        from pointproc.aftershocks.bulletin_pages import as_html, as_pdf

        write_bytes(path, (as_pdf if ending == "pdf" else as_html)(bulletin(found), dated))
