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
from pointproc.diagnostics.comparison import Ranked, compare
from pointproc.diagnostics.figures import diagnose
from pointproc.diagnostics.residuals import ResidualTest, residual_test, transformed_times
from pointproc.diagnostics.second_order import periodogram
from pointproc.errors import CatalogError, DownloadError, ModelError, PointprocError, SelectionError
from pointproc.inference.fit import Fit, loglik
from pointproc.inference.intervals import Bootstrap, Profile, bootstrap, profile, wald_intervals
from pointproc.inference.orders import fit
from pointproc.inference.scans import (
    ChangePoint,
    Scan,
    change_point_scan,
    threshold_scan,
    window_scan,
)
from pointproc.io.files import download, example_catalog, read_catalog, write_catalog
from pointproc.models.step import StepLaw, step_law
from pointproc.numerics.figure import Figure, Series
from pointproc.optimize.problem import Iterate
from pointproc.simulation.simulate import simulate

__version__ = "0.1.0"

__all__ = [
    "BValue",
    "Bootstrap",
    "Catalog",
    "CatalogError",
    "ChangePoint",
    "DownloadError",
    "Figure",
    "Finding",
    "Fit",
    "Iterate",
    "MagnitudeStatistics",
    "ModelError",
    "PointprocError",
    "Profile",
    "Ranked",
    "ResidualTest",
    "Scan",
    "Selection",
    "SelectionError",
    "Series",
    "StepLaw",
    "audit",
    "bootstrap",
    "change_point_scan",
    "compare",
    "completeness_through_time",
    "diagnose",
    "download",
    "example_catalog",
    "fit",
    "loglik",
    "magnitude_statistics",
    "periodogram",
    "profile",
    "read_catalog",
    "residual_test",
    "simulate",
    "step_law",
    "threshold_scan",
    "transformed_times",
    "wald_intervals",
    "window_scan",
    "write_catalog",
]
