"""What one term of a model's triggering expects of each event."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pointproc.models.response import OmoriResponse, Response
from pointproc.numerics.arrays import Vector


@dataclass(frozen=True, eq=False)
class Term:
    """An event has offspring at `strengths` times the response, and a share `inside` of them falls
    in the region. `times` count from the start of a window of this `duration`."""

    response: Response | OmoriResponse
    strengths: Vector
    inside: Vector
    times: Vector
    duration: float

    @cached_property
    def _areas(self) -> tuple[Vector, Vector]:
        longest = self.duration - min(self.times[0], 0)
        grid = np.geomspace(1e-14 * longest, longest, 1500)
        return np.log(grid), np.array([self.response.area(lag) for lag in grid])

    def reach(self, longest: float = math.inf) -> Vector:
        """For each event, ∫ of the response over its lags in the window, up to `longest`."""
        lags = np.array([-self.times, np.clip(longest, -self.times, self.duration - self.times)])
        first, last = np.interp(np.log(lags.clip(1e-300)), *self._areas, left=0)
        return np.asarray(last - first)

    def offspring(self, longest: float = math.inf) -> Vector:
        """Each event's expected number in the window and the region, up to that lag."""
        return np.asarray(self.strengths * self.inside * self.reach(longest))
