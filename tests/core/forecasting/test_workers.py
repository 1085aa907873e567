"""Threads and a real Dask cluster, started here on loopback."""

import os
import signal
import socket

import numpy as np
import pytest

import pointproc as pp
from pointproc.numerics import cluster as cluster_module
from pointproc.progress import observed_by
from tests.samples import HAWKES

distributed = pytest.importorskip("distributed")
LOOPBACK = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
QUIET = {"silence_logs": 100, "scheduler_kwargs": {"dashboard": False}}


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK, **QUIET) as local:
        yield local


@pytest.fixture(scope="module")
def fit(ridgecrest):
    return pp.fit(ridgecrest, "etas")


def test_a_seed_gives_the_same_on_one_thread_two_and_dask(cluster, fit):
    def results(**where):
        return [
            pp.forecast(fit, 1, runs=200, seed=1, **where).counts,
            pp.bootstrap(fit, 12, 1, **where).samples["p"],
            pp.backtest(fit, step=2, runs=20, seed=1, **where).expected,
            pp.recovery("hawkes", HAWKES, end=50, runs=4, seed=1, **where).samples["beta"],
        ]

    one = results(threads=1)
    assert all(np.unique(values).size > 2 for values in one)
    np.testing.assert_equal(results(threads=2), one)
    np.testing.assert_equal(results(scheduler=cluster.scheduler_address), one)


def test_losing_a_worker_changes_nothing(cluster, fit):
    victims = [worker.pid for worker in cluster.workers.values()][:1]

    def kill_one_midway(progress):
        if victims and progress and progress.message == "Forecasting…" and progress.fraction > 0:
            assert progress.fraction < 0.5
            os.kill(victims.pop(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

    with observed_by(kill_one_midway):
        survived = pp.forecast(fit, 2, runs=1500, seed=1, scheduler=cluster.scheduler_address)
    assert not victims
    assert np.array_equal(survived.counts, pp.forecast(fit, 2, runs=1500, seed=1).counts)


def test_a_cluster_that_is_absent_or_empty_is_named(fit, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECTING", 0.5)
    monkeypatch.setattr(cluster_module, "PATIENCE", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(pp.ClusterError, match="No Dask scheduler answers"):
            pp.forecast(fit, 1, runs=5, plug_in=True, scheduler=address)
    monkeypatch.setattr(cluster_module, "CONNECTING", 5)
    with (
        distributed.LocalCluster(n_workers=0, **LOOPBACK, **QUIET) as empty,
        pytest.raises(pp.ClusterError, match="no workers"),
    ):
        pp.forecast(fit, 1, runs=5, plug_in=True, scheduler=empty.scheduler_address)
