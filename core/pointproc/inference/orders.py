"""The public `fit`, which can also choose a model's order by AIC."""

from collections.abc import Generator, Mapping
from dataclasses import replace
from typing import Any

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.selection import Selection
from pointproc.catalog.times import TimeLike
from pointproc.errors import SelectionError
from pointproc.inference.fit import Fit, pose, stream_fit
from pointproc.inference.remark import Remark
from pointproc.models.contract import Ordered
from pointproc.models.registry import get_model
from pointproc.optimize.problem import Iterate, Stopping
from pointproc.progress import checkpoint, finish, relayed

_DEFAULT = Stopping()

Values = Mapping[str, Any] | None


def fit(
    data: Selection | Catalog,
    model: str,
    *,
    optimizer: str = "newton",
    order: int | str | None = None,
    main_shock: TimeLike | None = None,
    min_bandwidth: float | None = None,
    initial: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    tolerance: float = _DEFAULT.tolerance,
    max_iterations: int = _DEFAULT.max_iterations,
) -> Fit:
    """Maximise log L = Σ log λ(tᵢ) − ∫ λ for the model called `model`.

    No starting values are needed. `initial` gives some or all of them, and so frees one that is
    usually fixed. `fixed` holds parameters at given values. The fit stops when less than
    `tolerance` is left to gain in log L. `order`, a number or "auto", `main_shock` and
    `min_bandwidth` are for the models that have one.

    >>> fit(Catalog(times=[1, 2, 4, 8]).select(start=0, end=10), "poisson").params
    {'mu': 0.4}
    """
    options, stopping = (
        {"order": order, "main_shock": main_shock, "min_bandwidth": min_bandwidth},
        Stopping(tolerance, max_iterations),
    )
    return finish(stream_model(data, model, options, initial, fixed, optimizer, stopping))[1]


def wants_best_order(options: Mapping[str, Any]) -> bool:
    return str(options.get("order")).strip().lower() == "auto"


def stream_model(
    data: Selection | Catalog,
    name: str,
    options: Mapping[str, Any],
    initial: Values = None,
    fixed: Values = None,
    optimizer: str = "newton",
    stopping: Stopping = _DEFAULT,
) -> Generator[Iterate | None, None, Fit]:
    """With an automatic order, yields None while it tries each, then the best one's iterates."""
    if not wants_best_order(options):
        problem = pose(data, get_model(name, **options), fixed, initial)
        return (yield from stream_fit(problem, initial, optimizer, stopping))

    family = get_model(name, **{**options, "order": 1})
    assert isinstance(family, Ordered)
    models = [replace(family, order=order) for order in family.auto_orders]
    given = {**models[-1].checked(initial), **models[-1].checked(fixed)}
    fits: list[Fit] = []
    for model in (model for model in models if set(given) <= set(model.names)):
        checkpoint(f"Trying order {model.order}…")
        try:
            problem = pose(data, model, fixed, initial)
        except SelectionError:  # Too few events for this order.
            if not fits:
                raise
            break
        steps = stream_fit(problem, initial, optimizer, stopping, fits[-1] if fits else None)
        fits.append((yield from relayed(steps, lambda _: [None])))
    best = min(fits, key=lambda fit: (not fit.converged, fit.aic))
    yield from best.iterates
    scores = ", ".join(f"{fit.order}: {fit.aic:.1f}" for fit in fits)
    remark = Remark(f"AIC chose order {best.order} ({scores}).")
    return replace(best, _remarks=(best._remarks[0], remark, *best._remarks[1:]))
