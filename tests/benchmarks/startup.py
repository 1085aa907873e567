"""From the command to a window with data in it, and to the first fit."""

import os
import statistics
import tempfile
import time

from tests.benchmarks.measure import in_fresh_process, report

LAUNCH = """
import sys, time
from PySide6.QtCore import QTimer
import pointproc_gui.application as application
from pointproc_gui.main import main

def run_window(app, window, screenshot, run=application.run_window):
    ticks, marks = [], {}
    def tick():
        ticks.append(time.time())
        if window.state.live.timeline.value:
            marks.setdefault("usable", ticks[-1])
        if window.state.live.run.value and window.state.live.run.value.result:
            stall = max(b - a for a, b in zip(ticks, ticks[1:]))
            print(marks["usable"] - float(sys.argv[1]), ticks[-1] - float(sys.argv[1]), stall)
            timer.stop()
            window.shut_down()
    timer = QTimer(interval=2, timeout=tick)
    timer.start()
    return run(app, window, screenshot)

application.run_window = run_window
main([])
"""


def main():
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"POINTPROC_CACHE": cache}
        first, *later = (in_fresh_process(LAUNCH, time.time(), env=environment) for _ in range(4))
    usable, fitted, _ = map(statistics.median, zip(*later, strict=True))
    report("first ever start: to a usable window", first[0], "s", at_most=2)
    report("first ever start: to a finished fit", first[1], "s", at_most=15)
    report("first ever start: longest stall", 1000 * first[2], "ms")
    report("later starts: to a usable window", usable, "s", at_most=2)
    report("later starts: to a finished fit", fitted, "s")
