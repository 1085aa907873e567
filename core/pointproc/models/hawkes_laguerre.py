"""The Hawkes process with a polynomial times an exponential as its response (Ogata and Akaike).

The response must nowhere be negative. By Lukács's theorem such a polynomial is A(x)² + x B(x)², so
the search moves A and B. In Laguerre bases their coefficients lie on a sphere once the response is
scaled to an area of 1, and the branching ratio is then a coordinate of its own, held below 1.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from types import MappingProxyType
from typing import Any

import numpy as np
import scipy
from numpy.polynomial import polynomial

from pointproc.catalog.catalog import Selection
from pointproc.errors import ModelError
from pointproc.models.abilities import Chart
from pointproc.models.contract import Likelihood, Ordered, Parameter
from pointproc.models.hawkes import decay_rates
from pointproc.models.log_linear import coefficient, subscript
from pointproc.models.polynomial_decay import PolynomialDecayLikelihood, Term
from pointproc.models.process import Process, Triggering
from pointproc.models.response import Response
from pointproc.models.triggered import BACKGROUND, NO_TRIGGERING
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.quadratic import Quadratic

_START_BUDGET = 20_000  # Events times starts.
_DECAY = Parameter("beta", "β", "1/{time}", "Rate at which the response decays", positive=True)
_RATIO = Parameter("the branching ratio", "ν", "", "", upper=1 - 1e-6, at_zero=NO_TRIGGERING)


@dataclass(frozen=True)
class HawkesLaguerre(Ordered):
    """λ(t) = μ + Σ g(t − tᵢ), g(u) = Σₖ aₖ uᵏ e^(−βu), with branching ratio Σ aₖ k!/β^(k+1)."""

    order: int = 1

    name = "hawkes-laguerre"
    title = "Hawkes, Laguerre"
    summary = "The response at a lag u can rise before it decays. It is kept from going negative."
    formula = "λ(t) = μ + Σ Σ a_{k} u^{k} e^{−βu}"
    example = MappingProxyType({"mu": 0.5, "beta": 2.0, "a0": 0.2, "a1": 2.4})
    orders = range(7)
    auto_orders = range(5)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        terms = [
            coefficient(
                f"a{k}",
                f"a{subscript(k)}",
                f"{{time}}^{{{{−{k + 1}}}}}",
                f"Coefficient of u to the power {k}",
            )
            for k in range(self.order + 1)
        ]
        for end in (0, -1):  # They give the response its sign at the shortest and longest lags.
            terms[end] = replace(terms[end], lower=0.0)
        return (BACKGROUND, _DECAY, *terms)

    def bind(self, data: Selection) -> Likelihood:
        return _LaguerreLikelihood(data, self.order)

    def process(self, params: Vector, origin: float) -> Process:
        if _lowest(params) < -1e-9:
            raise ModelError("These coefficients make the response negative at some lag.")
        return Triggering(params[0], self.response(params, math.inf))

    def response(self, params: Vector, horizon: float) -> Response:
        return Response((params[1] * _in_decay_times(params))[:, None], params[1:2])

    def branching_ratio(self, params: Vector, data: Selection) -> tuple[float, str]:
        return self.response(params, math.inf).area(), ""


def _in_decay_times(params: Vector) -> Vector:
    """P, for g(u) = β P(βu) e^(−βu)."""
    return np.asarray(params[2:] / params[1] ** np.arange(1, params.size - 1))


def _lowest(params: Vector) -> float:
    """The least of P(x)/Σ|Pₖ|xᵏ over x ≥ 0, where P has its turning points and its ends."""
    shape = _in_decay_times(params)
    if not 0 < (size := abs(shape).max()) < math.inf:
        return 0.0 if size == 0 else -1.0
    shape = polynomial.polytrim(shape / size, 1e-100)  # A tinier top term overflows the roots.
    places = np.append(polynomial.polyroots(polynomial.polyder(shape)).real.clip(0, 1e6), [0, 1e6])
    sizes = polynomial.polyval(places, abs(shape) + 1e-6 * abs(shape).max())
    return float(np.min(polynomial.polyval(places, shape) / sizes))


@cache
def _bases(order: int) -> tuple[Matrix, Matrix]:
    """The matrix from a point on the sphere to the powers of y in A(y²) + y B(y²), and the
    quadratic forms that give the coefficients of A² + xB² from that point."""
    basis = np.zeros((order + 1, order + 1))
    for index in range(order + 1):
        degree, is_b = divmod(index, 2)
        laguerre = scipy.special.genlaguerre(degree, is_b).coef[::-1]
        basis[index, is_b : index + 1 : 2] = laguerre / math.sqrt((degree + 1) ** is_b)
    forms = np.zeros((order + 1,) * 3)
    for i in range(order + 1):
        for j in range(i % 2, order + 1, 2):
            forms[:, i, j] = np.convolve(basis[i], basis[j])[::2]
    return basis, forms


def _onto_sphere(shape: Vector) -> Vector:
    """P(y²) is |A(y²) + iy B(y²)|², and that factor has the roots in the upper half plane."""
    order = shape.size - 1
    lifted = np.zeros(2 * order + 1)
    lifted[::2] = shape + 1e-11 / scipy.special.factorial(np.arange(order + 1))
    roots = polynomial.polyroots(lifted)
    factor = polynomial.polyfromroots(roots[np.argsort(-roots.imag)[:order]]) * 1j**order
    parts = np.where(np.arange(order + 1) % 2, factor.imag, factor.real)
    point = np.linalg.solve(_bases(order)[0].T, parts)
    return np.asarray(point / np.linalg.norm(point) * (1 if point[0] >= 0 else -1))


class _LaguerreLikelihood(PolynomialDecayLikelihood):
    def __init__(self, data: Selection, order: int) -> None:
        super().__init__(data, [Term(2 + k, 1, k) for k in range(order + 1)])
        self._order, self._powers = order, np.arange(1, order + 2)
        self.amplitudes = range(2, order + 3)
        self._factorials = scipy.special.factorial(self._powers - 1)
        self._most_starts = max(_START_BUDGET // data.n_events, 2)

    def remarks(self, params: Vector, fixed: Mapping[str, float]) -> Iterator[str]:
        if self._order and params[2:].any() and _lowest(params) < 1e-4:
            yield (
                "The response touches 0, where the search holds it. Standard errors on such an "
                "edge are too small; the bootstrap allows for it."
            )

    def allows(self, params: Vector) -> bool:
        is_positive = params[2:].min() >= 0 or _lowest(params) > -1e-9  # Roots are slow to find.
        return is_positive and _in_decay_times(params) @ self._factorials < 1

    def chart(self, fixed: Mapping[str, float]) -> Chart | None:
        """With a coefficient fixed there is none, and `allows` keeps the search inside."""
        if set(fixed) - {"mu", "beta"}:
            return None
        span = math.log(self.data.duration)
        log_decay = Parameter(
            "beta",
            "β",
            "",
            "",
            lower=math.log(0.3) - span,
            upper=35 - span,
            at_infinity="the response shrinks to an instant",
        )
        every = [BACKGROUND, log_decay, _RATIO]
        every += [coefficient(f"the response's shape ({k})", "", "", "") for k in self._powers[:-1]]
        free = [index for index, axis in enumerate(every) if axis.name not in fixed]

        def forward(points: Any) -> Any:
            full = np.zeros((len(points), len(every)), points.dtype)
            full[:, free] = points
            mu = fixed.get("mu", 0) + full[:, :1] * self.mean_rate
            beta = fixed.get("beta", 1) * np.exp(full[:, 1:2])
            square = np.sum(full[:, 3:] ** 2, axis=1, keepdims=True)
            sphere = np.hstack([1 - square, 2 * full[:, 3:]]) / (1 + square)  # Stereographic.
            shape = np.einsum("kij,ni,nj->nk", _bases(self._order)[1], sphere, sphere)
            return np.hstack([mu, beta, full[:, 2:3] * shape * beta**self._powers])

        def inverse(params: Vector) -> Vector:
            if (
                _lowest(params) < -1e-9
                or (ratio := _in_decay_times(params) @ self._factorials) >= 1
            ):
                raise ModelError(
                    "The response must nowhere be negative, and its branching ratio below 1."
                )
            shape = _in_decay_times(params) / ratio if ratio > 0 else np.eye(self._order + 1)[0]
            sphere = _onto_sphere(shape)
            head = [params[0] / self.mean_rate, math.log(params[1]), ratio]
            return np.append(head, sphere[1:] / (1 + sphere[0]))[free]

        return Chart([every[index] for index in free], forward, inverse)

    def _start(self, beta: float, shares: Vector) -> Vector:
        """A mixture of gamma densities, with these shares of a branching ratio of ½."""
        terms = shares / shares.sum() / 2 / self._factorials * beta**self._powers
        return np.array([self.mean_rate / 2, beta, *terms])

    def starts(self) -> Iterator[Vector]:
        slowest = 0.3 / self.data.duration
        rates = decay_rates(self.data, 1.5 if self.data.n_events < 5000 or not self._order else 0.7)
        shapes: list[Any] = [2.0**-self._powers, *([3.0**self._powers] if self._order else [])]
        scan = [self._start(max(rate, slowest), shape) for rate in rates for shape in shapes]
        yield from sorted(scan, key=self.value, reverse=True)[
            : self._most_starts // (1 + bool(self._order))
        ]

    def starts_from(self, lower: Mapping[str, float]) -> Iterator[Vector]:
        same = np.append(list(lower.values()), 0)
        mixed = same * 0.9 + 0.1 * self._start(same[1], np.eye(self._order + 1)[-1])
        yield mixed
        yield same

    def scale(self, params: Vector) -> Vector:
        terms = params[1] ** self._powers / self._factorials
        return np.array([self.mean_rate, params[1], *terms])

    def log_exposure(self, params: Vector, amplitude: int) -> Quadratic:
        """Of the term's whole area, k!/β^(k+1)."""
        power, unit = amplitude - 1, np.eye(params.size)[1]
        return Quadratic(
            -math.log(self.scale(params)[amplitude]), -power * unit, power * np.outer(unit, unit)
        )

    def search_limits(self) -> Mapping[str, tuple[float, float]]:
        return {"beta": (0.3 / self.data.duration, 1e15 / self.data.duration)}
