"""A fit that starts from an earlier one's estimates, as each frame of a drag does."""

import pytest

import pointproc as pp
from pointproc.inference.fit import pose, stream_fit
from pointproc.optimize.problem import Stopping
from pointproc.progress import finish
from tests.samples import simulated


@pytest.mark.parametrize("fixed", [{}, {"p": 1.2}])
def test_a_complete_start_needs_none_of_the_models_own(fixed, monkeypatch):
    catalog = simulated("etas", 2000)
    before, data = pp.fit(catalog, "etas", fixed=fixed), catalog.select(end=catalog.times[-20])
    cold, problem = pp.fit(data, "etas", fixed=fixed), pose(data, before._model, fixed)
    monkeypatch.setattr(problem.likelihood, "starts", lambda: pytest.fail("Starts were sought."))
    warm = finish(stream_fit(problem, before.params, stopping=Stopping(1e-3, max_starts=1)))[1]
    assert warm.iterates[0].params == pytest.approx(before.params)
    assert warm.loglik == pytest.approx(cold.loglik, abs=2e-3)
    assert warm.iterations <= 2 < cold.iterations
