"""A space-time forecast as expected numbers in CSEP's cells and bins of magnitude."""

import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from pointproc.catalog.region import wrapped
from pointproc.errors import ModelError
from pointproc.forecasting.bins import CELL_SIZE, Cells, MagnitudeBins
from pointproc.forecasting.cell_shares import cell_shares
from pointproc.forecasting.forecast import Forecast
from pointproc.io.replacing import file_ending
from pointproc.numerics.arrays import Vector
from pointproc.progress import checkpoint
from pointproc.text import counted

_DEPTHS = 0.0, 1000.0  # km. The format needs limits, also where the selection has none.


def write_gridded_forecast(
    forecast: Forecast,
    path: str | os.PathLike[str],
    *,
    cell_size: float = CELL_SIZE,
    show_unreliable: bool = False,
) -> tuple[str, ...]:
    """Save a space-time forecast in the format that pyCSEP's `load_gridded_forecast` reads.

    Each line has the expected number of events over the horizon, in one cell and one bin of
    magnitude. All are above 0, and they sum to the forecast's `expected`.

    Args:
        forecast: A `Forecast` of etas-regional or etas-space.
        path: The file, which must end in .dat.
        cell_size: The side of a cell in degrees, which must divide 90.
        show_unreliable: Save a forecast that is not `reliable` too, with its warning as a comment.
            By default it is refused, since the file gives the rates of large events.

    Returns:
        Notes on what the file holds.
    """
    from pointproc.io import registry  # Arrow is slow to load.

    cells = checked_cells(forecast, cell_size)
    file_ending(path := Path(path), ("dat",))
    require_reliable(forecast, show_unreliable, "show_unreliable=True saves it all the same.")
    futures, warnings = forecast._futures, forecast.notes[: not forecast.reliable]
    bins = MagnitudeBins.of(futures.best_law)
    # Each run's b-value counts by its events, as in the forecast's table.
    weights = forecast.counts if forecast.counts.any() else None
    by_magnitude = forecast.expected * np.average(bins.shares(futures), axis=0, weights=weights)
    by_cell = cell_shares(forecast._fit, futures, cells)
    with registry.naming(str(path)):
        comments = [f"# {warning}\n".encode("ascii", "replace") for warning in warnings]
        lines = _lines(forecast, cells, by_cell, bins, by_magnitude)
        registry.write_file(path, chain(comments, lines))
    return (*warnings, *_notes(cells, bins))


def checked_cells(forecast: Forecast, size: float | str) -> Cells:
    if not isinstance(forecast, Forecast):
        raise ModelError(f"Expected a Forecast, not {type(forecast).__name__}.")
    if forecast._futures.frame is None:
        raise ModelError(
            f"The {forecast._fit.model} model has no places, so it has no gridded forecast. Use "
            "etas-regional."
        )
    return Cells.over(forecast._futures.frame, size)


def require_reliable(forecast: Forecast, is_waived: bool, how_to_waive: str) -> None:
    if not (forecast.reliable or is_waived):
        raise ModelError(
            "The gridded forecast is withheld: it is not to be relied on, and would give the rates "
            f"of large events. {how_to_waive}"
        )


def _lines(
    forecast: Forecast, cells: Cells, by_cell: Vector, bins: MagnitudeBins, by_magnitude: Vector
) -> Iterator[bytes]:
    """West, east, south, north, two depths, two magnitudes, the rate, and 1 for a valid cell."""
    limits = (forecast._data._criteria.limit(key) for key in ("min_depth", "max_depth"))
    top, bottom = (
        usual if limit is None else limit for limit, usual in zip(limits, _DEPTHS, strict=True)
    )
    edges = bins.edges + (forecast._futures.reference or 0)
    sizes = [f"{top:g}\t{bottom:g}\t{_text(low)}\t{_text(low + bins.step)}" for low in edges]
    wests, souths = wrapped(cells.corners[0].round(8), -180), cells.corners[1]
    for done, cell in enumerate(np.lexsort([souths, wests])):
        checkpoint("Saving the gridded forecast…", done / len(cells))
        west, south = wests[cell], souths[cell]
        place = "\t".join(map(_text, (west, west + cells.size, south, south + cells.size)))
        rates = zip(sizes, (by_cell[cell] * by_magnitude).tolist(), strict=True)
        yield "".join(f"{place}\t{size}\t{rate:.6e}\t1\n" for size, rate in rates).encode()


def _text(edge: float) -> str:
    """Without the noise of arithmetic, so that neighbours share an edge exactly."""
    return repr(round(float(edge), 8) + 0.0)


def _notes(cells: Cells, bins: MagnitudeBins) -> Iterator[str]:
    yield (
        f"The grid has {counted(len(cells), 'cell')} of {cells.size:g}° and "
        f"{counted(bins.edges.size, 'bin')} of magnitude."
    )
    if cells.n_cut:
        yield (
            f"The region's edge cuts {counted(cells.n_cut, 'cell')}, where only the part within it "
            "counts. So test the forecast on events selected by the same region."
        )
