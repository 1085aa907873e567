"""How to read a catalog: the import dialog's choices, and the commands' flags."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from pointproc.analyses.code import call, mending
from pointproc.catalog.audit import KINDS, mend
from pointproc.catalog.catalog import Catalog
from pointproc.errors import CatalogError
from pointproc.io.files import read_catalog
from pointproc.io.options import TIME_UNITS, ReadOptions, as_names
from pointproc.options import option
from pointproc.project.origins import Origin
from pointproc.project.project import is_project, read_project


def _text(flag: str, help: str) -> Any:
    return option(None, "", help, flag=flag)


@dataclass(frozen=True)
class ImportOptions:
    HEADING: ClassVar = "Reading"

    columns: str | None = _text("--columns ROLES", "Each column's role: date,time,other,magnitude.")
    day_first: bool = option(False, "", "03/04/2020 is 3 April.")
    month_first: bool = option(False, "", "03/04/2020 is 4 March.")
    year_first: bool = option(False, "", "20/03/04 is in 2020.")
    time_zone: str | None = _text(
        "--time-zone ZONE", "Of times that state none: +09:00, Asia/Tokyo."
    )
    time_unit: str | None = _text("--time-unit UNIT", f"Of numeric times: {', '.join(TIME_UNITS)}.")
    depth_unit: str | None = _text("--depth-unit UNIT", "km, m, ft or mi.")
    encoding: str | None = _text("--encoding NAME", "Such as cp1252.")
    sheet: str | None = _text("--sheet NAME", "Of a workbook; or a zip's file.")
    separator: str | None = _text("--separator MARK", "One character, tab or space.")
    magnitude_columns: str | None = _text(
        "--magnitude-columns NAME,...", "In order of preference: Mw,ML."
    )
    mend: str | None = _text("--mend KIND,...", f"Apply remedies: {', '.join(KINDS)}.")
    skip_bad_rows: bool = option(False, "", "Leave out rows that cannot be read.")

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

    def origin(self, path: Path) -> Origin:
        """With the Python that reads the catalog as these options do."""
        where = str(path.absolute())
        stated = {key: value or None for key, value in vars(self.options()).items()}
        code = f"{call('pp.read_project', where)}.catalog"
        code = code if is_project(path) else call("pp.read_catalog", where, **stated)
        kinds = {kind.strip() for kind in (self.mend or "").split(",")}
        remedies = (f"\ncatalog = {mending(kind)}" for kind in KINDS if kind in kinds)
        return Origin.in_file(code + "".join(remedies), path)
