"""A project into its archive."""

import json
import math
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

import pointproc
from pointproc.catalog.catalog import Catalog
from pointproc.catalog.columns import QUANTITIES
from pointproc.catalog.region import to_circle
from pointproc.catalog.selection import Selection
from pointproc.catalog.times import to_time
from pointproc.diagnostics.comparison import Ranked
from pointproc.errors import ProjectError
from pointproc.inference.fit import Fit
from pointproc.io.replacing import replacing
from pointproc.models.registry import option_names
from pointproc.progress import checkpoint
from pointproc.project import records
from pointproc.project.project import INDEX, Project
from pointproc.project.records import Member
from pointproc.project.replay import settings_of

_LIMITS: tuple[Any, ...] = ("min_magnitude", "max_magnitude", "min_depth", "max_depth")


def write(project: Project, path: Path, compressed: bool = True) -> None:
    method = zipfile.ZIP_DEFLATED if compressed else zipfile.ZIP_STORED
    try:
        with (
            replacing(path) as file,
            zipfile.ZipFile(file, "w", method, compresslevel=1) as archive,
        ):
            index = _strict(msgspec.to_builtins(_Writer(archive).project(project), enc_hook=_plain))
            # What could not be opened again must not replace what can.
            msgspec.convert(index, records.ProjectRecord, strict=False)
            archive.writestr(INDEX, json.dumps(index, indent=1, allow_nan=False))
    except OSError as error:
        raise ProjectError(f"{path}: {error.strerror or error}. Nothing was replaced.") from None


def _plain(value: Any) -> Any:
    """For numpy's numbers, and other subclasses of float."""
    return value.item() if isinstance(value, np.generic) else float(value)


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity, so they are spelt out."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


class _Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._catalogs: dict[Catalog, int] = {}
        self._selections: dict[Selection, int] = {}

    def project(self, project: Project) -> records.ProjectRecord:
        points, wave, bets = project.pattern, project.waveform, project._predictions
        catalog = None if project.catalog is None else _number(self._catalogs, project.catalog)
        fit, rows = (
            self._fit(project.fit) if project.fit else None,
            [*map(self._row, project.comparison)],
        )
        selections, pattern, waveform = [*map(self._selection, self._selections)], None, None
        if points is not None:
            both = self._array(np.array([points.x, points.y]))
            pattern = records.PatternRecord(points.name, points.notes, both, points.window)
        if wave is not None:
            start, samples = (
                None if wave.start is None else str(wave.start),
                self._array(wave.samples),
            )
            waveform = records.WaveformRecord(
                wave.name, wave.notes, samples, wave.rate, start, wave.components
            )
        return records.ProjectRecord(
            format="pointproc project",
            version=records.VERSION,
            written_by=pointproc.__version__,
            catalogs=[*map(self._catalog, self._catalogs)],
            selections=selections,
            catalog=catalog,
            fit=fit,
            comparison=rows,
            pattern=pattern,
            waveform=waveform,
            predictions=records.AttachmentRecord(bets.name, self._bytes(bets.content))
            if bets
            else None,
            settings=settings_of(project) if project._settings else None,
        )

    def _next(self, ending: str) -> Member:
        checkpoint("Saving the project…")
        return f"data/{len(self._archive.filelist)}.{ending}"

    def _bytes(self, content: bytes) -> Member:
        self._archive.writestr(name := self._next("bin"), content)
        return name

    def _array(self, values: Any) -> Member:
        """Numbers, dates and numpy's text as .npy, and other text as Arrow. Neither is a pickle."""
        is_plain = isinstance(values, np.ndarray) and not values.dtype.hasobject
        name = self._next("npy" if is_plain else "arrow")
        with self._archive.open(name, "w", force_zip64=True) as member:
            if is_plain:
                np.save(member, values, allow_pickle=False)
            else:
                table = pa.table({"values": _as_arrow(values)})
                with pa.ipc.new_stream(member, table.schema) as stream:
                    stream.write_table(table)
        return name

    def _catalog(self, catalog: Catalog) -> records.CatalogRecord:
        arrays: dict[Any, Any] = {key: getattr(catalog, key) for key in QUANTITIES.values()}
        return records.CatalogRecord(
            name=str(catalog.name),
            notes=catalog.notes,
            times=self._array(catalog.times if catalog.dates is None else catalog.dates),
            quantities={key: self._array(v) for key, v in arrays.items() if v is not None},
            columns={str(key): self._array(values) for key, values in catalog._columns.items()},
        )

    def _selection(self, data: Selection) -> records.SelectionRecord:
        criteria = data._criteria
        return records.SelectionRecord(
            catalog=_number(self._catalogs, data.catalog),
            start=data.start,
            end=data.end,
            rows=self._array(data.indices),
            n_history=data.n_history,
            notes=data.notes,
            reference_magnitude=data._reference,
            stated_ends=(criteria.start is not None, criteria.end is not None),
            limits={key: value for key in _LIMITS if (value := criteria.limit(key)) is not None},
            region=data.region,
            circle=None if criteria.circle is None else to_circle(criteria.circle),
            event_types=None if criteria.event_types is None else tuple(criteria.type_names),
        )

    def _fit(self, fit: Fit) -> records.FitRecord:
        options = {key: getattr(fit._model, key) for key in option_names(fit.model)}
        if (shock := options.pop("main_shock", None)) is not None:
            options["main_shock"] = to_time(shock, fit.data.catalog.dated, "main shock")
        u = getattr(fit._model, "_background", None)
        names = [each.name for each in fields(records.IterateRecord)]
        return records.FitRecord(
            selection=_number(self._selections, fit.data),
            model=fit.model,
            options=options,
            background=u
            and records.BackgroundRecord(self._array(u.kernels), self._array(u.weights), u.inside),
            params=fit.params,
            stderr=fit.stderr,
            correlation=fit.correlation.tolist(),
            loglik=fit.loglik,
            converged=fit.converged,
            fixed=fit.fixed,
            plugged=fit._plugged,
            at_bound=fit.at_bound,
            statuses=fit._statuses,
            branching_ratio=fit.branching_ratio,
            search_cost=fit._search_cost,
            remarks=[(remark.text, remark.level) for remark in fit._remarks],
            iterates=[records.IterateRecord(*(getattr(i, n) for n in names)) for i in fit.iterates],
        )

    def _row(self, row: Ranked) -> records.RankedRecord:
        fit, test = self._fit(row.fit) if row.fit else None, row.residual_test
        pair = (test.statistic, test.p_value) if test else None
        return records.RankedRecord(row.model, fit, row.delta_aic, row.weight, pair, row.remark)


def _number(known: dict[Any, int], item: Any) -> int:
    return known.setdefault(item, len(known))


def _as_arrow(values: Any) -> Any:
    """Python objects of mixed kinds are kept as their text."""
    if not isinstance(values, np.ndarray):
        return values
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError):
        return pa.array([str(value) for value in values])
