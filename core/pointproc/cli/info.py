"""pointproc info"""

from typing import Any

import numpy as np

from pointproc.catalog.catalog import QUANTITIES, Catalog
from pointproc.catalog.times import iso_text
from pointproc.cli.options import File, Json, ReadFlags, SelectionFlags
from pointproc.cli.output import print_json, print_notes
from pointproc.text import counted


def info(file: File, selection: SelectionFlags, reading: ReadFlags, as_json: Json = False) -> int:
    """Describe a catalog, or a selection from it."""
    catalog = reading.read(file)
    data = selection.apply(catalog)
    missing = data.n_events if data.magnitudes is None else int(np.isnan(data.magnitudes).sum())
    first, last = (_event(catalog, row) for row in data.indices[[data.n_history, -1]])
    notes = [*catalog.notes, *data.notes]
    print_notes(notes)
    if as_json:
        counts = {"n_events": data.n_events, "n_missing_magnitude": missing}
        print_json(counts | {"first": first, "last": last, "notes": notes})
        return 0
    print(f"{catalog.name}: {counted(data.n_events, 'event')} {data.description}")
    if data.magnitudes is not None and missing < data.n_events:
        span = f"{np.nanmin(data.magnitudes):g} to {np.nanmax(data.magnitudes):g}"
        print(f"  magnitudes  {span}" + (f"; {missing:,} missing" if missing else ""))
    for label, event in (("first", first), ("last", last)):
        values = ", ".join(f"{key} {value}" for key, value in event.items() if value is not None)
        print(f"  {label:<12}{values}")
    return 0


def _event(catalog: Catalog, row: int) -> dict[str, Any]:
    time = float(catalog.times[row]) if catalog.dates is None else iso_text(catalog.dates[row])
    event: dict[str, Any] = {"time": time}
    for name, attribute in QUANTITIES.items():
        values = getattr(catalog, attribute)
        event[name] = None if values is None or np.isnan(values[row]) else float(values[row])
    return event
