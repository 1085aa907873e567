"""Options that several commands share, each group declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from pointproc.catalog.audit import KINDS, mend
from pointproc.catalog.catalog import Catalog
from pointproc.catalog.criteria import Criteria
from pointproc.catalog.selection import Selection, select
from pointproc.errors import CatalogError, ModelError
from pointproc.io.files import read_catalog
from pointproc.io.options import TIME_UNITS, ReadOptions, as_names
from pointproc.project.project import is_project, read_project

File = Annotated[Path, typer.Argument(metavar="FILE", help="The catalog.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def option(panel: str, name: str, metavar: str | None, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


_selection = functools.partial(option, "Selection")
_reading = functools.partial(option, "Reading")


@dataclass(frozen=True)
class SelectionFlags:
    start: Annotated[
        str | None, _selection("--start", "T", "Start of the window. Earlier events are history.")
    ] = None
    end: Annotated[str | None, _selection("--end", "T", "End of the window.")] = None
    min_magnitude: Annotated[
        float | None, _selection("--min-magnitude", "M", "The magnitude threshold.")
    ] = None
    region: Annotated[
        str | None, _selection("--region", '"LON,LAT ..."', "The corners of a polygon.")
    ] = None
    max_magnitude: Annotated[
        str | None, _selection("--max-magnitude", "M", "Leave out larger events.")
    ] = None
    min_depth: Annotated[
        str | None, _selection("--min-depth", "KM", "Leave out shallower events.")
    ] = None
    max_depth: Annotated[
        str | None, _selection("--max-depth", "KM", "Leave out deeper events.")
    ] = None
    circle: Annotated[
        str | None, _selection("--circle", "LON,LAT,KM", "A centre and a radius.")
    ] = None
    event_types: Annotated[
        str | None, _selection("--event-types", "TYPE,...", "Such as earthquake.")
    ] = None

    def apply(self, catalog: Catalog) -> Selection:
        return select(catalog, Criteria(**vars(self)))


@dataclass(frozen=True)
class ReadFlags:
    columns: Annotated[
        str | None, _reading("--columns", "ROLES", "Each column's role: date,time,other,magnitude.")
    ] = None
    day_first: Annotated[bool, _reading("--day-first", None, "03/04/2020 is 3 April.")] = False
    month_first: Annotated[bool, _reading("--month-first", None, "03/04/2020 is 4 March.")] = False
    year_first: Annotated[bool, _reading("--year-first", None, "20/03/04 is in 2020.")] = False
    time_zone: Annotated[
        str | None, _reading("--time-zone", "ZONE", "Of times that state none: +09:00, Asia/Tokyo.")
    ] = None
    time_unit: Annotated[
        str | None, _reading("--time-unit", "UNIT", f"Of numeric times: {', '.join(TIME_UNITS)}.")
    ] = None
    depth_unit: Annotated[str | None, _reading("--depth-unit", "UNIT", "km, m, ft or mi.")] = None
    encoding: Annotated[str | None, _reading("--encoding", "NAME", "Such as cp1252.")] = None
    sheet: Annotated[str | None, _reading("--sheet", "NAME", "Of a workbook; or a zip's file.")] = (
        None
    )
    separator: Annotated[
        str | None, _reading("--separator", "MARK", "One character, tab or space.")
    ] = None
    magnitude_columns: Annotated[
        str | None, _reading("--magnitude-columns", "NAME,...", "In order of preference: Mw,ML.")
    ] = None
    mend: Annotated[
        str | None, _reading("--mend", "KIND,...", f"Apply remedies: {', '.join(KINDS)}.")
    ] = None
    skip_bad_rows: Annotated[
        bool, _reading("--skip-bad-rows", None, "Leave out rows that cannot be read.")
    ] = False

    def options(self) -> ReadOptions:
        orders = [
            f"{part}-first" for part in ("day", "month", "year") if getattr(self, f"{part}_first")
        ]
        if len(orders) > 1:
            raise CatalogError(f"--{orders[0]} and --{orders[1]} contradict each other.")
        return ReadOptions(
            columns=as_names(self.columns),
            date_order=orders[0] if orders else None,
            time_zone=self.time_zone,
            time_unit=self.time_unit,
            depth_unit=self.depth_unit,
            encoding=self.encoding,
            sheet=self.sheet,
            skip_bad_rows=self.skip_bad_rows,
            separator=self.separator,
            magnitude_columns=as_names(self.magnitude_columns),
        )

    def read(self, path: Path) -> Catalog:
        """Or take the catalog out of a project."""
        if not is_project(path):
            catalog = read_catalog(path, **vars(self.options()))
        elif (kept := read_project(path).catalog) is None:
            raise CatalogError(f"{path}: The project has no catalog.")
        else:
            catalog = kept
        return mend(catalog, self.mend.split(",")) if self.mend else catalog


def with_groups(command: Callable[..., int]) -> Callable[..., int]:
    """Spread each argument that is a group of flags into one option per field, as Typer needs."""
    signature = inspect.signature(command)
    groups = {
        name: parameter.annotation
        for name, parameter in signature.parameters.items()
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)
    }
    parameters = [p for name, p in signature.parameters.items() if name not in groups]
    for group in groups.values():
        parameters += inspect.signature(group).parameters.values()

    def spread(**arguments: Any) -> int:
        for name, group in groups.items():
            arguments[name] = group(**{f.name: arguments.pop(f.name) for f in fields(group)})
        return command(**arguments)

    by_keyword = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]
    spread.__dict__["__signature__"] = inspect.Signature(by_keyword)
    spread.__annotations__ = {p.name: p.annotation for p in parameters}
    spread.__name__, spread.__doc__ = command.__name__, command.__doc__
    return spread


def assignments(flag: str, texts: list[str] | None) -> dict[str, str]:
    """Repeated "name=value" flags. The model checks the names and values."""
    pairs = [text.partition("=") for text in texts or []]
    for name, equals, _ in pairs:
        if not equals:
            raise ModelError(f"{flag} takes name=value, as in {flag} p=1.1, not '{name}'.")
    return {name.strip(): value for name, _, value in pairs}
