"""pointproc info"""

from typing import Any

import numpy as np

from pointproc.analyses.selection import SelectionOptions
from pointproc.catalog.catalog import Catalog
from pointproc.catalog.columns import QUANTITIES
from pointproc.catalog.magnitude_statistics import MagnitudeStatistics, magnitude_statistics
from pointproc.catalog.times import iso_text
from pointproc.cli.options import File, Json
from pointproc.cli.output import account, print_json, print_notes
from pointproc.project.importing import ImportOptions
from pointproc.text import counted, number_text


def info(
    file: File, selection: SelectionOptions, reading: ImportOptions, as_json: Json = False
) -> int:
    """Describe a catalog, or a selection from it."""
    catalog = reading.read(file)
    data = selection.apply(catalog)
    missing = data.n_events if data.magnitudes is None else int(np.isnan(data.magnitudes).sum())
    first, last = (_event(catalog, row) for row in data.indices[[data.n_history, -1]])
    law = magnitude_statistics(data) if missing < data.n_events else None
    notes = [*account(catalog), *data.notes, *(law.notes if law else ())]
    print_notes(notes)
    if as_json:
        counts = {"n_events": data.n_events, "n_missing_magnitude": missing}
        print_json(counts | {"first": first, "last": last} | _law_summary(law) | {"notes": notes})
        return 0
    print(f"{catalog.name}: {counted(data.n_events, 'event')} {data.description}")
    if data.magnitudes is not None and missing < data.n_events:
        span = f"{np.nanmin(data.magnitudes):g} to {np.nanmax(data.magnitudes):g}"
        print(f"  magnitudes  {span}" + (f"; {missing:,} missing" if missing else ""))
    if law:
        print(f"  bin width   {law.bin_width or 'none'}")
        methods = ", ".join(f"{name} {number_text(m)}" for name, m in law.completeness_by.items())
        print(f"  complete    from {number_text(law.completeness)} ({methods})")
        for label, b in (("b", law.b_value), ("b-positive", law.b_positive)):
            print(f"  {label:<12}{b.value:.3f} ± {b.stderr:.3f} for M ≥ {b.min_magnitude:g}")
    for label, event in (("first", first), ("last", last)):
        values = ", ".join(f"{key} {value}" for key, value in event.items() if value is not None)
        print(f"  {label:<12}{values}")
    return 0


def _law_summary(law: MagnitudeStatistics | None) -> dict[str, Any]:
    if law is None:
        return dict.fromkeys(["b_value", "completeness", "magnitudes"])
    details = {"bin_width": law.bin_width, "completeness_by": law.completeness_by}
    details |= {"b_value": vars(law.b_value), "b_positive": vars(law.b_positive)}
    return {"b_value": law.b_value.value, "completeness": law.completeness, "magnitudes": details}


def _event(catalog: Catalog, row: int) -> dict[str, Any]:
    time = float(catalog.times[row]) if catalog.dates is None else iso_text(catalog.dates[row])
    event: dict[str, Any] = {"time": time}
    for name, attribute in QUANTITIES.items():
        values = getattr(catalog, attribute)
        event[name] = None if values is None or np.isnan(values[row]) else float(values[row])
    return event
