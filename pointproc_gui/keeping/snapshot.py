"""Between the window's state and a project."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

from pointproc import Catalog, PointprocError, Project, ProjectError
from pointproc.cli.missing_options import MissingFlags
from pointproc.cli.model_options import FutureFlags
from pointproc.cli.options import SelectionFlags
from pointproc.inference.fit import pose
from pointproc.models.registry import get_model
from pointproc.numerics.jit import prepare_kernels
from pointproc.optimize.registry import get_optimizer
from pointproc.patterns.fitting import MODELS as PATTERN_MODELS
from pointproc.project.replay import settings_of
from pointproc.project.settings import FitChoice, Layout, Settings, Simulated
from pointproc.simulation.simulate import Truth
from pointproc_gui.state import Inputs, Run, State

_NAMES = [each.name for each in fields(Settings)]
# The settings that are values of the state as they are: the user's work, and then how it is viewed.
WORK = _NAMES[_NAMES.index("horizon") : _NAMES.index("view")]
VIEWING = _NAMES[_NAMES.index("view") :]

_OPTIONS = {
    "Pattern": ("pattern_model", "pattern_seed"),
    "Waveform": ("component", "pick_ranges", "spectrum_choice", "extraction_choice"),
}


def snapshot(state: State, layout: Layout) -> Project:
    """A fit that has not ended is no result, so the one before it is kept."""
    inputs, run = state.inputs.value, state.finished_run.value
    fit, simulated = run.result if run else None, None
    if inputs.catalog is not None and (truth := state.simulations.get(inputs.catalog)):
        law = {}
        if truth.reference is not None:
            law = {
                "min_magnitude": truth.reference,
                "max_magnitude": truth.reference + truth.marks.largest,
            }
        simulated = Simulated(truth.model.name, truth.values | law)
    settings = Settings(
        chosen=_choice(inputs),
        fitted=_choice(run.inputs) if run and fit else None,
        simulated=simulated,
        requests=dict(state.requests.value),
        runs=dict(vars(state.runs.value)),
        missing=dict(vars(state.missing.value)),
        layout=layout,
        **{name: getattr(state, name).value for name in WORK + VIEWING},
    )
    return Project(
        catalog=inputs.catalog,
        fit=fit,
        comparison=state.comparison.value or (),
        pattern=_if_in_use(state, "Pattern", state.pattern.value),
        waveform=_if_in_use(state, "Waveform", state.waveform.value),
        _predictions=state.predictions.value,
        _settings=settings,
        _described=fit,
    )


def _if_in_use(state: State, workspace: str, data: Any) -> Any:
    """An example that merely greeted the user is no part of their work."""
    usual = Settings()
    is_untouched = all(getattr(state, n).value == getattr(usual, n) for n in _OPTIONS[workspace])
    return (
        None if data in state.greetings and is_untouched and state.workspace != workspace else data
    )


def _choice(inputs: Inputs) -> FitChoice:
    chosen = inputs.model, dict(inputs.options), dict(inputs.values), tuple(sorted(inputs.fixed))
    return FitChoice(dict(vars(inputs.selection)), *chosen, inputs.optimizer, inputs.tolerance)


def _inputs(catalog: Catalog | None, choice: FitChoice) -> Inputs:
    get_model(choice.model), get_optimizer(choice.optimizer)
    chosen = choice.model, choice.options, choice.values, frozenset(choice.fixed)
    selection = SelectionFlags(**choice.selection)  # type: ignore[arg-type]
    return Inputs(catalog, selection, *chosen, choice.optimizer, choice.tolerance)


@dataclass(frozen=True)
class Opened:
    """A project in the state's terms. Whatever can fail has been done by now."""

    project: Project
    settings: Settings
    inputs: Inputs
    run: Run | None
    truth: Truth | None
    values: dict[str, Any]


def unpack(project: Project) -> Iterator[Opened | None]:
    """For the worker."""
    settings, fit, run = settings_of(project), project.fit, None
    values: dict[str, Any] = {name: getattr(settings, name) for name in WORK}
    for stage in ("fit", "space")[: 1 + fit._model.spatial] if fit else ():
        yield from prepare_kernels(stage)
    try:
        inputs = _inputs(project.catalog, settings.chosen)
        values["runs"] = FutureFlags(**settings.runs)  # type: ignore[arg-type]
        values["missing"] = MissingFlags(**settings.missing)  # type: ignore[arg-type]
        _ = settings.scenario.parameters, PATTERN_MODELS[settings.pattern_model.name]
        if fit and settings.fitted:
            problem = pose(fit.data, fit._model, fit._fixed_values, fit.params)
            fitted = _inputs(fit.data.catalog, settings.fitted)
            run = Run(fitted, problem, fit.iterates, fit, math.nan)
            fit.notes  # noqa: B018 - Its checks are made here, so that the Verdict card need not.
        known = settings.simulated
        truth = Truth.of(known.model, known.values) if known else None
    except (TypeError, KeyError, PointprocError) as error:
        raise ProjectError(f"The project's settings are damaged: {error}") from None
    yield Opened(project, settings, inputs, run, truth, values)
