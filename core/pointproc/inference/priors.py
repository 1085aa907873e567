"""Priors for a posterior: as the user writes them, and the weak ones that hold otherwise."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from pointproc.errors import ModelError
from pointproc.inference.coordinates import Coordinates
from pointproc.inference.fit import Fit
from pointproc.models.contract import Parameter
from pointproc.numerics.arrays import Span, Vector
from pointproc.text import excerpt, unknown_name

FORMS = {
    "normal": "normal(mean, deviation)",
    "lognormal": "lognormal(median, factor)",
    "uniform": "uniform(low, high)",
    "loguniform": "loguniform(low, high)",
    "gamma": "gamma(shape, rate)",
}


@dataclass(frozen=True, eq=False)
class Prior:
    """One of SciPy's frozen distributions, cut to the `span` that its parameter can take."""

    text: str
    law: Any
    span: Span

    @property
    def mass(self) -> float:
        return float(np.diff(self.law.cdf(self.span))[0])

    def log_density(self, values: Vector) -> Vector:
        """Up to a constant."""
        return np.asarray(self.law.logpdf(values))

    def quantiles(self, levels: Vector) -> Vector:
        return np.asarray(self.law.ppf(self.law.cdf(self.span[0]) + self.mass * levels))


def priors_for(fit: Fit, problem: Coordinates, given: Mapping[str, Any] | None) -> dict[str, Prior]:
    """One for each free parameter."""
    usual = usual_priors(fit, problem)
    if not isinstance(given, Mapping | None):
        raise ModelError("Give priors by name, as in {'p': 'normal(1.1, 0.2)'}.")
    for name in given or {}:
        if name not in usual:
            raise ModelError(unknown_name("free parameter", name, usual))
    chosen = usual | dict(given or {})
    floors = problem.likelihood.floors
    return {p.name: _prior(chosen[p.name], p, floors.get(p.name, 0)) for p in problem.parameters}


def usual_priors(fit: Fit, problem: Coordinates) -> dict[str, str]:
    """A parameter with a unit has no natural size, so its prior is laid widely around the data's.

    That is the estimate, or the model's own starting value where the estimate has run away.
    """
    likelihood, names = problem.likelihood, problem.model.names
    estimate, errors = problem.model.vector(fit.params), np.array([*fit.stderr.values()])
    centre = np.where(np.isfinite(errors), estimate, next(likelihood.starts()))
    scale, found = likelihood.scale(centre), {}
    for parameter in problem.parameters:
        index = names.index(parameter.name)
        value = float(centre[index])
        if parameter.prior:
            text = parameter.prior
        elif parameter.positive:
            text = f"lognormal({_rounded(value)}, 10)"
        elif parameter.lower < 0:
            # About what one event alone would tell.
            spread = np.nan_to_num(errors[index] * math.sqrt(fit.n_events), nan=10 * scale[index])
            text = f"normal({_rounded(value)}, {_rounded(max(spread, abs(value)))})"
        elif index in getattr(likelihood, "amplitudes", ()):
            text = f"lognormal({_rounded(value or scale[index] / 10)}, 30)"
        else:
            text = f"normal(0, {_rounded(10 * scale[index])})"
        found[parameter.name] = text
    return found


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _prior(given: Any, parameter: Parameter, floor: float) -> Prior:
    span = (parameter.lower + floor, parameter.upper)
    if all(hasattr(given, method) for method in ("logpdf", "cdf", "ppf", "dist")):
        if np.ndim(given.cdf(0.0)):
            raise ModelError(
                f"The prior for {parameter.name} must be one distribution, not several."
            )
        numbers = [*map(str, given.args), *(f"{key}={value}" for key, value in given.kwds.items())]
        prior = Prior(f"{given.dist.name}({', '.join(numbers)})", given, span)
    else:
        prior = Prior(str(given).strip(), _parsed(str(given), parameter.name), span)
    if not prior.mass > 1e-12:
        raise ModelError(
            f"The prior {prior.text} leaves {parameter.name} no possible value: it lies between "
            f"{span[0]:g} and {span[1]:g}."
        )
    return prior


def _parsed(text: str, name: str) -> Any:
    found = re.fullmatch(r"\s*([a-z-]+)\s*\((.*),(.*)\)\s*", text.lower().replace("−", "-"))
    kind, *numbers = found.groups() if found else ("", "", "")
    try:
        first, second = map(float, numbers)
    except ValueError:
        first = second = math.nan
    if (kind := kind.replace("-", "")) not in FORMS or not math.isfinite(first + second):
        raise ModelError(
            f"The prior '{excerpt(text)}' for {name} is none of {', '.join(FORMS.values())}."
        )
    stats = scipy.stats
    is_proper, needs, make = {
        "normal": (second > 0, "a deviation above 0", lambda: stats.norm(first, second)),
        "lognormal": (
            first > 0 and second > 1,
            "a median above 0 and a factor above 1",
            lambda: stats.lognorm(math.log(second), scale=first),
        ),
        "uniform": (first < second, "low < high", lambda: stats.uniform(first, second - first)),
        "loguniform": (
            0 < first < second,
            "0 < low < high",
            lambda: stats.loguniform(first, second),
        ),
        "gamma": (
            min(first, second) > 0,
            "both above 0",
            lambda: stats.gamma(first, scale=1 / second),
        ),
    }[kind]
    if not is_proper:
        raise ModelError(f"The prior for {name} is impossible: {FORMS[kind]} needs {needs}.")
    return make()  # type: ignore[no-untyped-call]
