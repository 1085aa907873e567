"""The time of a corrected fit, and how it grows."""

import pointproc as pp
from tests.benchmarks.measure import report, seconds
from tests.missing_cases import hidden


def main():
    for cause in ("recovery", "steps"):
        costs = []
        for count in (2000, 20_000):
            end = count * 0.7
            end *= count / hidden("etas", cause, end, 1)[2].n_events
            data = hidden("etas", cause, end, 1)[2]
            costs.append(seconds(lambda d=data: pp.correct(pp.fit(d, "etas"), seed=1), 1))
            goal = {"at_most": 15} if count == 2000 else {}
            report(f"{cause}, {data.n_events:,} recorded events", costs[-1], "s", **goal)
        report("ten times the events", costs[1] / costs[0], "×", at_most=15)
