"""A likelihood as an optimiser sees it: free parameters only, on scales without units."""

import math
from collections.abc import Mapping

import numpy as np

from pointproc.models.contract import HasAmplitude, Likelihood, Model
from pointproc.numerics.arrays import Matrix, Vector, frozen
from pointproc.numerics.quadratic import Quadratic


class Coordinates:
    """The optimiser's `Problem` for a likelihood with some parameters fixed.

    A positive parameter's coordinate is its logarithm. Any other's is its ratio to its scale, so it
    can reach a bound at 0 and leave it again. A change of the unit of time only shifts these
    coordinates, so the search takes the same path in any unit.
    """

    def __init__(self, model: Model, likelihood: Likelihood, fixed: Mapping[str, float]) -> None:
        self.model, self.likelihood, self.fixed = model, likelihood, dict(fixed)
        self.parameters = [p for p in model.parameters if p.name not in fixed]
        self._names = model.names
        self._free = np.array([self._names.index(p.name) for p in self.parameters], int)
        self._is_log = np.array([p.positive for p in self.parameters], bool)
        self._template = np.array([fixed.get(name, 1.0) for name in self._names])
        self._last: tuple[bytes | None, Vector] = (None, self._template)
        self._last_quadratic: tuple[bytes, Quadratic] | None = None
        self._moving_amplitude: HasAmplitude | None = None
        if isinstance(likelihood, HasAmplitude) and likelihood.amplitude in self._free:
            self._moving_amplitude = likelihood

        # Limits other than 0 and ∞ are only for parameters whose scale is 1, or their own value.
        limits = likelihood.search_limits()
        box = np.array([limits.get(p.name, (p.lower, p.upper)) for p in self.parameters])
        box = box.reshape(-1, 2)
        box[self._is_log] = np.log(box[self._is_log].clip(1e-300, 1e300))
        self.lower, self.upper = box.T.copy()

    def params_at(self, point: Vector) -> Vector:
        if (last := self._last)[0] != point.tobytes():
            last = self._last = (point.tobytes(), frozen(self._params_at(point)))
        return last[1]

    def _params_at(self, point: Vector) -> Vector:
        params = self._template.copy()
        params[self._free] = np.where(self._is_log, np.exp(point * self._is_log), point)
        scale = self.likelihood.scale(params)[self._free]
        with np.errstate(over="ignore"):
            params[self._free] *= np.where(self._is_log, 1.0, scale)
        return params

    def point_at(self, params: Vector, replacing: Mapping[str, float] | None = None) -> Vector:
        """The point for `params`, with some of them replaced.

        An amplitude that is not replaced itself adapts, and still explains as many events.
        """
        point = self._coordinates_of(params)
        if replacing:
            replaced = np.array([p.name in replacing for p in self.parameters], bool)
            changed = [
                replacing.get(n, value) for n, value in zip(self._names, params, strict=True)
            ]
            point = np.where(replaced, self._coordinates_of(np.array(changed)), point)
        return point

    def admit(self, point: Vector) -> None:
        """Widen the search limits to a point that the user asked for."""
        self.lower, self.upper = np.minimum(self.lower, point), np.maximum(self.upper, point)

    def describe(self, point: Vector) -> dict[str, float]:
        return dict(zip(self._names, self.params_at(point).tolist(), strict=True))

    def value(self, point: Vector) -> float:
        params = self.params_at(point)
        return self.likelihood.value(params) if self._in_range(params) else -math.inf

    def quadratic(self, point: Vector) -> Quadratic:
        if (last := self._last_quadratic) is None or last[0] != point.tobytes():
            last = self._last_quadratic = (point.tobytes(), self._quadratic(point))
        return last[1]

    def _quadratic(self, point: Vector) -> Quadratic:
        """By the chain rule: JᵀHJ, plus the gradient times the curvature of the coordinates."""
        params = self.params_at(point)
        if not self._in_range(params):
            return Quadratic(-math.inf, np.zeros(point.size), np.zeros((point.size, point.size)))
        natural = self.likelihood.derivatives(params)
        if not natural.finite:
            return natural
        gradient, hessian = natural.gradient, natural.hessian
        if likelihood := self._moving_amplitude:
            # A/scale = x·G₀/G, where x is the amplitude's coordinate.
            k, log_g = likelihood.amplitude, likelihood.log_exposure(params)
            jacobian, share = self._scaled_jacobian(params)
            bend = share * (np.outer(log_g.gradient, log_g.gradient) - log_g.hessian)
            bend[k] = bend[:, k] = -log_g.gradient
            hessian = jacobian.T @ hessian @ jacobian + gradient[k] * bend
            gradient = gradient @ jacobian
        gradient = gradient[self._free]
        hessian = hessian[self._free[:, None], self._free] + np.diag(gradient * self._is_log)
        return Quadratic(natural.value, gradient, hessian)

    def jacobian(self, point: Vector) -> tuple[Vector, Matrix]:
        """The free parameters' scales, and the derivatives of params/scale by the coordinates."""
        params = self.params_at(point)
        jacobian = self._scaled_jacobian(params)[0][self._free[:, None], self._free]
        return self.likelihood.scale(params)[self._free], jacobian

    def _scaled_jacobian(self, params: Vector) -> tuple[Matrix, float]:
        jacobian, share = np.eye(params.size), 0.0
        if likelihood := self._moving_amplitude:
            k = likelihood.amplitude
            share = params[k] / self.likelihood.scale(params)[k]
            jacobian[k] -= share * likelihood.log_exposure(params).gradient
        return jacobian, share

    def _coordinates_of(self, params: Vector) -> Vector:
        free: Vector = params[self._free]
        with np.errstate(all="ignore"):
            ratios: Vector = free / self.likelihood.scale(params)[self._free]
            return np.where(self._is_log, np.log(free), ratios)

    def _in_range(self, params: Vector) -> bool:
        """Whether a float can hold the amplitude here. In an extreme unit of time it may not."""
        scale = self.likelihood.scale(params)
        return bool(scale.min() > 1e-290 and scale.max() < 1e290 and params.max() < math.inf)
