"""The search for a model that alternates between its parameters and a part that it smooths."""

from collections.abc import Generator, Iterable, Mapping
from dataclasses import replace

from pointproc.inference.coordinates import Coordinates, coordinates
from pointproc.inference.optional_terms import choose_terms, undecided
from pointproc.inference.search import Search, search
from pointproc.models.abilities import Alternating
from pointproc.numerics.arrays import Vector
from pointproc.optimize.problem import Iterate, Optimizer, Stopping
from pointproc.progress import checkpoint, relayed

_MOST_ROUNDS = 100
_SETTLED = 1e-3  # In log L, from one round to the next.
_ROUGHLY = 0.05
_CHOOSING_ROUND = 3  # Before it the background has its shape, and the sums are still rough.


def search_in_rounds(
    problem: Coordinates,
    initial: Mapping[str, float],
    optimizer: Optimizer,
    stopping: Stopping,
    own: Iterable[Vector],
) -> Generator[Iterate, None, tuple[Coordinates, Search]]:
    """Returns the last round's problem too. A round climbs only as far as the next will move."""
    assert isinstance(problem.likelihood, Alternating)
    likelihood, given = problem.likelihood.roughened(), problem.fixed
    optional, fixed = undecided(likelihood, given)
    free = [parameter.name for parameter in problem.parameters]
    number, spent, change = 1, 0, 100.0

    def label(iterate: Iterate) -> list[Iterate]:
        checkpoint(f"Fitting, round {number}: log L = {iterate.loglik:.2f}")
        total = spent + iterate.evaluations
        return [replace(iterate, evaluations=total, round=number, _model=problem.model)]

    problem = coordinates(likelihood.model, likelihood, fixed)
    loosely = replace(stopping, tolerance=max(stopping.tolerance, _ROUGHLY))
    outcome = (yield from relayed(search(problem, initial, optimizer, loosely, own), label)).best
    while number < _MOST_ROUNDS:
        number, spent, before = number + 1, spent + outcome.evaluations, outcome.quadratic.value
        params, was_rough = problem.params_at(outcome.point), likelihood.is_rough
        if optional and number == _CHOOSING_ROUND:
            params, fixed, gain = yield from choose_terms(problem, params, before, optional, given)
            change += gain
        checkpoint(f"Fitting, round {number}: smoothing the background")
        precision = min(max(change / likelihood.data.n_events / 30, 1e-8), 1e-2)
        likelihood, params = likelihood.settled(params, free, precision, exact=change < _ROUGHLY)
        problem = coordinates(likelihood.model, likelihood, fixed)
        problem.admit(start := problem.point_at(params))
        is_last = change < max(_SETTLED, stopping.tolerance) and not was_rough
        enough = 0 if is_last else max(min(change**2 / 1e3, _ROUGHLY), 1e-3 * likelihood.is_rough)
        steps = optimizer(
            problem, start, replace(stopping, tolerance=max(stopping.tolerance, enough))
        )
        outcome = yield from relayed(steps, label)
        change = abs(outcome.quadratic.value - before)
        is_out_of_steps = outcome.failure and "climbing" in outcome.failure
        if is_out_of_steps or (is_last and change < max(_SETTLED, stopping.tolerance)):
            break
    else:
        outcome = replace(outcome, failure=f"the background had not settled after {number} rounds")
    return problem, Search(outcome, (outcome.quadratic.value,), ())
