"""The analyses of the Waveform workspace."""

from collections.abc import Iterator
from typing import Any

from pointproc import Waveform
from pointproc.numerics.arrays import Span
from pointproc.project.settings import ExtractionChoice, PickRanges, SpectrumChoice
from pointproc.waveforms import extraction, figures, picking, spectra
from pointproc_gui.analyses.runner import Analysis, with_kernels
from pointproc_gui.state import State
from pointproc_gui.worker import Lane

_with_kernels = with_kernels("waveforms")


def analyses(state: State) -> dict[str, Analysis]:
    record, component = state.waveform, state.component
    ranges, zoom = (state.pick_ranges,), (state.trace_span,)
    spectrum, split = (component, state.spectrum_choice), (component, state.extraction_choice)
    return {
        "trace": Analysis(Lane.TRACE, record, state.trace, _trace, "Waveform", zoom, True),
        "picks": Analysis(Lane.PICKS, record, state.picks, _picks, "Arrivals", ranges, True),
        "spectrum": Analysis(
            Lane.SPECTRUM, record, state.spectrum, _spectrum, "Spectrum", spectrum
        ),
        "extraction": Analysis(
            Lane.EXTRACTION, record, state.extraction, _extraction, "Extraction", split
        ),
        "detections": Analysis(Lane.DETECTIONS, record, state.detections, _scan, "Detections"),
    }


def _trace(waveform: Waveform, span: Span | None) -> Iterator[Any]:
    yield figures.trace_figure(waveform, span)


@_with_kernels
def _picks(waveform: Waveform, ranges: PickRanges) -> Iterator[Any]:
    found = yield from picking.stream_pick(waveform, ranges.p, ranges.s)
    yield found, figures.arrival_figures(found)


@_with_kernels
def _spectrum(waveform: Waveform, component: int, choice: SpectrumChoice) -> Iterator[Any]:
    found = yield from spectra.stream_spectrogram(waveform, choice.method, choice.block, component)
    yield found, figures.spectrum_figure(found)


@_with_kernels
def _extraction(waveform: Waveform, component: int, choice: ExtractionChoice) -> Iterator[Any]:
    found = yield from extraction.stream_extraction(waveform, choice.quiet, choice.span, component)
    yield found, figures.extraction_figures(found)


@_with_kernels
def _scan(waveform: Waveform) -> Iterator[Any]:
    yield (yield from picking.stream_scan(waveform))
