"""pointproc waveform"""

import sys
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from pointproc.cli.convert import Format, Output, write_or_print
from pointproc.cli.options import Json
from pointproc.cli.output import json_time, print_json, print_notes
from pointproc.text import number_text, table_text
from pointproc.waveforms import extraction, picking, spectra
from pointproc.waveforms.waveform import Waveform, read_waveform

app = typer.Typer(help="Arrivals, spectra and small earthquakes in a seismogram.")

File = Annotated[Path, typer.Argument(metavar="FILE", help="A table, miniSEED or SAC.")]
Rate = Annotated[float | None, typer.Option(metavar="HZ", help="For a table without times.")]
Component = Annotated[str | None, typer.Option(metavar="C", help="Its name, or 1, 2 or 3.")]
Table = Annotated[Path | None, typer.Option(metavar="OUT", help="Save the result as CSV.")]


def _read(file: Path, rate: float | None) -> Waveform:
    print_notes((waveform := read_waveform(file, rate)).notes)
    return waveform


@app.command()
def pick(
    file: File,
    p_range: Annotated[
        str | None, typer.Option(metavar="A,B", help="Seconds to seek P in.")
    ] = None,
    s_range: Annotated[
        str | None, typer.Option(metavar="A,B", help="Seconds to seek S in.")
    ] = None,
    rate: Rate = None,
    as_json: Json = False,
) -> int:
    """Pick the P and S arrivals by least AIC."""
    found = picking.pick(_read(file, rate), p_range, s_range)
    if not as_json:
        print(found)
        return 0
    arrivals = {"p": found.p, "s": found.s}
    details = {
        name: each
        and {"low": each.low, "high": each.high, "aic": each.aic.min(), "gain": each.gain}
        for name, each in arrivals.items()
    }
    times = {name: each and each.time for name, each in arrivals.items()}
    print_json({**times, "arrivals": details, "notes": found.notes})
    return 0


@app.command()
def scan(
    file: File,
    output: Output = "-",
    format: Format = None,
    rate: Rate = None,
    as_json: Json = False,
) -> int:
    """Detect every event in a long record, and write them as a catalog."""
    found = picking.scan_waveform(_read(file, rate))
    if output != "-" or not as_json:
        write_or_print(found, output, format, audited=False)
    if as_json:
        times = [json_time(time, found.dated) for time in found.times]
        print_json({"n_events": len(found), "times": times, "notes": found.notes})
    return 0


@app.command()
def spectrum(
    file: File,
    method: Annotated[str, typer.Option(metavar="X", help="segments or varying.")] = "segments",
    block: Annotated[int | None, typer.Option(metavar="N", help="Samples in a step.")] = None,
    component: Component = None,
    output: Table = None,
    rate: Rate = None,
    as_json: Json = False,
) -> int:
    """Follow the spectrum through time."""
    found = spectra.spectrogram(_read(file, rate), method, block=block, component=component)
    if output:
        found._write(output)
    if as_json:
        print_json(vars(found))
        return 0
    peaks = found.frequencies[found.power.argmax(axis=1)]
    rows = np.column_stack([found.starts, found.ends, peaks])
    texts = [[number_text(value, 7) for value in row] for row in rows.round(3)]
    print(table_text([["from (s)", "to (s)", "peak (Hz)"], *texts]), "", *found.notes, sep="\n")
    return 0


@app.command()
def extract(
    file: File,
    quiet: Annotated[str | None, typer.Option(metavar="A,B", help="Seconds of background.")] = None,
    span: Annotated[str | None, typer.Option(metavar="A,B", help="Seconds to split.")] = None,
    component: Component = None,
    output: Table = None,
    rate: Rate = None,
    as_json: Json = False,
) -> int:
    """Split a record into background, earthquake and white noise. Without --output, print them."""
    from pointproc.io.tables import column_chunks

    found = extraction.extract(_read(file, rate), quiet=quiet, span=span, component=component)
    if output:
        found.write(output)
    if as_json:
        print_json(vars(found))
    elif not output:
        sys.stdout.buffer.writelines(column_chunks(found._columns))
    print_notes(found.notes)
    return 0
