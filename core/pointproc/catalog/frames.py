"""Between a catalog's columns and a pandas DataFrame."""

from typing import Any

import numpy as np

from pointproc.catalog.column_names import name_for
from pointproc.catalog.columns import QUANTITIES
from pointproc.errors import CatalogError


def to_frame(columns: dict[str, Any]) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise CatalogError('This needs pandas: pip install ".[pandas]"') from None
    frame = pd.DataFrame(columns, copy=True)
    if frame["time"].dtype.kind == "M":
        frame["time"] = frame["time"].dt.tz_localize("UTC")
    return frame


def from_frame(frame: Any) -> dict[str, Any]:
    """The arguments for a Catalog, from columns with the usual names."""
    if not hasattr(frame, "reset_index"):
        raise CatalogError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
    columns = {str(name): series for name, series in frame.items()}
    time, date = name_for("time", columns), name_for("date", columns)
    if not (time or date) and frame.index.dtype.kind == "M":
        times = frame.index.to_series()
    elif time or date:
        times = columns.pop(time or date or "")
    else:
        raise CatalogError(f"No time column among: {', '.join(columns)}.")
    if time and date and times.dtype.kind != "M":
        raise CatalogError(f"Join '{date}' and '{time}' into one column, with pandas.to_datetime.")
    if getattr(times.dtype, "tz", None) is not None:
        times = times.dt.tz_convert(None)
    arguments = {"times": times.to_numpy()}
    for role, attribute in QUANTITIES.items():
        if name := name_for(role, columns):
            series = columns.pop(name)
            arguments[attribute] = series.astype(object).where(series.notna(), np.nan).to_numpy()
    return arguments | {"columns": {name: series.to_numpy() for name, series in columns.items()}}
