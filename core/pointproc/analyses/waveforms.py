"""The analyses of a seismogram."""

from dataclasses import dataclass

from pointproc.analyses.contract import Analysis, Export, Hints, Product, Stream
from pointproc.analyses.page import Page, Table, as_remarks
from pointproc.catalog.catalog import Catalog
from pointproc.catalog.times import time_text
from pointproc.options import NoOptions, option
from pointproc.text import counted, number_text
from pointproc.waveforms import extraction, figures, picking, spectra
from pointproc.waveforms.extraction import Extraction
from pointproc.waveforms.picking import Picks
from pointproc.waveforms.spectra import Spectrogram
from pointproc.waveforms.waveform import Waveform

_MOST_ROWS = 1000
_RANGE = "From and to, in seconds. Or drag the shaded range."
_METHODS = {"segments": "stationary segments", "varying": "varying autoregression"}
_DETECTION_COLUMNS = {
    "P arrival": "",
    "S − P (s)": "",
    "duration (s)": "",
    "amplitude": "The peak",
    "log₁₀ amplitude": "The catalog takes this as the magnitude",
}
_NO_SCALE = (
    "The magnitudes are log₁₀ of the peak amplitude in the record's own units. They are on no "
    "standard scale: not corrected for the instrument or for distance."
)


@dataclass(frozen=True)
class PickOptions:
    p_range: str | None = option(None, "P range", _RANGE, unit="s")
    s_range: str | None = option(None, "S range", _RANGE, unit="s")


class Arrivals(Analysis[Waveform, PickOptions, Picks]):
    name, title, step = "picks", "Arrivals", "Waveforms"
    source, options, stages = "waveform", PickOptions, ("waveforms",)
    follows = in_every_report = True
    function, variable = "pp.pick", "picks"

    def run(self, source: Waveform, options: PickOptions) -> Stream[Picks]:
        return picking.stream_pick(source, options.p_range, options.s_range)

    def show(self, result: Picks, source: Waveform, options: PickOptions) -> Page:
        about = f"{counted(len(source.components), 'component')}, {source.duration:g} s"
        return Page(
            "; ".join(line.rstrip(".") for line in str(result).splitlines()) + ".",
            figures=(figures.trace_figure(source), *figures.arrival_figures(result)),
            facts=(("Samples", f"{about} at {source.rate:g} Hz"), *(("", n) for n in source.notes)),
        )


@dataclass(frozen=True)
class ComponentOptions:
    component: int | str | None = option(None, "Component", "Its name, or its number from 1.")

    def hints(self, record: Waveform) -> Hints:
        first, *others = record.components
        return {"component": first + f" (or {', '.join(others)})" * bool(others)}


@dataclass(frozen=True)
class SpectrumOptions(ComponentOptions):
    method: str = option("segments", "Method", choices=_METHODS, lasts=True)
    block: str | None = option(None, "Block", "Between possible changes.", unit="samples")


class Spectrum(Analysis[Waveform, SpectrumOptions, Spectrogram]):
    name, title, step = "spectrum", "Spectrum", "Waveforms"
    source, options, stages = "waveform", SpectrumOptions, ("waveforms",)
    function, variable = "pp.spectrogram", "spectrum"

    def prepare(self, source: Waveform, options: SpectrumOptions) -> Hints:
        return options.hints(source)

    def run(self, source: Waveform, options: SpectrumOptions) -> Stream[Spectrogram]:
        return spectra.stream_spectrogram(source, options.method, options.block, options.component)

    def show(self, result: Spectrogram, source: Waveform, options: SpectrumOptions) -> Page:
        return Page(figures=(figures.spectrum_figure(result),))

    def printout(self) -> str:
        return "print(*spectrum.notes)"


@dataclass(frozen=True)
class ExtractionOptions(ComponentOptions):
    quiet: str | None = option(None, "Quiet", "A stretch of background, as in 0, 12.", unit="s")
    span: str | None = option(None, "Span", "The stretch to split, as in 0, 60.", unit="s")


class Extracting(Analysis[Waveform, ExtractionOptions, Extraction]):
    name, title, step = "extraction", "Extraction", "Waveforms"
    source, options, stages = "waveform", ExtractionOptions, ("waveforms",)
    function, variable = "pp.extract", "parts"
    exports = (Export("Save the three traces", "CSV (*.csv)", Extraction.write),)

    def prepare(self, source: Waveform, options: ExtractionOptions) -> Hints:
        return options.hints(source)

    def run(self, source: Waveform, options: ExtractionOptions) -> Stream[Extraction]:
        return extraction.stream_extraction(source, options.quiet, options.span, options.component)

    def show(self, result: Extraction, source: Waveform, options: ExtractionOptions) -> Page:
        drawn = tuple(figures.extraction_figures(result))
        return Page(figures=drawn, remarks=as_remarks(*result.notes))

    def printout(self) -> str:
        return "print(*parts.notes)"


class Detections(Analysis[Waveform, NoOptions, Catalog]):
    name, title, step = "detections", "Detections", "Waveforms"
    source, stages = "waveform", ("waveforms",)
    function, variable = "pp.scan_waveform", "detections"
    products = (Product("detections", "Open as a catalog", "catalog", lambda c: c, "detections"),)

    def run(self, source: Waveform, options: NoOptions) -> Stream[Catalog]:
        return picking.stream_scan(source)

    def show(self, result: Catalog, source: Waveform, options: NoOptions) -> Page:
        columns = [*result.columns.values(), result.magnitudes]
        rows = [
            [time_text(time, result.dated), *(number_text(float(c[row]), 4) for c in columns)]  # type: ignore[index]
            for row, time in enumerate(result.times[:_MOST_ROWS])
        ]
        cut = [f"The table has the first {_MOST_ROWS:,}."] * (len(result) > _MOST_ROWS)
        return Page(
            f"The scan found {counted(len(result), 'event')}.",
            tables=(Table.of("Detections", _DETECTION_COLUMNS, rows),),
            remarks=as_remarks(_NO_SCALE, *cut),
        )
