"""b-values and their errors on the real catalogs, against SeismoStats."""

import warnings

import numpy as np
from seismostats.analysis import BPositiveBValueEstimator, ClassicBValueEstimator

import pointproc as pp
from tests.benchmarks.measure import report
from tests.samples import SHARED_DATA

ESTIMATORS = {"b_value": ClassicBValueEstimator, "b_positive": BPositiveBValueEstimator}


def main():
    catalogs = [pp.example_catalog(), *map(pp.read_catalog, sorted(SHARED_DATA.glob("catalogs/*")))]
    differences = {name: [] for name in ESTIMATORS}
    for catalog in (catalog for catalog in catalogs if catalog.magnitudes is not None):
        for above in (0, 0.3):
            threshold = round(pp.magnitude_statistics(catalog).completeness + above, 2)
            law = pp.magnitude_statistics(catalog.select(min_magnitude=threshold))
            for name, estimator in ESTIMATORS.items():
                with warnings.catch_warnings(action="ignore"):
                    (theirs := estimator()).calculate(catalog.magnitudes, threshold, law.bin_width)
                ours = getattr(law, name)
                differences[name].append([ours.value - theirs.b_value, ours.stderr - theirs.std])
    for name, found in differences.items():
        value, error = np.abs(found).max(axis=0)
        report(f"{name}: largest difference in {len(found)} selections", value, at_most=0.001)
        report(f"{name}: largest difference in its error", error, at_most=0.001)
