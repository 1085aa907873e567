"""The example's aftershock forecast and its first draft, in ETAS fits."""

import pointproc as pp
from pointproc.aftershocks.forecast import stream_aftershocks
from pointproc.aftershocks.options import AftershockOptions
from tests.benchmarks.measure import report, seconds


def main():
    catalog = pp.example_catalog()
    unit = seconds(lambda: pp.fit(catalog.select(min_magnitude=3), "etas"), 15)
    for at in ("2019-07-06 06:20", None):

        def draft(at=at):
            return next(
                filter(None, stream_aftershocks(catalog, AftershockOptions(at=at), 1))
            ).figures()

        whole = seconds(lambda at=at: pp.aftershock_forecast(catalog, at=at, seed=1).figures())
        what, first = f"at {at or 'the end'}", seconds(draft)
        report(f"{what}: {whole:.2f} s, in fits of {1000 * unit:.0f} ms", whole / unit, at_most=30)
        report(f"{what}: its draft, {first:.2f} s", first / unit, at_most=6)
