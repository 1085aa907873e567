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
    """One point on an optimiser's path.

    `gradient_norm` and `step` are in the optimiser's own coordinates, which have no units.
    `damping` is 0 for a pure Newton step. `gain` is how much higher log L is still expected to go.
    What a method does not know is NaN. `restart` marks a jump to the path from another start.
    `round` counts up where a fit alternates with something else, which changes log L.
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
