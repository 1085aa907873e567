"""The choices that would lead to a project's fit, for one that was not made in the window."""

from dataclasses import replace
from typing import Any

from pointproc.catalog.region import to_circle
from pointproc.catalog.selection import Selection
from pointproc.catalog.times import OnAxis, time_text, to_time
from pointproc.inference.fit import Fit
from pointproc.models.registry import option_names
from pointproc.project.project import Project
from pointproc.project.settings import FitChoice, Flags, Settings


def settings_of(project: Project) -> Settings:
    """The window's, as far as they still describe the project, which a script may have changed."""
    settings, fit = project._settings, project._any_fit
    if settings and project.fit is project._described:
        return settings
    choice = _choice(fit) if fit else FitChoice()
    views = {"Fit": project.fit, "Compare": project.comparison, "Catalog": project.catalog}
    others: dict[str, Any] = {"Summaries": project.pattern, "Arrivals": project.waveform}
    view = next((name for name, content in (views | others).items() if content), "Fit")
    fitted = choice if project.fit else None
    return replace(settings or Settings(), chosen=choice, fitted=fitted, view=view)


def _choice(fit: Fit) -> FitChoice:
    dated, options = fit.data.catalog.dated, {}
    for key in option_names(fit.model):
        if (value := getattr(fit._model, key)) is not None:
            is_time = key == "main_shock"
            options[key] = time_text(to_time(value, dated, key), dated) if is_time else str(value)
    values = {name: repr(value) for name, value in fit._fixed_values.items()}
    return FitChoice(_flags(fit.data), fit.model, options, values, fit.fixed)


def _flags(data: Selection) -> Flags:
    criteria, flags = data._criteria, Flags(min_magnitude=data.min_magnitude)
    for key in ("start", "end"):
        if getattr(criteria, key) is not None:
            flags[key] = time_text(OnAxis(getattr(data, key)), data.catalog.dated)
    for key in ("max_magnitude", "min_depth", "max_depth"):
        flags[key] = None if (limit := criteria.limit(key)) is None else repr(limit)
    if data.region:
        flags["region"] = " ".join(f"{lon!r},{lat!r}" for lon, lat in data.region)
    if criteria.circle is not None:
        flags["circle"] = ",".join(map(repr, to_circle(criteria.circle)))
    if criteria.event_types is not None:
        flags["event_types"] = ",".join(criteria.type_names)
    return flags
