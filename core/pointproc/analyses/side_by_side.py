"""The kept fits and the current one, overlaid and in one table."""

from dataclasses import dataclass

from pointproc.analyses.contract import KEPT_FITS, Analysis, Stream, at_once
from pointproc.analyses.page import Page, Table, as_remarks
from pointproc.diagnostics.side_by_side import ORIGINS, SideBySide, side_by_side
from pointproc.inference.fit import Fit
from pointproc.options import option

_FIRST = ("intensity", "counts")
_TO_ADD = "Keep a fit to set another beside it: of another model, selection or catalog."


@dataclass(frozen=True)
class SideBySideOptions:
    origin: str = option(
        "auto", "Time from", "Where the curves' time axis starts.", choices=ORIGINS
    )
    left_out: tuple[str, ...] = ()  # Names of fits.


class SettingSideBySide(Analysis[dict[str, Fit], SideBySideOptions, SideBySide]):
    name, title, step = "side-by-side", "Side by side", "Model"
    summary = f"This overlays fits and tables their differences. {_TO_ADD}"
    source, options = KEPT_FITS, SideBySideOptions
    in_every_report = True
    function, variable = "pp.side_by_side", "together"

    def run(self, source: dict[str, Fit], options: SideBySideOptions) -> Stream[SideBySide]:
        return at_once(lambda: side_by_side(source, origin=options.origin))

    def show(self, result: SideBySide, source: dict[str, Fit], options: SideBySideOptions) -> Page:
        notes = sorted(result.notes, key=lambda note: note.startswith("AIC does not"))
        others = tuple(figure for key, figure in result.figures.items() if key not in _FIRST)
        return Page(
            figures=tuple(result.figures[key] for key in _FIRST),
            tables=tuple(
                Table(title, rows[0], rows[1:]) for title, rows in result.tables().items()
            ),
            remarks=as_remarks(*[_TO_ADD] * (len(source) < 2), *notes),
            more_figures={"Response, sizes and estimates": others} if others else {},
            dated=result.dated,
        )
