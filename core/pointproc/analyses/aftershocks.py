"""The aftershock forecast, which starts from the catalog and needs no fit."""

from dataclasses import dataclass

from pointproc.aftershocks import wording
from pointproc.aftershocks.forecast import AftershockForecast, stream_aftershocks
from pointproc.aftershocks.generic import SETTINGS
from pointproc.aftershocks.history import age_text
from pointproc.aftershocks.options import RUNS, AftershockOptions
from pointproc.analyses.contract import Analysis, Export, NotApplicable, Stream
from pointproc.analyses.page import Page, Table, as_remarks
from pointproc.analyses.selection import SelectionOptions
from pointproc.catalog.catalog import Selection
from pointproc.catalog.times import rough_time_text
from pointproc.options import option, seed_option

SECOND = 2e-5  # In days, rounded up: the grain to which times are written into the fields.


@dataclass(frozen=True)
class SequenceOptions:
    main_shock: str | None = option(
        None,
        "Main shock",
        "Its time. By default, the event whose aftershocks matter most.",
        is_time=True,
    )
    at: str | None = option(
        None, "Issued", "Nothing later is used. By default, the Data panel's end.", is_time=True
    )
    horizon: str | None = option(None, "Horizon", "Days, or a length such as 1 month.")
    radius: str | None = option(None, "Radius", "Of the zone around the epicentre.", unit="km")
    setting: str = option(
        AftershockOptions.setting,
        "Priors",
        "The tectonic setting whose past sequences the forecast starts from.",
        choices={name: setting.title for name, setting in SETTINGS.items()},
    )
    completeness: str | None = option(
        None, "Complete from", "The catalog's usual magnitude of completeness."
    )
    recovery: str | None = option(
        None,
        "Recovery",
        "G, H: after an event of magnitude M, the completeness is M − G − H log₁₀(days).",
    )
    max_magnitude: str | None = option(None, "Largest M", "No simulated event is larger.")
    runs: str | None = option(None, "Runs", "The number of simulations.", hint=str(RUNS))
    seed: int = seed_option()


class Aftershocks(Analysis[Selection, SequenceOptions, AftershockForecast]):
    name, title, step = "aftershocks", "Aftershocks", "Forecast"
    source, options, stages = "selection", SequenceOptions, ("fit", "aftershocks", "sphere")
    ignores = ("start", "min_magnitude", "max_magnitude")  # It needs all sizes and all the past.
    follows = True
    function, variable = "pp.aftershock_forecast", "outlook"
    exports = tuple(
        Export(label, kinds, AftershockForecast.write, help)
        for label, kinds, help in [
            ("Save a bulletin", "PDF (*.pdf);;HTML (*.html *.htm)", "One page in plain words"),
            ("Save for the USGS", "JSON (*.json)", "In the format of its forecast.json"),
            ("Save for pyCSEP", "pyCSEP CSV (*.csv)", "The simulated catalogs"),
        ]
    )

    def run(self, source: Selection, options: SequenceOptions) -> Stream[AftershockForecast]:
        if source.catalog.magnitudes is None:
            raise NotApplicable(
                "An aftershock forecast needs magnitudes, and this catalog has none."
            )
        is_whole = SelectionOptions.of(source) == SelectionOptions()
        given = {key: value for key, value in vars(options).items() if key != "seed" and value}
        data = source.catalog if is_whole else source
        return stream_aftershocks(data, AftershockOptions(**given), options.seed)

    def show(self, result: AftershockForecast, source: Selection, options: SequenceOptions) -> Page:
        main, dated = result.main_shock, source.catalog.dated
        header, *rows = wording.grid_rows(result)
        # Two columns for each period: the chance, and the number.
        header, *rows = [
            [first, *(part for cell in cells for part in cell.partition("\n")[::2])]
            for first, *cells in [[header[0], *(f"{each}\nnumber" for each in header[1:])], *rows]
        ]
        title = "Chance of at least one, and the number: median (95% range)"
        place = f" at {wording.place_text(main)}" * main.is_located
        age, larger = age_text(result.start - main.time), result.larger[result._runs.horizon]
        return Page(
            f"{age} after the M {main.magnitude:g}{place}, the chance of a larger event within "
            f"{wording.period_text(result._runs.horizon)} is {wording.percent_text(larger)}.",
            figures=tuple(map(result.figures().__getitem__, ("sequence", "fan", "map"))),
            tables=(Table(title, header, rows, dict.fromkeys(header, wording.GRID_NOTE)),),
            remarks=as_remarks(*result.notes),
            facts=tuple(wording.choices(result)),
            chosen={
                "main_shock": rough_time_text(main.time, dated, SECOND),
                "at": rough_time_text(result.start, dated, SECOND),
                "horizon": wording.period_text(result._runs.horizon),
                "radius": f"{result.radius:g}",
                "completeness": f"{result.completeness:g}",
                "recovery": f"{result.recovery[0]:.2f}, {result.recovery[1]:g}",
                "max_magnitude": f"{result._sequence.law.largest:g}",
            },
        )

    def label(self, options: SequenceOptions) -> str:
        return "Aftershock forecast" + f" at {options.at}" * bool(options.at)
