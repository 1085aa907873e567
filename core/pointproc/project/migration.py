"""A project of format 1, which had one catalog, one fit and a list of settings, as a tree."""

from dataclasses import fields, replace
from typing import Any

import msgspec

from pointproc.analyses.registry import ANALYSES
from pointproc.errors import PointprocError
from pointproc.options import Attachment
from pointproc.project.contents import Grafter, with_contents
from pointproc.project.viewing import Viewing
from pointproc.project.work import Work
from pointproc.simulation.simulate import Truth

_VIEWS = {"Missing": "Missing events"}
_REQUESTS = {"returns": "return-periods"}


def work_of_version_1(
    contents: dict[str, Any], settings: dict[str, Any] | None, predictions: Attachment | None
) -> Work:
    """`contents` has the fields of a `Project`, and `settings` what the window added to them."""
    if settings is None:
        return with_contents(Work(), contents)
    grafter, chosen = Grafter(Work()), settings.get("chosen", {})
    current = [
        grafter.data(k, contents[k]) for k in ("pattern", "waveform") if contents[k] is not None
    ]
    if contents["catalog"] is not None:
        known = settings.get("simulated")
        truth = known and Truth.of(known["model"], known["values"])
        current.append(grafter.data("catalog", contents["catalog"], truth=truth))
    options = {name: _options(name, given) for name, given in _by_analysis(settings).items()}
    options["score"] = replace(options["score"], predictions=predictions)
    grafter.work = replace(grafter.work, tree=grafter.work.tree.turn_to(current, options))

    if rows := contents["comparison"]:  # The window dropped one that no longer fitted the panels.
        data = next((row.fit.data for row in rows if row.fit), None)
        is_chosen = _selects(options["selection"], data)
        grafter.comparison(
            rows, grafter.selection(data, options["selection"]) if data and is_chosen else None
        )
    if fit := contents["fit"]:
        fitted = settings.get("fitted") or chosen
        selection = grafter.selection(fit.data, _options("selection", fitted.get("selection", {})))
        grafter.fit(fit, _options("fit", fitted), selection)

    work = grafter.work
    asked = (_REQUESTS.get(name, name) for name in settings.get("requests", {}))
    tree = work.tree.hold(*filter(None, (work.wanted(name) for name in asked if name in ANALYSES)))
    viewing = msgspec.convert(settings, Viewing, strict=False)
    return Work(tree, work.results, replace(viewing, view=_VIEWS.get(viewing.view, viewing.view)))


def _by_analysis(settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Format 1 shared the runs' options among all analyses, and a seed among those of a pattern."""

    def part(key: str, source: dict[str, Any] = settings) -> dict[str, Any]:
        return dict(source.get(key) or {})

    def renamed(**keys: str) -> dict[str, Any]:
        return {new: settings[old] for new, old in keys.items() if old in settings}

    chosen, asked, runs = part("chosen"), part("requests"), part("runs")
    cluster = {"scheduler": runs.get("scheduler")}
    pattern_seed, component = renamed(seed="pattern_seed"), renamed(component="component")
    pattern_model, ranges, sampler = (
        part("pattern_model"),
        part("pick_ranges"),
        part("sampler", asked),
    )
    sampler["params"] = {key: str(value) for key, value in part("params", sampler).items() if value}
    return {
        "selection": part("selection", chosen),
        "fit": chosen,
        "bootstrap": cluster | part("bootstrap", asked),
        "posterior": part("posterior", asked),
        "correction": part("missing") | renamed(is_on="correcting", seed="correction_seed"),
        "bias": cluster | {"seed": runs.get("seed")} | part("bias", asked),
        "simulation": renamed(scenario="scenario"),
        "recovery": cluster | part("recovery", asked),
        "scan": part("scan", asked),
        "clusters": renamed(seed="cluster_seed"),
        "aftershocks": part("aftershock_choice"),
        "forecast": runs | renamed(horizon="horizon"),
        "return-periods": runs,
        "backtest": runs | part("backtest", asked),
        "score": runs,
        "pattern-fit": pattern_model | {"model": pattern_model.get("name")} | pattern_seed,
        "envelopes": pattern_seed,
        "parents": pattern_seed,
        "sampler": sampler,
        "picks": {"p_range": ranges.get("p"), "s_range": ranges.get("s")},
        "spectrum": part("spectrum_choice") | component,
        "extraction": part("extraction_choice") | component,
        "lesson": renamed(lesson="lesson", values="lesson_values"),
    }


def _options(name: str, given: dict[str, Any]) -> Any:
    kind = ANALYSES[name].options
    stated = {f.name: given[f.name] for f in fields(kind) if given.get(f.name) is not None}
    return msgspec.convert(stated, kind, strict=False)


def _selects(options: Any, data: Any) -> bool:
    try:
        return data is not None and bool(options.apply(data.catalog)._is_like(data))
    except PointprocError:
        return False
