"""The guard on forecasts, and chances too small to count."""

import json

import numpy as np
import pytest

import pointproc as pp
from pointproc.io.files import example_file
from tests.samples import simulated

EARLY = pp.example_catalog().select(end="2019-07-06 06:20", min_magnitude=3)


@pytest.mark.parametrize("model", ["etas", "omori", "corrected"])
def test_a_forecast_from_the_first_hours_is_marked_and_withholds_large_events(model):
    fit, options = pp.fit(EARLY, model.replace("corrected", "etas")), {"runs": 40, "seed": 1}
    if model == "corrected":
        found = pp.correct(fit, seed=1).forecast(7, **options)
    else:
        found = pp.forecast(fit, 7, **options)
    assert not found.reliable and "aftershock forecast" in found.notes[0]
    lines = [line for line in str(found).splitlines() if "≥ 7" in line]
    assert lines and all(line.endswith("withheld") for line in lines)


def test_the_command_withholds_until_asked(command):
    flags = "--model omori --min-magnitude 3 --end 2019-07-06T06:20 --horizon 7 --runs 40 --seed 1"
    with example_file("ridgecrest_2019.csv") as path:
        plain, asked, data = (
            command("forecast", path, *flags.split(), *more)[1]
            for more in ([], ["--show-unreliable"], ["--json"])
        )
    assert "withheld" in plain and "withheld" not in asked and "Do not rely" in asked
    assert json.loads(data)["reliable"] is False


def test_a_model_that_overlooks_a_fresh_sequence_is_marked():
    times = np.append(np.arange(-2000, 0, 2), EARLY.times - EARLY.start)
    sizes = np.append(3 + np.random.default_rng(1).exponential(0.4, 1000), EARLY.magnitudes)
    found = pp.forecast(pp.fit(pp.Catalog(times, sizes), "poisson"), 7, runs=100, seed=1)
    assert not found.reliable and "overlooks a sequence" in found.notes[0]


def test_a_sound_fit_is_reliable():
    assert pp.forecast(pp.fit(simulated("etas", 1500), "etas"), 7, runs=100, seed=1).reliable


def test_small_chances_match_the_poisson_formula():
    rng = np.random.default_rng(1)
    catalog = pp.Catalog(np.arange(101.0), 3 + rng.exponential(1 / np.log(10), 101))
    fit = pp.fit(catalog.select(min_magnitude=3), "poisson")
    found = pp.forecast(fit, 7, seed=1, plug_in=True, b_value=1, max_magnitude=9)
    for row in found.table:
        mean = 1.01 * row.duration * (10 ** (3 - row.magnitude) - 1e-6)
        assert row.probability == pytest.approx(-np.expm1(-mean), rel=0.1)
    assert 0 < found.table[-1].probability < 1e-4
