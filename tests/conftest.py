import json
import os
import warnings
from contextlib import ExitStack
from dataclasses import replace

import pytest
from hypothesis import settings

import pointproc as pp
from pointproc.cli.main import main
from pointproc.io.fdsn import client, query
from tests.fdsn_server import serving
from tests.samples import SHARED_DATA

os.environ["QT_QPA_PLATFORM"] = os.environ.get("POINTPROC_TEST_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    if not SHARED_DATA.is_dir():
        pytest.skip("the reference data (../shared/data) are absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def reference(shared):
    return json.loads((shared / "reference.json").read_text())


@pytest.fixture(scope="session")
def ridgecrest():
    return pp.example_catalog().select(min_magnitude=3)


@pytest.fixture(scope="session")
def csep():
    with warnings.catch_warnings(action="ignore"):
        return pytest.importorskip("csep")


@pytest.fixture
def file_of(tmp_path):
    def write(content, name="catalog.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def command(capsys):
    """Run `pointproc`, and return its exit status, output and error output."""
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


@pytest.fixture
def service(monkeypatch):
    """Start a mock event service. Every named provider then leads to it, and to nowhere else."""
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(client, "RETRY_WAITS", (0.01,) * len(client.RETRY_WAITS))
    with ExitStack() as stack:

        def start(habits):
            address, queries = stack.enter_context(serving(habits))
            for name, provider in query.PROVIDERS.items():
                monkeypatch.setitem(query.PROVIDERS, name, replace(provider, base=address))
            return address, queries

        yield start
