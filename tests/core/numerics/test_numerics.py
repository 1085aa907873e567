import inspect
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import pointproc as pp
from pointproc.numerics import cache, jit, threads, vector_math
from pointproc.numerics.exponential_sums import power_law_sum
from pointproc.numerics.power_law import power_law_integral
from tests.samples import ETAS, simulated


@given(st.floats(-690, 690))
def test_exp(x):
    assert vector_math.exp(x) == pytest.approx(np.exp(x), rel=1e-13, abs=0)


@given(st.floats(1e-280, 1e280))
def test_logs(x):
    assert vector_math.log(x) == pytest.approx(np.log(x), rel=1e-14, abs=1e-15)
    assert vector_math.log1p(x) == pytest.approx(np.log1p(x), rel=1e-13, abs=0)


@pytest.mark.parametrize("z", [-40, -1, -0.2501, -0.2499, -1e-9, 0, 0.1, 0.2501, 3])
def test_exp_moments(z):
    exact = [integrate.quad(lambda x, n=n: x**n * np.exp(z * x), 0, 1)[0] for n in range(3)]
    assert vector_math.exp_moments(z) == pytest.approx(exact, rel=1e-11)


@pytest.mark.parametrize("p", [1e-4, 0.3, 0.7, 1, 1.23, 2, 5, 12, 30])
@pytest.mark.parametrize("c", [1e-7, 0.01, 30, 1e6])
def test_power_law_sum_holds_at_every_lag(c, p):
    terms = power_law_sum(p * np.log(c), c, p, 0.0, 1000.0)
    lags = np.append(0, np.geomspace(1e-9, 1000, 700))
    lags = lags[p * np.log1p(lags / c) < 600]
    value = np.exp(-np.outer(lags, terms.rates)) @ terms.weights[0]
    np.testing.assert_allclose(value, (1 + lags / c) ** -p, rtol=3e-8)


@pytest.mark.parametrize("p", [0.3, 1 - 1e-12, 1, 1 + 1e-12, 2.5])
def test_power_law_integral(p):
    area = power_law_integral(0.1, np.array([7.0]), p)
    assert area[0] == pytest.approx(integrate.quad(lambda u: (1 + u / 0.1) ** -p, 0, 7)[0])


def test_a_sum_is_the_same_on_any_number_of_threads(monkeypatch):
    catalog, results = simulated("etas", 40_000), set()
    for count in (1, 2, 5):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        threads._pool.cache_clear()
        results.add(pp.loglik(catalog, "etas", ETAS))
    threads._pool.cache_clear()
    assert len(results) == 1


def test_all_compiled_code_keys_the_cache():
    files = {Path(inspect.getfile(kernel.function)) for kernel in jit.KERNELS}
    package = Path(pp.__file__).parent
    files |= {path for path in package.rglob("*.py") if "@helper" in path.read_text("utf-8")}
    assert len(files) > 5
    assert files <= set(cache.kernel_sources())


def test_kernels_run_with_no_cache_folder_or_a_damaged_one(tmp_path):
    program = (
        "import numpy as np; from pointproc.optimize.trust_region_kernel import ball_step;"
        "print(round(ball_step(np.ones(1), np.full(1, 4.0), 1.0)[0][0], 6))"
    )

    def run(folder):
        environment = os.environ | {"POINTPROC_CACHE": str(folder)}
        return subprocess.check_output([sys.executable, "-c", program], env=environment).strip()

    (tmp_path / "file").touch()
    assert run(tmp_path / "file") == run(tmp_path) == b"0.25"
    stored = list(tmp_path.rglob("*.nb?"))
    assert stored
    for path in stored:
        path.write_bytes(b"damaged")
    assert run(tmp_path) == b"0.25"


def test_kernels_compile_plainly_if_numba_renames_what_the_cache_uses(monkeypatch):
    from numba.core import caching

    from pointproc.numerics.compiler import compile_kernel
    from pointproc.optimize.trust_region_kernel import ball_step

    monkeypatch.delitem(sys.modules, "pointproc.numerics.numba_cache", raising=False)
    monkeypatch.delattr(caching, "_CacheLocator")
    step, _ = compile_kernel(ball_step.function)(np.ones(1), np.full(1, 4.0), 1.0)
    assert step == pytest.approx([0.25])
