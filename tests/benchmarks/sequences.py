"""Aftershock forecasts on the 120 listed sequences.

The priors are those that other sequences favour. Only the magnitudes' middle slope was chosen with
these in view, so it is chosen again here with each region left out.
"""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
from scipy import stats

from pointproc.aftershocks import sequence
from pointproc.aftershocks.generic import GENERIC
from tests.benchmarks.measure import report
from tests.samples import SHARED_DATA
from tests.sequence_cases import AGES, holds, listed_cases, score

OTHER_SPANS = [(0.0, 1), (0.25, 1), (3.0, 30), (30.0, 30)]  # Ages and horizons, in days.
OTHER_SLOPES = (1.0, 0.7)


def trial(case, age, horizon=7):
    found, outcome = case.forecast(age, horizon), case.outcome(age, horizon)
    counts, yardstick = found.counts_above(case.counted_from), case.yardstick(age, horizon)
    came = case.magnitudes(age, age + horizon).max(initial=-9)
    largest = max(case.magnitude, case.magnitudes(0, age).max(initial=-9))
    five = next(row for row in found.table if (row.duration, row.magnitude) == (horizon, 5))
    return {
        "region": case.name,
        "age": age,
        "score": score(counts, outcome),
        "yardstick": score(yardstick, outcome),
        "holds": holds(counts, outcome),
        "yardstick holds": holds(yardstick, outcome),
        "tenfold": abs(np.log10((np.median(counts) + 1) / (outcome + 1))) > 1,
        "M ≥ 5": (five.probability, came >= 5 - 1e-6),
        "a larger event": (found.larger[horizon], came > largest + 1e-6),
        "map": map_gains(found, case, age, horizon),
    }


def map_gains(found, case, age, horizon):
    """For each event that came, ln of the map's density in its cell over that of an even map."""
    (grid, shares), catalog = found._map, case.catalog
    rows = case.events(age, age + horizon)
    rows = rows[catalog.magnitudes[rows] >= case.counted_from - 1e-6]
    counts = grid.counts(grid.frame.places_at(catalog.longitudes[rows], catalog.latitudes[rows]))
    areas = grid.cell_areas[grid.inside]
    gains = np.log(shares[grid.inside] / areas * areas.sum())
    return np.repeat(gains, counts[grid.inside].astype(int))


def mean(trials, key):
    return float(np.mean([each[key] for each in trials]))


def compare(label, trials, at_most=None):
    ours, theirs = mean(trials, "score"), mean(trials, "yardstick")
    report(
        f"{label}: score {ours:.3f} over the yardstick's {theirs:.3f}",
        ours / theirs,
        at_most=at_most,
    )
    held = f"{label}: 95% ranges that hold (yardstick {mean(trials, 'yardstick holds'):.0%})"
    report(held, 100 * mean(trials, "holds"), "%")


def calibration(label, trials):
    for key in ("M ≥ 5", "a larger event"):
        chances, came = np.transpose([each[key] for each in trials])
        error = np.sqrt(chances @ (1 - chances))
        what = (
            f"{label}: {key} came {came.sum():.0f} times for {chances.sum():.1f} ± {error:.1f}; p"
        )
        report(what, 2 * stats.norm.sf(abs(came.sum() - chances.sum()) / error), at_least=0.01)


def with_regions_left_out(cases, usual):
    """Each region gets the slope whose chances of a larger event fit the other regions best."""

    def log_score(trials, region):
        others = [each["a larger event"] for each in trials if each["region"] != region]
        return sum(np.log(chance if came else 1 - chance) for chance, came in others)

    by_slope, left_out = {GENERIC.middle_slope: usual}, []
    for slope in OTHER_SLOPES:
        with patch.object(sequence, "GENERIC", replace(GENERIC, middle_slope=slope)):
            by_slope[slope] = [trial(case, age) for age in AGES.values() for case in cases]
    for region in dict.fromkeys(case.name for case in cases):
        best = max(by_slope, key=lambda slope, r=region: log_score(by_slope[slope], r))
        report(f"the slope without {region}", best)
        left_out += [each for each in by_slope[best] if each["region"] == region]
    compare("left out", left_out, 0.8)
    for label, age in AGES.items():
        calibration(f"left out, {label}", [each for each in left_out if each["age"] == age])


def main():
    if not SHARED_DATA.exists():
        print("  The reference catalogs are absent.")
        return
    cases = listed_cases()
    by_age = {label: [trial(case, age) for case in cases] for label, age in AGES.items()}
    every = [each for trials in by_age.values() for each in trials]
    report("forecasts answered", len(every), at_least=360)
    compare("all", every, 0.8)
    report("95% ranges that hold", 100 * mean(every, "holds"), "%", at_least=90)
    report("95% ranges that hold", 100 * mean(every, "holds"), "%", at_most=99)
    report("medians off tenfold", 100 * mean(every, "tenfold"), "%")
    for label, trials in by_age.items():
        compare(label, trials, 0.95)
        calibration(label, trials)
        gains = [each["map"].mean() for each in trials if each["map"].size]
        report(
            f"{label}: the map's gain over an even one, for each event", np.exp(np.mean(gains)), "×"
        )
    for region in dict.fromkeys(case.name for case in cases):
        compare(region.split("/")[1], [each for each in every if each["region"] == region])
    chances, came = np.transpose([each["M ≥ 5"] for each in every])
    for low, high in [(0, 0.1), (0.1, 0.3), (0.3, 0.6), (0.6, 0.9), (0.9, 1)]:
        inside = (low < chances) & (chances <= high)
        what = (
            f"{inside.sum()} chances of M ≥ 5 that average {chances[inside].mean():.0%}: it came in"
        )
        report(what, 100 * came[inside].mean(), "%")
    with_regions_left_out(cases, every)
    for age, horizon in OTHER_SPANS:
        compare(
            f"{horizon} d at {age:g} d", [trial(case, max(age, 1e-5), horizon) for case in cases]
        )
