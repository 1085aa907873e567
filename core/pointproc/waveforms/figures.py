"""A seismogram and what is found in it, as figures."""

import numpy as np

from pointproc.numerics.arrays import Span, Vector
from pointproc.numerics.figure import Figure, Raster, Series
from pointproc.waveforms.extraction import Extraction
from pointproc.waveforms.picking import Picks
from pointproc.waveforms.spectra import Spectrogram
from pointproc.waveforms.waveform import Waveform

TIME = "Seconds from the first sample"
_COLUMNS = 1500


def outline(times: Vector, values: Vector) -> tuple[Vector, Vector]:
    """The least and the greatest in each of about as many groups as a plot has pixels."""
    if times.size <= 4 * _COLUMNS:
        return times, values
    firsts = np.linspace(0, times.size, _COLUMNS, endpoint=False).astype(int)
    ends = [each.reduceat(values, firsts) for each in (np.fmin, np.fmax)]
    return np.repeat(times[firsts], 2), np.ravel(ends, "F")


def trace_figure(waveform: Waveform, span: Span | None = None) -> Figure:
    """Three components are drawn one above another, at one scale."""
    low, high = np.clip(span or (0, waveform.duration), 0, waveform.duration) * waveform.rate
    rows = slice(max(int(low) - 1, 0), min(int(high) + 2, len(waveform)))
    times = np.arange(rows.start, rows.stop) / waveform.rate
    lines = [outline(times, row[rows]) for row in waveform.samples]
    label = "Amplitude"
    if len(lines) > 1 and np.isfinite([y for _, y in lines]).any(axis=1).all():
        pitch, label = max(np.nanmax(y) - np.nanmin(y) for _, y in lines), "Amplitude, offset"
        lines = [(x, y - np.nanmean(y) + pitch * (1 - k)) for k, (x, y) in enumerate(lines)]
    series = tuple(
        Series(name * (len(lines) > 1), x, y, role=role)
        for name, (x, y), role in zip(waveform.components, lines, ("data", "1", "6"), strict=False)
    )
    return Figure("Seismogram", TIME, label, series)


def arrival_figures(picks: Picks) -> list[Figure]:
    figures = []
    for name, role, arrival in (("P", "model", picks.p), ("S", "other", picks.s)):
        if arrival is None:
            figures.append(Figure(f"AIC for {name}", note="No arrival."))
            continue
        curve = Series("", *outline(arrival.times, arrival.aic), role=role)
        figures.append(Figure(f"AIC for {name}", "Seconds", "AIC", (curve,)))
        likely = np.flatnonzero(arrival.probabilities > 1e-3 * arrival.probabilities.max())
        near = slice(max(likely[0] - 8, 0), likely[-1] + 9)
        times, shares = arrival.times[near], arrival.probabilities[near]
        stems = Series("", times, 0 * shares, "bars", role, shares)
        tops = Series("", times, shares, "dots", role)
        figures.append(Figure(f"Arrival of {name}", "Seconds", "Probability", (stems, tops)))
    return figures


def spectrum_figure(found: Spectrogram) -> Figure:
    span, nyquist = (float(found.starts[0]), float(found.ends[-1])), float(found.frequencies[-1])
    middles = np.linspace(*span, 2 * _COLUMNS + 1)[1::2]
    rows = found.starts.searchsorted(middles, "right") - 1
    power = np.where((middles < found.ends[rows])[:, None], found.power[rows], np.nan)
    # A block that is shorter than a column may lie between two middles, and must still show.
    shares = ((found.starts + found.ends) / 2 - span[0]) / (span[1] - span[0])
    np.fmax.at(power, (shares * middles.size).astype(int), found.power)
    low, high = np.quantile(found.power, [0.01, 0.998]).tolist()
    limits = max(low, 1e-8 * high), 1.01 * high
    raster = Raster(power, span, (0, nyquist), "amplitude² per Hz", limits, "log")
    labels, extent = ("Spectrum", TIME, "Frequency (Hz)"), (span, raster.y)
    return Figure(*labels, note=" ".join(found.notes), raster=raster, extent=extent)


def extraction_figures(found: Extraction) -> list[Figure]:
    figures = []
    for key, title in (("background", "Background"), ("signal", "Earthquake"), ("noise", "Noise")):
        values, reach = getattr(found, key), 1.96 * found.stderr[key]
        (x, low), (_, high) = (outline(found.times, values + s * reach) for s in (-1, 1))
        if x.size < values.size:
            x, low, high = x[::2], low[::2], high[1::2]
        band = Series("95%", x, low, "band", "model", high)
        line = Series("", *outline(found.times, values))
        figures.append(Figure(title, TIME, "Amplitude", (band, line)))
    return figures
