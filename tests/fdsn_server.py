"""An FDSN event service on loopback, with the habits of each real provider."""

import re
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np

import pointproc as pp
from pointproc.io.registry import writer

_rng = np.random.default_rng(0)
COUNT = 600
EVENTS = pp.Catalog(
    np.datetime64("2020-01-01", "ms") + _rng.integers(1000, 30 * 86_400_000, COUNT),
    _rng.uniform(2, 6, COUNT).round(1),
    latitudes=_rng.uniform(-60, 60, COUNT).round(3),
    longitudes=_rng.uniform(-180, 180, COUNT).round(3),
    depths=_rng.uniform(0, 100, COUNT).round(1),
    columns={"id": [f"ev{n}" for n in range(COUNT)]},
)
UNROUNDED = EVENTS.magnitudes + _rng.uniform(-0.049, 0.049, COUNT)
BLASTS, DUPLICATES = np.arange(COUNT) % 50 == 7, np.arange(COUNT) % 100 == 3
SCEDC = "#EventID Time Latitude Longtitude Depth/km Author Catalog ET GT MagType Magnitude MagAuthor EventLocationName"  # fmt: skip
COLUMNS = "EventID Time Latitude Longitude Depth/km Author Catalog Contributor ContributorID MagType Magnitude MagAuthor EventLocationName"  # fmt: skip


@dataclass
class Habits:
    cap: int = 10**9
    refusal: tuple = (413, "Request too large")
    silent_cap: int = 10**9
    empty_status: int = 204
    separator: str = "|"
    time_unit: str = "us"
    oldest_first: bool = False
    dialect: str = ""  # A provider whose further habits it has.
    formats: tuple = ("text", "xml")
    faults: list = field(default_factory=list)  # Replies to give first: (status, body) or a word.


def habits_of(provider):
    return {
        "usgs": Habits(
            100, (400, "Error 400: Bad Request\n\n600 matching events exceeds search limit of 100."),
            empty_status=200, formats=("text", "xml", "csv"),
        ),
        "emsc": Habits(silent_cap=130, separator=" | "),
        "ingv": Habits(200, faults=[(429, "Slow down")]),
        "gfz": Habits(250, faults=[(503, "Busy"), "cut"]),
        "isc": Habits(dialect="isc"),
        "geonet": Habits(100, (413, "result to large found 600 events, limit is 100"), separator=" | ", time_unit="s", dialect="geonet"),
        "scedc": Habits(silent_cap=170, oldest_first=True, separator=" | ", dialect="scedc"),
        "ncedc": Habits(),
        "eth": Habits(),
    }[provider]  # fmt: skip


def matching(query, habits):
    times = [np.datetime64(query[key]) for key in ("starttime", "endtime")]
    keep = (times[0] <= EVENTS.dates) & (times[1] >= EVENTS.dates)
    for name in ("magnitude", "depth", "latitude", "longitude"):
        values = getattr(EVENTS, name + "s")
        low, high = float(query.get(f"min{name}", "-inf")), float(query.get(f"max{name}", "inf"))
        if habits.dialect == "geonet" and name == "magnitude":
            values = UNROUNDED
        if habits.dialect == "geonet" and name == "longitude" and np.isfinite(low):
            values, low, high = values % 360, low % 360, high % 360
        keep &= (low <= values) & (values <= high)
    return np.flatnonzero(keep)


def as_the_isc_sends(quakeml):
    """No preferred magnitude, and a saturated mb before the moment magnitude."""
    body_wave = (
        b'<magnitude publicID="smi:isc/mb"><mag><value>4</value></mag><type>mb</type></magnitude>'
    )
    quakeml = re.sub(rb"<preferredMagnitudeID>.*?</preferredMagnitudeID>", body_wave, quakeml)
    return quakeml.replace(b"</mag><originID>", b"</mag><type>MW</type><originID>")


def body_for(rows, format, habits):
    if format == "xml":
        body = b"".join(writer("quakeml")(EVENTS._changed(np.sort(rows), "")))
        return as_the_isc_sends(body) if habits.dialect == "isc" else body
    names = (
        "id time latitude longitude depth a b c d magType mag e place"
        if format == "csv"
        else "#" + COLUMNS
    )
    lines = [(SCEDC if habits.dialect == "scedc" else names).split()]
    lines[0] += ["EventType"] * (habits.dialect == "geonet")
    for row in rows:
        time = np.datetime_as_string(EVENTS.dates[row], habits.time_unit)
        place = EVENTS.latitudes[row], EVENTS.longitudes[row], EVENTS.depths[row]
        cells = [EVENTS.columns["id"][row], time, *place, "#x", "", "", "", "ML"]
        if habits.dialect == "scedc":
            cells[7:9] = "qb" if BLASTS[row] else "eq", "l"
        kind = ["duplicate" if DUPLICATES[row] else "earthquake"] * (habits.dialect == "geonet")
        lines.append([*cells, EVENTS.magnitudes[row], "--", "Zürich", *kind])
    separator = "," if format == "csv" else habits.separator
    return "".join(separator.join(map(str, line)) + "\n" for line in lines).encode()


def answer(path, query, habits):
    numbers = {key: value for key, value in query.items() if key.startswith(("min", "max"))}
    if path != "/fdsnws/event/1/query":
        return 404, b"<html>Not found</html>"
    if {"limit", "offset"} & query.keys() or any("e" in value for value in numbers.values()):
        return 400, b"Bad parameter"
    if any(abs(float(value)) > 180 for key, value in numbers.items() if "longitude" in key):
        return 400, b"Bad longitude"
    if query["format"] not in habits.formats:
        return 400, b"Unsupported format"
    rows = matching(query, habits)
    if rows.size > habits.cap:
        return habits.refusal[0], habits.refusal[1].encode()
    if not rows.size and habits.empty_status == 204:
        return 204, b""
    ordered = rows if habits.oldest_first else rows[::-1]
    return 200, body_for(ordered[: habits.silent_cap], query["format"], habits)


@contextmanager
def serving(habits):
    """Yields the address, and a list that collects the queries."""
    queries, closing = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            queries.append(query := dict(parse_qsl(url.query)))
            fault = habits.faults.pop(0) if habits.faults else None
            if fault == "hang":
                closing.wait()
                return
            status, body = answer(url.path, query, habits if fault != "cut" else Habits())
            if isinstance(fault, tuple):
                status, body = fault[0], fault[1].encode()
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", queries
        finally:
            closing.set()
            server.shutdown()
            thread.join()
