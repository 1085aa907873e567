"""How often forecast ranges cover, on simulations of every model."""

from pointproc.models.registry import MODELS
from tests.benchmarks.measure import report
from tests.forecast_coverage import coverage


def main():
    for name in MODELS:
        learning, horizon = (98, 1) if name == "amr" else (70, 30)
        honest, plugged = 100 * coverage(name, learning, horizon, 300)
        report(f"{name} (plug-in: {plugged:.1f}%)", honest, "%")
