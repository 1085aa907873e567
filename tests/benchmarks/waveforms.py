"""Speed and accuracy of the waveform analyses."""

import numpy as np

import pointproc as pp
from tests.benchmarks.measure import report, seconds
from tests.pattern_cases import band_coverage, extraction_errors, long_record

WORK = {
    "scan": (pp.scan_waveform, 8640),
    "segments": (pp.spectrogram, 8640),
    "varying": (lambda record: pp.spectrogram(record, "varying"), 120),
    "extraction": (pp.extract, 40),
}


def main():
    for components in (1, 3):
        day, onsets = long_record(86_400, 200, 1, components)
        found = pp.scan_waveform(day).times
        hits = np.sum(abs(found[:, None] - onsets).min(axis=0) < 0.1)
        what = f"scan of a day, {components} components: {hits} of 200, {found.size - hits} others"
        report(what, seconds(lambda d=day: pp.scan_waveform(d), 1), "s", at_most=10)
    for name, (work, length) in WORK.items():
        records = [long_record(k * length, k * (length // 400 + 1), 1)[0] for k in (1, 10)]
        small, large = (seconds(lambda r=record, w=work: w(r), 1) for record in records)
        report(
            f"{name}, ten times {100 * length:,} samples ({small:.2g} s)",
            large / small,
            "×",
            at_most=15,
        )
    extracted, filtered = np.array([extraction_errors(seed) for seed in range(10)]).T
    what = f"error: extraction {extracted.mean():.0%}, band-pass {filtered.mean():.0%}; worst ratio"
    report(what, max(extracted / filtered), at_most=1)
    report("the 95% band holds the event's first ten seconds", 100 * band_coverage(range(10)), "%")
