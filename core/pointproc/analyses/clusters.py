"""Stochastic declustering: who triggered whom, and what the families show."""

from dataclasses import dataclass
from typing import Any

from pointproc.analyses.contract import Analysis, Export, NotApplicable, Product, Stream
from pointproc.analyses.page import Page
from pointproc.analyses.selection import SelectionOptions
from pointproc.catalog.times import time_text
from pointproc.clustering.declustering import Declustering, decluster
from pointproc.clustering.figures import stream_figures
from pointproc.errors import ModelError
from pointproc.inference.fit import Fit
from pointproc.io.files import write_catalog
from pointproc.numerics.figure import Figure
from pointproc.options import seed_option
from pointproc.progress import relayed

_FIRST = ("epicentres", "events", "background-count")
_MORE = {
    "Maps": ("background-rate", "total-rate", "clustering-ratio", "map-residuals"),
    "Triggering": ("productivity", "time-decay", "distance-decay"),
    "Foreshocks": ("foreshocks", "bath"),
}


@dataclass(frozen=True)
class ClusterOptions:
    seed: int = seed_option()


@dataclass(frozen=True, eq=False)
class Families:
    declustering: Declustering
    figures: dict[str, Figure]


def _same_window(found: Families) -> dict[str, Any]:
    """The window, threshold and area stay, so that rates mean the same."""
    data = found.declustering._parentage.data
    start, end = (time_text(time, data.catalog.dated) for time in (data.start, data.end))
    chosen = SelectionOptions.of(data)
    limits = start, end, data.min_magnitude, chosen.region
    return {"selection": SelectionOptions(*limits, circle=chosen.circle)}


class Clusters(Analysis[Fit, ClusterOptions, Families]):
    name, title, step, view = "clusters", "Families", "Clusters", "Clusters"
    options, stages = ClusterOptions, ("fit", "simulation", "clustering")
    function, variable = "pp.decluster", "families"
    exports = (
        Export(
            "Save the declustering",
            "CSV (*.csv)",
            lambda found, path: write_catalog(found.declustering.catalog, path),
            "Every event, with its probability, parent and cluster",
        ),
    )
    products = (
        Product(
            "background",
            "Use the background as data",
            "catalog",
            lambda found: found.declustering.background,
            "families.background",
            _same_window,
            "A new catalog of the events that were drawn without a parent",
        ),
    )

    def run(self, source: Fit, options: ClusterOptions) -> Stream[Families]:
        try:
            found = decluster(source, options.seed)
        except ModelError as error:
            raise NotApplicable(str(error)) from None
        stream = stream_figures(found._parentage, options.seed)
        figures = yield from relayed(
            stream, lambda ready: [Families(found, ready) if ready else None]
        )
        return Families(found, figures)

    def show(self, result: Families, source: Fit, options: ClusterOptions) -> Page:
        def among(keys: tuple[str, ...]) -> tuple[Figure, ...]:
            return tuple(result.figures[key] for key in keys if key in result.figures)

        expected = float(result.declustering.background_probability.sum())
        return Page(
            f"Under this fit, about {expected:,.0f} of the {source.n_events:,} events are "
            "background, and the rest were triggered.",
            figures=among(_FIRST),
            more_figures={title: among(keys) for title, keys in _MORE.items() if among(keys)},
        )

    def label(self, options: ClusterOptions) -> str:
        return "Clusters"

    def printout(self) -> str:
        return "print(len(families.background), 'of', fit.n_events, 'are drawn as background')"
