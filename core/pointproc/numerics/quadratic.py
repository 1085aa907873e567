"""A function's expansion to second order."""

from dataclasses import dataclass

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector


@dataclass(frozen=True)
class Quadratic:
    """A function's value, gradient and Hessian at a point."""

    value: float
    gradient: Vector
    hessian: Matrix

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.value) and np.isfinite(self.hessian).all())
