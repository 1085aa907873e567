"""How often forecast ranges cover, on simulations of every model."""

from pointproc.models.registry import TEMPORAL
from tests.benchmarks.measure import report
from tests.forecast_coverage import coverage


def main():
    cases = [(name, *((98, 1) if name == "amr" else (70, 30))) for name in TEMPORAL]
    cases += [(name, 700, 30) for name in ("hawkes", "hawkes-sum", "hawkes-laguerre", "etas")]
    for name, learning, horizon in cases:
        honest, plugged = 100 * coverage(name, learning, horizon, 300)
        report(f"{name}, fitted to {learning} (plug-in: {plugged:.1f}%)", honest, "%")
