"""Timing and reporting."""

import statistics
import subprocess
import sys
import time

MISSED = []


def seconds(work, repeats=5):
    """The median time, after one untimed call that compiles and warms up."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def report(what, value, unit="", *, at_least=None, at_most=None):
    goal = ""
    if at_least is not None or at_most is not None:
        met = value >= at_least if at_most is None else value <= at_most
        goal = f"goal {f'≥ {at_least}' if at_most is None else f'≤ {at_most}'}"
        goal += "" if met else "  MISSED"
        MISSED.extend([] if met else [what])
    print(f"  {what:<62}{value:>9.4g} {unit:<4}{goal}", flush=True)


def in_fresh_process(program, *arguments, **options):
    """What a program prints, as numbers."""
    command = [sys.executable, "-c", program, *map(str, arguments)]
    output = subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True, **options
    ).stdout
    return [float(word) for word in output.split()]
