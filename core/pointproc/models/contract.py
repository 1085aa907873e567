"""The one contract for models.

A `Model` says what it is. Bound to a selection, it becomes a `Likelihood`, which computes. Fitting,
residuals, the parameter form and the contract tests are written once against these two. Optional
abilities are the small protocols at the end.

Parameters travel as a vector in the order of `Model.parameters`, and by name everywhere above.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, Protocol, runtime_checkable

import numpy as np

from pointproc.catalog.selection import Selection
from pointproc.errors import ModelError, SelectionError
from pointproc.numerics.arrays import Vector
from pointproc.numerics.quadratic import Quadratic
from pointproc.text import listed, unknown_name


@dataclass(frozen=True)
class Parameter:
    """A parameter with lower ≤ value ≤ upper.

    A `positive` one never reaches its lower bound of 0, and is searched on a log scale. In `unit`,
    {time} stands for the catalog's unit of time. `at_zero` and `at_infinity` tell the verdict what
    it means when the estimate ends there.
    """

    name: str
    symbol: str
    unit: str
    meaning: str
    lower: float = 0.0
    upper: float = math.inf
    positive: bool = False
    at_zero: str = ""
    at_infinity: str = ""

    def unit_text(self, dated: bool) -> str:
        return self.unit.format(time="day" if dated else "time")

    def checked(self, value: object) -> float:
        """`value` as a float, if it is possible for this parameter."""
        try:
            number = float(value)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise ModelError(f"{self.name} = '{value}' is not a finite number.")
        if number < self.lower or (self.positive and number == 0):
            limit = "above 0" if self.positive else f"at least {self.lower:g}"
        elif number > self.upper:
            limit = f"at most {self.upper:g}"
        else:
            return number
        raise ModelError(f"{self.name} = {number:g} is impossible: it must be {limit}.")


@dataclass(frozen=True)
class Model(ABC):
    """A family of intensities. A subclass's dataclass fields are its options, such as an order."""

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    formula: ClassVar[str]  # With ^{...} and _{...} for superscripts and subscripts.

    @property
    @abstractmethod
    def parameters(self) -> tuple[Parameter, ...]: ...

    @abstractmethod
    def bind(self, data: Selection) -> "Likelihood":
        """Prepare to compute on `data`, or raise ModelError if the model does not apply."""

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    def checked(self, values: Mapping[str, object] | None) -> dict[str, float]:
        """Some parameters by name, each known and possible."""
        by_name = dict(zip(self.names, self.parameters, strict=True))
        if not isinstance(values, Mapping | None):
            raise ModelError(f"Give parameters by name, as in {{'{self.names[0]}': 1.0}}.")
        for name in values or {}:
            if name not in by_name:
                raise ModelError(unknown_name(f"{self.name} parameter", name, by_name))
        return {name: by_name[name].checked(value) for name, value in (values or {}).items()}

    def vector(self, values: Mapping[str, object]) -> Vector:
        """All the parameters, checked and in order."""
        known = self.checked(values)
        if missing := [name for name in self.names if name not in known]:
            raise ModelError(f"The {self.name} model also needs a value for {listed(missing)}.")
        return np.array([known[name] for name in self.names])


class Likelihood(ABC):
    """log L = Σ log λ(tᵢ) − ∫ λ over the window, for one model and one selection."""

    def __init__(self, data: Selection) -> None:
        if data.duration <= 0:
            raise SelectionError(
                "The window has no length: a model needs events at more than one time, or a start "
                "and an end."
            )
        self.data = data

    @property
    def notes(self) -> tuple[str, ...]:
        """Choices that the model made for these data, which the user should know of."""
        return ()

    @abstractmethod
    def starts(self) -> Iterator[Vector]:
        """Starting values, the most promising first, and only as many as are worth their time."""

    def search_limits(self) -> Mapping[str, tuple[float, float]]:
        """How far to follow parameters that can run away. Beyond, they mean nothing new."""
        return {}

    @abstractmethod
    def scale(self, params: Vector) -> Vector:
        """The natural size of each parameter here: for a `positive` one, its own value."""

    @abstractmethod
    def value(self, params: Vector) -> float:
        """log L, or −∞ where the intensity is 0 at an event."""

    @abstractmethod
    def derivatives(self, params: Vector) -> Quadratic:
        """log L with its gradient and Hessian by params/scale, the scale being held constant.

        Derivatives by the parameters themselves would overflow, as K ranges over 10^±200.
        """

    @abstractmethod
    def curves(self, params: Vector, times: Vector) -> tuple[Vector, Vector]:
        """λ just before each of the ascending `times`, and its integral from the first of them."""


@runtime_checkable
class HasAmplitude(Protocol):
    """A likelihood in which one parameter multiplies a term whose integral G depends on others.

    That parameter's scale must be proportional to 1/G. The search then moves it together with the
    others, at a constant expected count, which straightens the ridges of the likelihood.
    """

    amplitude: int

    def log_exposure(self, params: Vector) -> Quadratic:
        """ln G with its derivatives by params/scale."""


@runtime_checkable
class Branching(Protocol):
    """A model in which events arrive at a constant rate, and each has Poisson offspring.

    `marks` are magnitudes above the reference. Delays are cut off at `horizons`.
    """

    marked: ClassVar[bool]

    def immigration_rate(self, params: Vector) -> float: ...

    def offspring_means(self, params: Vector, marks: Vector, horizons: Vector) -> Vector: ...

    def delays(self, params: Vector, horizons: Vector, quantiles: Vector) -> Vector: ...

    def branching_ratio(self, params: Vector, data: Selection) -> tuple[float, str]:
        """The mean number of direct offspring over all time, and why if that is infinite."""
