"""pointproc aftershocks"""

from pathlib import Path
from typing import Annotated, Any

import typer

from pointproc.aftershocks.exports import ENDINGS
from pointproc.aftershocks.forecast import AftershockForecast, stream_aftershocks
from pointproc.aftershocks.generic import SETTINGS
from pointproc.aftershocks.options import RUNS, AftershockOptions
from pointproc.cli.model_options import SeedOption
from pointproc.cli.options import File, Json
from pointproc.cli.output import account, json_time, print_json, print_notes
from pointproc.errors import ProjectError
from pointproc.io.replacing import file_ending
from pointproc.progress import finish
from pointproc.project.importing import ImportOptions


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


def aftershocks(
    file: File,
    reading: ImportOptions,
    main_shock: Annotated[
        str | None, _option("T", "Its time; by default the one whose aftershocks matter most.")
    ] = None,
    at: Annotated[
        str | None, _option("T", "The time of issue; by default the catalog's end.")
    ] = None,
    horizon: Annotated[str, _option("H", 'Days, or such as "1 month"; by default a week.')] = "7",
    radius: Annotated[
        float | None, _option("KM", "Of the zone; by default from the magnitude.")
    ] = None,
    setting: Annotated[
        str, _option("NAME", f"Of the priors: {', '.join(SETTINGS)}.")
    ] = "worldwide",
    completeness: Annotated[
        float | None, _option("M", "The catalog's usual one; by default estimated.")
    ] = None,
    recovery: Annotated[
        str | None, _option("G,H", "Completeness is M − G − H log₁₀(days) after an event.")
    ] = None,
    largest_magnitude: Annotated[float | None, _option("M", "No event is larger.")] = None,
    runs: Annotated[int, _option("N", f"The number of simulations; by default {RUNS}.")] = RUNS,
    seed: SeedOption = None,
    output: Annotated[
        list[Path] | None,
        _option("OUT", "A bulletin (.html, .pdf), the USGS's format (.json) or pyCSEP's (.csv)."),
    ] = None,
    as_json: Json = False,
) -> int:
    """Forecast the aftershocks of a large earthquake, from its first minute on."""
    for path in output or ():
        file_ending(path, ENDINGS)
        if path.exists() and file.exists() and path.samefile(file):
            raise ProjectError(f"{path}: The forecast would replace its own data.")
    catalog = reading.read(file)
    options = AftershockOptions(
        main_shock, at, horizon, radius, setting, completeness, recovery, largest_magnitude, runs
    )
    found = finish(stream_aftershocks(catalog, options, seed, drafts=False), keep=False)[1]
    for path in output or ():
        found.write(path)
    print_notes(account(catalog))
    print_json(_summary(found, catalog.dated)) if as_json else print(found)
    return 0


def _summary(found: AftershockForecast, dated: bool) -> dict[str, Any]:
    plain = "radius", "setting", "completeness", "recovery", "notes"
    return {
        "main_shock": vars(found.main_shock) | {"time": json_time(found.main_shock.time, dated)},
        "start": json_time(found.start, dated),
        "end": json_time(found.end, dated),
        **{key: getattr(found, key) for key in plain},
        "runs": len(found._runs),
        "table": [vars(row) for row in found.table],
        "larger": [{"duration": days, "probability": p} for days, p in found.larger.items()],
    }
