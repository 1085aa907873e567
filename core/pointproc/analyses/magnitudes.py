"""The completeness and the b-value of a selection."""

import math

import numpy as np

from pointproc.analyses.contract import Analysis, NotApplicable, Stream
from pointproc.analyses.page import Offer, Page, Table, as_remarks
from pointproc.catalog.catalog import Selection
from pointproc.catalog.completeness import METHODS
from pointproc.catalog.figures import magnitude_figures
from pointproc.catalog.magnitude_statistics import (
    MagnitudeStatistics,
    completeness_through_time,
    magnitude_statistics,
)
from pointproc.options import NoOptions


class Magnitudes(Analysis[Selection, NoOptions, MagnitudeStatistics]):
    name, title, step = "magnitudes", "Magnitudes", "Data"
    source, stages = "selection", ()
    function, variable = "pp.magnitude_statistics", "law"

    def run(self, source: Selection, options: NoOptions) -> Stream[MagnitudeStatistics]:
        if source.magnitudes is None or np.isnan(source.magnitudes).all():
            raise NotApplicable("These events have no magnitudes.")
        yield None
        return magnitude_statistics(source)

    def show(self, result: MagnitudeStatistics, source: Selection, options: NoOptions) -> Page:
        levels = {title: result.completeness_by[key] for key, title in METHODS.items()}
        rows, offers = list[list[str]](), {}
        for title, level in (levels | {"Their median": result.completeness}).items():
            if not math.isnan(level):
                changes = {"selection": {"min_magnitude": float(level)}}
                offers[len(rows)] = Offer("Use as threshold", changes)
            rows.append([title, _magnitude_text(level), ""])
        estimates = [
            ("b, maximum likelihood", result.b_value, "events"),
            ("b-positive", result.b_positive, "rises"),
        ]
        for title, b, unit in estimates:
            basis = f"{b.n_events:,} {unit}, M ≥ {b.min_magnitude:g}"
            cells = ["–", ""] if math.isnan(b.value) else [f"{b.value:.3f} ± {b.stderr:.3f}", basis]
            rows.append([title, *cells])
        finding = ""
        if not math.isnan(result.completeness + result.b_value.value):
            finding = (
                f"The events are complete from {_magnitude_text(result.completeness)}, and b is "
                f"{result.b_value.value:.2f} for M ≥ {result.b_value.min_magnitude:g}."
            )
        rows.append(["Bin width", f"{result.bin_width:g}" if result.bin_width else "none", ""])
        return Page(
            finding,
            figures=tuple(magnitude_figures(source, result, completeness_through_time(source))),
            tables=(
                Table("Completeness and b-value", ["method", "estimate", "from"], rows, {}, offers),
            ),
            remarks=as_remarks(*result.notes),
        )

    def printout(self) -> str:
        return "print(law.completeness_by, law.b_value, law.b_positive, sep='\\n')"


def _magnitude_text(level: float) -> str:
    if math.isnan(level):
        return "not found"
    return f"M {level:.1f}" if level == round(level, 1) else f"M {level:g}"
