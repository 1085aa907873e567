"""What an optimiser is given, and what it gives back."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Protocol

from pointproc.errors import ModelError
from pointproc.numerics.arrays import Vector
from pointproc.numerics.quadratic import Quadratic


class Problem(Protocol):
    """A function to maximise over a box, in coordinates where 1 is a large but sensible step."""

    lower: Vector
    upper: Vector

    def value(self, point: Vector) -> float:
        """The value, or −∞ where there is none."""

    def quadratic(self, point: Vector) -> Quadratic: ...

    def describe(self, point: Vector) -> dict[str, float]:
        """The named parameters at a point."""


@dataclass(frozen=True)
class Iterate:
    """One point on an optimiser's path. What a method does not know is NaN.

    Attributes:
        params: The parameters at this point, by name, in the units of `Fit.params`.
        loglik: log L at this point.
        gradient_norm: The length of the gradient of log L, in the optimiser's own coordinates,
            which have no units.
        step: The length of the step that led here, in those coordinates.
        damping: How strongly that step was damped. It is 0 for a pure Newton step.
        evaluations: The number of times that the search has evaluated log L so far.
        gain: How much higher log L is still expected to go.
        restart: Whether the path jumps here to that of another starting point.
        round: Counts from 1 where a fit alternates with another estimate, as etas-space does with
            its background. log L changes between rounds.
    """

    params: dict[str, float]
    loglik: float
    gradient_norm: float
    step: float
    damping: float
    evaluations: int
    gain: float
    restart: bool = False
    round: int = 1
    _model: Any = field(default=None, repr=False, compare=False)  # As it was in this round.


@dataclass(frozen=True)
class Outcome:
    """Where a run ended. `failure` says why, if that is not at a maximum."""

    point: Vector
    quadratic: Quadratic
    evaluations: int
    failure: str | None = None


@dataclass(frozen=True)
class Stopping:
    """Stop when the expected gain is below `tolerance`, or after `max_iterations`.

    `max_starts` trades the certainty of the highest maximum for speed.
    """

    tolerance: float = 1e-8
    max_iterations: int = 300
    max_starts: int | None = None

    def __post_init__(self) -> None:
        numbers = isinstance(self.tolerance, Real) and isinstance(self.max_iterations, Real)
        if not (numbers and 0 < self.tolerance < math.inf and 0 <= self.max_iterations < math.inf):
            raise ModelError("The tolerance must be above 0, and the iteration limit at least 0.")
        object.__setattr__(self, "max_iterations", int(self.max_iterations))


Run = Generator[Iterate, None, Outcome]
Optimizer = Callable[[Problem, Vector, Stopping], Run]
