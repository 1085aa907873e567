"""Point-process models of earthquakes. The names in `__all__` are public, and all else is private.

>>> import pointproc as pp
>>> data = pp.example_catalog().select(min_magnitude=3)
>>> pp.fit(data, "etas").converged
True
"""

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.selection import Selection
from pointproc.diagnostics.residuals import transformed_times
from pointproc.errors import CatalogError, ModelError, PointprocError, SelectionError
from pointproc.inference.fit import Fit, fit, loglik
from pointproc.io.files import example_catalog, read_catalog, write_catalog
from pointproc.optimize.problem import Iterate
from pointproc.simulation.simulate import simulate

__version__ = "0.1.0"

__all__ = [
    "Catalog",
    "CatalogError",
    "Fit",
    "Iterate",
    "ModelError",
    "PointprocError",
    "Selection",
    "SelectionError",
    "example_catalog",
    "fit",
    "loglik",
    "read_catalog",
    "simulate",
    "transformed_times",
    "write_catalog",
]
