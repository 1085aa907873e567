"""Inagaki's self-correcting process with two rates, whose estimate has a closed form."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import scipy

from pointproc.catalog.catalog import Selection
from pointproc.errors import ModelError
from pointproc.models.contract import Likelihood, Model, Parameter
from pointproc.models.process import Process, TwoRates
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.figure import Figure, Series
from pointproc.numerics.quadratic import Quadratic

_MOST_STATES = 200  # On each side of 0.


@dataclass(frozen=True)
class StepLaw:
    """The self-correcting-step model in the long run, for ρ = 1. Made by `step_law`.

    X = ρs − N(s) is how far the count N lags its pace after a time s. For another ρ, count time in
    units of 1/ρ.

    Attributes:
        time_share: The share of the time with X > 0, when the rate is the high one.
        information: Fisher's 2 × 2 information matrix about (a, b), per unit of time.
        states: The values of X, in events, at whole times, where X is a Markov chain.
        probabilities: The stationary probability of each state.
    """

    time_share: float
    information: Matrix
    states: Vector
    probabilities: Vector


def step_law(a: float, b: float) -> StepLaw:
    """Compute the stationary law of the self-correcting-step model.

    The share of the time at the high rate is (1−a)/(b−a), and the information is
    diag((b−1)/(a(b−a)), (1−a)/(b(b−a))). In one unit of time X falls by one at each event, at rate
    b while it started at 0 or above and at rate a below, and rises by one in all. The law is that
    chain's, cut off where it is tiny.

    Args:
        a: The rate while the count leads its pace, as a multiple of that pace: 0 < a < 1.
        b: The rate while the count lags, likewise: b > 1.

    Returns:
        The `StepLaw`.

    >>> import pointproc as pp
    >>> law = pp.step_law(0.5, 2)
    >>> law.probabilities[abs(law.states) <= 1].round(3)
    array([0.23 , 0.531, 0.108])
    """
    if not 0 < a < 1 < b < math.inf:
        raise ModelError("The step model has a stationary law only for 0 < a < 1 < b.")
    below, above = (min(int(12 / gap) + 20, _MOST_STATES) for gap in (1 - a, b - 1))
    states = np.arange(-below, above + 1, dtype=float)
    rates = np.where(states >= 0, b, a) * (states > -below)
    falls = scipy.linalg.expm(np.diag(-rates) + np.diag(rates[1:], -1))
    chain = np.roll(falls, 1, axis=1)
    chain[:, -1], chain[:, 0] = chain[:, -1] + chain[:, 0], 0
    balance = np.vstack([(chain.T - np.eye(states.size))[1:], np.ones(states.size)])
    law = np.linalg.solve(balance, np.eye(states.size)[-1]).clip(0)
    share = (1 - a) / (b - a)
    return StepLaw(share, np.diag([(1 - share) / a, share / b]), states, law)


@dataclass(frozen=True)
class SelfCorrectingStep(Model):
    """λ = ρa while X ≤ 0 and ρb while X > 0, for X = ρs − N(s)."""

    name = "self-correcting-step"
    title = "Self-correcting step"
    summary = "A low rate while the count N leads a steady pace ρ, and a high one while it lags."
    formula = "λ(t) = ρa if ρs ≤ N(s), else ρb"
    example = MappingProxyType({"a": 0.5, "b": 2.0, "rho": 2.0})
    parameters = (
        Parameter(
            "a", "a", "", "Relative rate while the count leads", upper=1.0, prior="uniform(0, 1)"
        ),
        Parameter(
            "b", "b", "", "Relative rate while the count lags", lower=1.0, prior="lognormal(2, 5)"
        ),
        Parameter("rho", "ρ", "1/{time}", "The pace; the mean rate unless fixed", positive=True),
    )

    def bind(self, data: Selection) -> Likelihood:
        return _StepLikelihood(data)

    def process(self, params: Vector, origin: float) -> Process:
        a, b, rho = params.tolist()
        return TwoRates(origin, rho * a, rho * b, rho)

    def figure(self, params: Vector, data: Selection) -> Figure:
        a, b, rho = params.tolist()
        if not 0 < a < 1 < b:
            return Figure("Stationary law", note="There is one only for 0 < a < 1 < b.")
        law, ticks = step_law(a, b), np.arange(min(int(rho * data.duration), 10**6) + 1)
        states = ticks - data.times.searchsorted(data.start + ticks / rho)
        seen, counts = np.unique(states, return_counts=True)
        likely = law.probabilities > 1e-4
        series = (
            Series("observed", seen.astype(float), counts / ticks.size, "dots"),
            Series("model", law.states[likely], law.probabilities[likely], role="model"),
        )
        note = (
            f"X > 0 for a share {law.time_share:.3g} of the time. The information about a and b is "
            f"{law.information[0, 0]:.3g} and {law.information[1, 1]:.3g} per expected event."
        )
        return Figure("Stationary law", "X = ρs − N(s) at whole ρs", "Share", series, note, "whole")


class _StepLikelihood(Likelihood):
    """log L = N_A ln ρa + N_B ln ρb − ρa|A| − ρb|B|. It jumps with ρ, so ρ is never searched."""

    def __init__(self, data: Selection) -> None:
        super().__init__(data)
        self._edges = np.concatenate([[0], data.times - data.start, [data.duration]])
        self._rho = data.n_events / data.duration
        self._last: tuple[float, Matrix] | None = None

    def plugged_in(self, fixed: Mapping[str, float]) -> dict[str, float]:
        self._rho = fixed.get("rho", self._rho)
        return {"rho": self._rho}

    def remarks(self, params: Vector, fixed: Mapping[str, float]) -> Iterator[str]:
        if params[0] == 1 or params[1] == 1:
            yield "The count does not return to its pace, so there is no sign of self-correction."
        elif "rho" not in fixed:
            yield (
                "With ρ taken as the mean rate, a and b are biased towards 1 however long the "
                "record, and their errors are too small. Fix rho if you know it."
            )

    def _lagging(self, rho: float, counts: Vector, first: Vector, last: Vector) -> Vector:
        """The time with X > 0 within stretches that have these counts."""
        return (last - np.maximum(first, counts / rho)).clip(0)

    def _tallies(self, rho: float) -> Matrix:
        """The events in A and B, and ρ times the lengths of A and B."""
        if (last := self._last) is None or last[0] != rho:
            times, count = self.data.times, self.data.n_events
            in_b = np.sum(rho * self._edges[1:-1] > times.searchsorted(times))
            length = self._lagging(
                rho, np.arange(count + 1.0), self._edges[:-1], self._edges[1:]
            ).sum()
            lengths = rho * np.array([self.data.duration - length, length])
            last = self._last = (rho, np.array([[count - in_b, in_b], lengths]))
        return last[1]

    def starts(self) -> Iterator[Vector]:
        """â = N_A/(ρ|A|) and b̂ = N_B/(ρ|B|), held to a ≤ 1 ≤ b."""
        counts, lengths = self._tallies(self._rho)
        a, b = np.divide(counts, lengths, out=np.ones(2), where=lengths > 0)
        yield np.array([min(a, 1), max(b, 1), self._rho])

    def scale(self, params: Vector) -> Vector:
        return np.array([1, 1, params[2]])

    def value(self, params: Vector) -> float:
        counts, lengths = self._tallies(params[2])
        return float(
            scipy.special.xlogy(counts, params[:2] * params[2]).sum() - lengths @ params[:2]
        )

    def derivatives(self, params: Vector) -> Quadratic:
        (counts, lengths), rates = self._tallies(params[2]), params[:2].clip(1e-100)
        bends = np.append(-counts / rates**2, 0)
        return Quadratic(self.value(params), np.append(counts / rates - lengths, 0), np.diag(bends))

    def curves(self, params: Vector, times: Vector) -> tuple[Vector, Vector]:
        (a, b, rho), edges = params, self._edges
        counts, since = self.data.times.searchsorted(times), times - self.data.start
        whole = self._lagging(rho, np.arange(edges.size - 1.0), edges[:-1], edges[1:])
        in_b = np.append(0, whole.cumsum())[counts] + self._lagging(
            rho, counts.astype(float), edges[counts], since
        )
        total = rho * (a * since + (b - a) * in_b)
        return rho * np.where(rho * since > counts, b, a), total - total[0]
