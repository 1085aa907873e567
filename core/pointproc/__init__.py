"""Point-process models of earthquakes. The names in `__all__` are public, and all else is private.

>>> import pointproc as pp
>>> data = pp.example_catalog().select(min_magnitude=3)
>>> pp.fit(data, "etas").converged
True
"""

from pointproc.catalog.audit import Finding, audit
from pointproc.catalog.catalog import Catalog
from pointproc.catalog.magnitude_statistics import (
    MagnitudeStatistics,
    completeness_through_time,
    magnitude_statistics,
)
from pointproc.catalog.magnitudes import BValue
from pointproc.catalog.selection import Selection
from pointproc.diagnostics.residuals import transformed_times
from pointproc.errors import CatalogError, DownloadError, ModelError, PointprocError, SelectionError
from pointproc.inference.fit import Fit, fit, loglik
from pointproc.io.files import download, example_catalog, read_catalog, write_catalog
from pointproc.optimize.problem import Iterate
from pointproc.simulation.simulate import simulate

__version__ = "0.1.0"

__all__ = [
    "BValue",
    "Catalog",
    "CatalogError",
    "DownloadError",
    "Finding",
    "Fit",
    "Iterate",
    "MagnitudeStatistics",
    "ModelError",
    "PointprocError",
    "Selection",
    "SelectionError",
    "audit",
    "completeness_through_time",
    "download",
    "example_catalog",
    "fit",
    "loglik",
    "magnitude_statistics",
    "read_catalog",
    "simulate",
    "transformed_times",
    "write_catalog",
]
