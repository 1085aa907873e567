"""Whatever else ObsPy reads, by way of QuakeML. It needs the [obspy] extra."""

import importlib.util
import io
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

from pointproc.io.formats import quakeml
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source
from pointproc.io.table import Table
from pointproc.progress import checkpoint


def is_available() -> bool:
    return importlib.util.find_spec("obspy") is not None


def try_to_read(source: Source, options: ReadOptions) -> Table | None:
    """None if ObsPy is absent, or does not know the format either."""
    if not is_available():
        return None
    checkpoint("Trying ObsPy's formats…")
    converted = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as remarks:
        import obspy

        remarks.clear()
        # A copy, because ObsPy takes a name for a pattern or an address, and unpacks archives.
        with (copy := Path(folder, "events")).open("wb") as file:
            file.writelines(source.chunks())
        try:
            events = obspy.read_events(str(copy), check_compression=False)
            kind = events[0]._format
            said = [f"ObsPy: {' '.join(str(r.message).split())[:200]}" for r in remarks[:3]]
            events.write(converted, "QUAKEML")
        except Exception:  # Each of its readers fails in its own way.
            return None
    if kind in ("ZMAP", "CSV", "EVENTTXT"):  # It would accept a table that we found unclear.
        return None
    table = quakeml.read(Source(converted.getvalue()), options)
    # The lines are those of the converted text, so count events instead.
    order = sorted([*table.lines.tolist(), *(line for line, _ in table.broken)])
    number = {line: index for index, line in enumerate(order, 1)}
    table.lines[:] = [number[line] for line in table.lines.tolist()]
    broken = [(number[line], cause) for line, cause in table.broken]
    return replace(table, broken=broken, place="event", notes=said, title=f"{kind}, by ObsPy")
