"""Choosing events from a catalog."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pointproc.analyses.code import call
from pointproc.analyses.contract import Analysis, Product, ScriptContext, Stream, arguments, at_once
from pointproc.analyses.page import Page, as_remarks
from pointproc.catalog.audit import COLUMNS, audit
from pointproc.catalog.catalog import Catalog, Selection
from pointproc.catalog.criteria import Criteria
from pointproc.catalog.figures import epicentre_figure, events_figure
from pointproc.catalog.magnitude_statistics import magnitude_statistics
from pointproc.catalog.region import to_circle
from pointproc.catalog.times import OnAxis, time_text
from pointproc.options import option
from pointproc.patterns.pattern import Pattern
from pointproc.text import excerpt, number_text


@dataclass(frozen=True)
class SelectionOptions:
    HEADING: ClassVar = "Selection"

    start: str | None = option(
        None,
        "From",
        "Start of the window. Earlier events are history: they trigger, but are not fitted.",
        flag="--start T",
        is_time=True,
    )
    end: str | None = option(
        None, "To", "End of the window; by default the last event.", flag="--end T", is_time=True
    )
    min_magnitude: float | None = option(
        None, "M ≥", "The magnitude threshold.", flag="--min-magnitude M"
    )
    region: str | None = option(
        None, "Region", "The corners of a polygon.", flag='--region "LON,LAT ..."'
    )
    max_magnitude: str | None = option(
        None, "Largest magnitude", "Leave out larger events.", flag="--max-magnitude M"
    )
    min_depth: str | None = option(
        None, "Least depth", "Leave out shallower events.", unit="km", flag="--min-depth KM"
    )
    max_depth: str | None = option(
        None, "Greatest depth", "Leave out deeper events.", unit="km", flag="--max-depth KM"
    )
    circle: str | None = option(
        None, "Circle", "A centre and a radius.", flag="--circle LON,LAT,KM"
    )
    event_types: str | None = option(
        None, "Types", "Such as earthquake.", flag="--event-types TYPE,..."
    )

    def apply(self, catalog: Catalog) -> Selection:
        return catalog.select(**vars(self))

    @classmethod
    def of(cls, data: Selection) -> "SelectionOptions":
        """Those that give a selection which was made in Python."""
        criteria: Criteria = data._criteria
        chosen: dict[str, Any] = {"min_magnitude": data.min_magnitude}
        for key in ("start", "end"):
            if getattr(criteria, key) is not None:
                chosen[key] = time_text(OnAxis(getattr(data, key)), data.catalog.dated)
        for key in ("max_magnitude", "min_depth", "max_depth"):
            chosen[key] = None if (limit := criteria.limit(key)) is None else repr(limit)
        if data.region:
            chosen["region"] = " ".join(f"{lon!r},{lat!r}" for lon, lat in data.region)
        if criteria.circle is not None:
            chosen["circle"] = ",".join(map(repr, to_circle(criteria.circle)))
        if criteria.event_types is not None:
            chosen["event_types"] = ",".join(criteria.type_names)
        return cls(**chosen)


class Selecting(Analysis[Catalog, SelectionOptions, Selection]):
    name, title, step, view = "selection", "Data", "Data", "Catalog"
    source, options, stages = "catalog", SelectionOptions, ()
    is_live = True
    variable = "data"
    products = (
        Product(
            "epicentres",
            "Use the selected epicentres",
            "pattern",
            Pattern.from_epicentres,
            "pp.Pattern.from_epicentres(data)",
        ),
    )

    def run(self, source: Catalog, options: SelectionOptions) -> Stream[Selection]:
        return at_once(lambda: options.apply(source))

    def show(self, result: Selection, source: Catalog, options: SelectionOptions) -> Page:
        events = f"{result.n_events:,} of {len(source):,}"
        if result.n_history:
            events += f", and {result.n_history:,} before the window as history"
        facts = [("Catalog", source.name), ("Events", events), ("Selection", result.description)]
        faults = [finding.text for finding in audit(source) if finding.kind != COLUMNS]
        if (sizes := result.magnitudes) is not None and np.isfinite(sizes).any():
            law, largest = magnitude_statistics(result), int(np.nanargmax(sizes))
            when, b = time_text(result.times[largest], source.dated), law.b_value
            facts += [
                ("Largest", f"M {sizes[largest]:g} at {when}"),
                ("Complete from", f"M {number_text(law.completeness)}"),
                ("b-value", f"{b.value:.2f} ± {b.stderr:.2f} for M ≥ {b.min_magnitude:g}"),
            ]
        return Page(
            figures=(events_figure(result), epicentre_figure(result)),
            remarks=as_remarks(*source.notes, *result.notes, *faults),
            facts=tuple(facts),
        )

    def label(self, options: SelectionOptions) -> str:
        parts = [f"M ≥ {options.min_magnitude:g}"] if options.min_magnitude is not None else []
        ends = {"from": options.start, "to": options.end}
        parts += [f"{word} {excerpt(text[:16])}" for word, text in ends.items() if text]
        limits = {
            "area": options.region or options.circle,
            "depths": options.min_depth or options.max_depth,
            "types": options.event_types,
            f"M ≤ {options.max_magnitude}": options.max_magnitude,
        }
        return ", ".join([*parts, *(name for name, is_set in limits.items() if is_set)]) or "all"

    def script(self, options: SelectionOptions, context: ScriptContext) -> Iterator[str]:
        yield f"data = {call('catalog.select', **arguments(options, context))}"

    def printout(self) -> str:
        return "print(data)\nfor finding in pp.audit(catalog):\n    print(finding.text)"
