import os
import socketserver
import threading

import numpy as np
import pytest

import pointproc as pp
from pointproc.io.fdsn.query import PROVIDERS
from pointproc.progress import Cancelled, observed_by
from tests.fdsn_server import BLASTS, DUPLICATES, EVENTS, Habits, habits_of

MONTH = ("2020-01-01", "2020-02-01")


def identifiers(catalog):
    return sorted(catalog.columns.get("id", catalog.columns.get("EventID")))


@pytest.mark.parametrize("provider", PROVIDERS)
def test_each_provider_gives_every_event_once(service, provider):
    service(habits_of(provider))
    reports = []
    with observed_by(reports.append):
        catalog = pp.download(provider, *MONTH)
    assert identifiers(catalog) == identifiers(EVENTS)
    np.testing.assert_array_equal(catalog.depths, EVENTS.depths)
    assert any(report and "Downloading" in report.message for report in reports)


@pytest.mark.parametrize(
    "criteria",
    [
        {"region": [(150, -40), (-150, -40), (-170, 50)]},
        {"circle": (179, 10, 4000), "min_magnitude": 3.3, "max_depth": 70},
        {"circle": (0, 80, 5000), "max_magnitude": 4},
        {"min_depth": 0.001001},
        {"min_magnitude": 3, "max_magnitude": 3.5},
        {"region": [(-40, -50), (50, -50), (50, 50), (-40, 50)]},
        {
            "region": [
                (-180, -30),
                (-60, -30),
                (60, -30),
                (180, -30),
                (180, 0),
                (60, 0),
                (-60, 0),
                (-180, 0),
            ]
        },
    ],
)
def test_a_download_is_the_same_as_selecting_afterwards(service, criteria):
    service(habits_of("geonet"))
    expected = EVENTS.select(**criteria).to_catalog()
    assert len(expected) > 5
    assert identifiers(pp.download("geonet", *MONTH, **criteria)) == identifiers(expected)


def test_the_moment_magnitude_is_taken_where_none_is_preferred(service):
    service(habits_of("isc"))
    catalog = pp.download("isc", *MONTH, min_magnitude=5)
    assert catalog.magnitudes.tolist() == EVENTS.magnitudes[EVENTS.magnitudes >= 5].tolist()
    assert "moment magnitude" in catalog.notes[-1]


@pytest.mark.parametrize(
    ("provider", "kind", "marked"),
    [("geonet", "withdrawn", DUPLICATES), ("scedc", "blasts", BLASTS)],
)
def test_duplicates_and_blasts_are_found(service, provider, kind, marked):
    service(habits_of(provider))
    finding = pp.audit(pp.download(provider, *MONTH))[0]
    assert (finding.kind, len(finding.apply())) == (kind, np.sum(~marked))


@pytest.mark.parametrize(("scheme", "message"), [("socks4", "socks5://"), ("socks5", "SOCKS 5")])
def test_a_proxy_that_cannot_be_used_is_named(service, monkeypatch, scheme, message):
    """The proxy's address is a server of this test's own, which answers with nonsense."""

    class Nonsense(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.recv(100)
            self.request.sendall(b"no proxy here")

    service(Habits())
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with socketserver.TCPServer(("127.0.0.1", 0), Nonsense) as proxy:
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://127.0.0.1:{proxy.server_address[1]}")
        (thread := threading.Thread(target=proxy.serve_forever, args=[0.01])).start()
        try:
            with pytest.raises(pp.DownloadError, match=message):
                pp.download("eth", *MONTH)
        finally:
            proxy.shutdown()
            thread.join()


def test_an_address_that_serves_only_quakeml(service):
    address, _ = service(Habits(formats=("xml",)))
    assert len(pp.download(address + "/fdsnws/event/1/", *MONTH)) == len(EVENTS)


@pytest.mark.parametrize(
    ("habits", "message", "most_requests"),
    [
        (Habits(faults=[(503, "Down for repairs")] * 99), "5 tries.*503: Down for repairs", 5),
        (Habits(faults=[(200, "<html>Log in</html>")] * 99), "not a whole catalog", 5),
        (Habits(faults=[(200, "Service moved")] * 99), "not a whole catalog", 5),
        (Habits(faults=[(403, "Blocked")]), "403: Blocked", 1),
        (Habits(faults=[(404, "")]), "Check the address", 1),
        (Habits(cap=-1), "even for one second", 25),
        (Habits(cap=400, faults=[None, None, *["cut"] * 99]), "Gave up", 7),
    ],
)
def test_a_failure_is_an_error_and_never_a_shorter_catalog(service, habits, message, most_requests):
    _, queries = service(habits)
    with pytest.raises(pp.DownloadError, match=message):
        pp.download("eth", *MONTH)
    assert len(queries) <= most_requests


@pytest.mark.parametrize("provider", ["usgs", "gfz"])
def test_no_match(service, provider):
    service(habits_of(provider))
    with pytest.raises(pp.DownloadError, match="no events that match"):
        pp.download(provider, "1990-01-01", "1991-01-01")


def test_cancelling_does_not_wait_for_a_silent_server(service):
    _, queries = service(Habits(faults=["hang"]))

    def once_asked(_):
        if queries:
            raise Cancelled

    with pytest.raises(Cancelled), observed_by(once_asked):
        pp.download("eth", *MONTH)
    assert not [thread for thread in threading.enumerate() if "run_until_complete" in thread.name]


def test_the_command(service, command, tmp_path):
    _, queries = service(habits_of("usgs"))
    words = ["download", "--provider", "usgs", "--start", MONTH[0], "--end", MONTH[1], "--output"]
    assert command(*words, tmp_path / "absent" / "out.csv")[0] == 2
    assert command("download", "--provider", "usgs")[0] == 2
    assert "closed" in command("download", "--provider", "iris", *words[3:7])[2]
    assert not queries
    assert command(*words, tmp_path / "out.xml", "--min-magnitude", 5)[0] == 0
    assert len(pp.read_catalog(tmp_path / "out.xml")) == sum(EVENTS.magnitudes >= 5)
