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
from pointproc.clustering.declustering import Declustering, decluster
from pointproc.clustering.figures import cluster_figures
from pointproc.diagnostics.comparison import Ranked, compare
from pointproc.diagnostics.figures import diagnose
from pointproc.diagnostics.residuals import ResidualTest, residual_test, transformed_times
from pointproc.diagnostics.second_order import periodogram
from pointproc.errors import (
    CatalogError,
    ClusterError,
    DownloadError,
    ModelError,
    PointprocError,
    SelectionError,
)
from pointproc.forecasting.backtest import Backtest, backtest
from pointproc.forecasting.bets import score
from pointproc.forecasting.forecast import Forecast, Outlook, forecast
from pointproc.forecasting.gambling import Score
from pointproc.forecasting.returns import ReturnPeriods, return_periods
from pointproc.inference.fit import Fit, loglik
from pointproc.inference.intervals import Bootstrap, Profile, bootstrap, profile, wald_intervals
from pointproc.inference.orders import fit
from pointproc.inference.recovery import Recovery, recovery
from pointproc.inference.scans import (
    ChangePoint,
    Scan,
    change_point_scan,
    threshold_scan,
    window_scan,
)
from pointproc.io.files import download, example_catalog, read_catalog, write_catalog
from pointproc.missing.bias import BiasStudy, bias_study
from pointproc.missing.correction import correct
from pointproc.missing.detection import Detection
from pointproc.missing.result import Correction
from pointproc.models.step import StepLaw, step_law
from pointproc.numerics.figure import Figure, Raster, Series
from pointproc.optimize.problem import Iterate
from pointproc.simulation.simulate import ClusterLength, cluster_length, simulate

__version__ = "0.1.0"

__all__ = [
    "BValue",
    "Backtest",
    "BiasStudy",
    "Bootstrap",
    "Catalog",
    "CatalogError",
    "ChangePoint",
    "ClusterError",
    "ClusterLength",
    "Correction",
    "Declustering",
    "Detection",
    "DownloadError",
    "Figure",
    "Finding",
    "Fit",
    "Forecast",
    "Iterate",
    "MagnitudeStatistics",
    "ModelError",
    "Outlook",
    "PointprocError",
    "Profile",
    "Ranked",
    "Raster",
    "Recovery",
    "ResidualTest",
    "ReturnPeriods",
    "Scan",
    "Score",
    "Selection",
    "SelectionError",
    "Series",
    "StepLaw",
    "audit",
    "backtest",
    "bias_study",
    "bootstrap",
    "change_point_scan",
    "cluster_figures",
    "cluster_length",
    "compare",
    "completeness_through_time",
    "correct",
    "decluster",
    "diagnose",
    "download",
    "example_catalog",
    "fit",
    "forecast",
    "loglik",
    "magnitude_statistics",
    "periodogram",
    "profile",
    "read_catalog",
    "recovery",
    "residual_test",
    "return_periods",
    "score",
    "simulate",
    "step_law",
    "threshold_scan",
    "transformed_times",
    "wald_intervals",
    "window_scan",
    "write_catalog",
]
