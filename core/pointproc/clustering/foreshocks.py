"""Foreshocks and Båth's law, as clustering alone brings them about (Zhuang and Ogata, 2006).

A foreshock has a larger descendant. A main shock has no larger ancestor or descendant, and its gap
is to its largest descendant. Only fitted events count, so the theory takes κ(m), the mean number of
direct offspring, within the window and the region. That is finite for any p.
"""

from collections.abc import Generator, Iterable
from dataclasses import dataclass

import numpy as np

from pointproc.catalog.magnitudes import SLACK
from pointproc.clustering.family_kernel import walk_families
from pointproc.clustering.parentage import Parentage
from pointproc.models.process import Triggering
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.figure import Figure, Series
from pointproc.progress import checkpoint
from pointproc.simulation.magnitude_law import magnitude_law
from pointproc.simulation.marks import Marks
from pointproc.simulation.methods import prepare
from pointproc.simulation.simulate import past_of
from pointproc.text import counted

_BIN = 0.5
_SIMULATED = 400_000  # Events.


@dataclass(frozen=True, eq=False)
class Theory:
    marks: Vector
    foreshock: Vector
    gap: Vector


def theory(law: Marks, smallest: float, gamma: float, even: float = 0.0) -> Theory:
    """For κ(m) = smallest · e^(γm) + even.

    F(x), the chance that a cluster holds an event above x, solves F = 1 − ∫₀ˣ f(m) e^(−κ(m)F) dm.
    The descendants of an event m are then all up to x with probability e^(−κ(m)F(x)).
    """
    step = law.width if law.width >= 0.01 else 0.01
    marks = law.lowest + step * np.arange(int((law.largest - law.lowest + SLACK) / step) + 1)
    masses = -np.diff(law.share_from(marks), append=0)
    marks = marks + (step - law.width) / 2
    means = smallest * np.exp((gamma * marks).clip(max=600)) + even
    below = np.tri(marks.size) * masses
    above = np.ones(marks.size)
    for _ in range(60):  # Newton's method from 1 descends to the largest root.
        terms = below * np.exp(-np.outer(above, means))
        above -= (above - 1 + terms.sum(axis=1)) / (1 - terms @ means).clip(1e-12)
        above = above.clip(0, 1)
    # Row m, column x. The first column is for having no descendant.
    within = np.exp(-np.outer(means, np.append(1, above)))
    largest = np.diff(within) * np.tri(marks.size)
    with np.errstate(invalid="ignore"):
        gap = marks - largest @ marks / largest.sum(axis=1)
    return Theory(marks, -np.expm1(-means * above), gap)


def tallies(families: Iterable[tuple[Indices, Vector]], size: int) -> Matrix:
    """For background events, triggered ones and main shocks, by bin: Σ1, Σm, Σvalue and Σvalue²."""
    sums = np.zeros((3, 4, size))
    for parents, marks in families:
        _, ancestors, descendants = walk_families(parents.astype(float), marks)
        has_larger = descendants > marks + SLACK
        is_main = ~has_larger & (ancestors <= marks + SLACK) & (descendants > -99)
        bins = ((marks + SLACK) / _BIN).astype(int).clip(0, size - 1)
        kinds = (
            (parents == -1, 1.0 * has_larger),
            (parents != -1, 1.0 * has_larger),
            (is_main, marks - descendants),
        )
        for kind, (rows, values) in enumerate(kinds):
            for column, weights in enumerate([None, marks[rows], values[rows], values[rows] ** 2]):
                sums[kind, column] += np.bincount(bins[rows], weights, size)
    return sums


def _among(parents: Indices, rows: Indices) -> Indices:
    """The parents of these rows, as numbers among them. Any other parent is −2."""
    numbers = np.full(parents.size + 2, -2)
    numbers[rows], numbers[-1] = np.arange(rows.size), -1
    return numbers.take(parents[rows].clip(-2))


def stream_foreshocks(
    parentage: Parentage, draws: Indices, rng: np.random.Generator
) -> Generator[None, None, dict[str, Figure]]:
    data, process, targets = parentage.data, parentage.process, parentage.targets
    if (
        not isinstance(process, Triggering)
        or data.magnitudes is None
        or np.isnan(data.magnitudes).any()
    ):
        return {}
    reference, found = data.reference_magnitude or 0.0, magnitude_law(data, None, None, 0.0)
    marks, law, size = data.magnitudes - reference, found.marks, int(found.marks.largest / _BIN) + 1
    first, *even = (float((term.reach() * term.inside)[targets].mean()) for term in parentage.terms)
    exact = theory(law, first, process.response.gamma, sum(even))
    seen = tallies(((_among(row, targets), marks) for row in draws), size) / len(draws)

    past = past_of(parentage.model, data, data.start)
    simulate, families, capped = prepare(process, past, (data.start, data.end), "branching"), [], 0
    runs, cap = (
        int(np.clip(_SIMULATED / parentage.times.size, 2, 300)),
        10 * parentage.times.size + 1000,
    )
    for run in range(runs):
        checkpoint("Simulating families…", run / runs)
        events = simulate(rng, law, cap)
        assert events.parents is not None
        rows = np.arange(events.times.size)
        if parentage.scene and events.places is not None:
            rows = rows[parentage.scene.frame.holds(events.places)]
        families.append(tallies([(_among(events.parents, rows), events.marks[rows])], size))
        capped += events.cut
        yield
    note = (
        f"From {counted(runs, 'simulation')}"
        + f", {capped} of them cut at {cap:,} events" * bool(capped)
    )
    return _figures(exact, np.sum(families, axis=0), seen, reference, f"{note}. {found.notes[-1]}")


def _figures(
    exact: Theory, simulated: Matrix, seen: Matrix, reference: float, note: str
) -> dict[str, Figure]:
    def means(sums: Matrix, fewest: float) -> Matrix:
        count, marks, values, squares = sums[:, sums[0] >= fewest]
        # One more event's worth of spread keeps a bin with few, or none alike, from looking exact.
        spread = np.sqrt(((squares - values**2 / count).clip(0) + 0.3) / count**2)
        return np.array([reference + marks / count, values / count, 1.96 * spread])

    def three_ways(values: Vector, kinds: dict[int, tuple[str, str]]) -> tuple[Series, ...]:
        series = [Series("theory", reference + exact.marks, values, role="1")]
        for kind, (name, role) in kinds.items():
            x, y, _ = means(simulated[kind], 30)
            series.append(Series(f"simulated{name}", x, y, "dashes", role))
            x, y, error = means(seen[kind], 0.9 if kind == 2 else 5)
            series.append(Series("", x, (y - error).clip(0), "bars", role, y + error))
            series.append(Series(f"catalog{name}", x, y, "dots", role))
        return tuple(series)

    chances = three_ways(
        exact.foreshock, {0: (", background", "data"), 1: (", triggered", "model")}
    )
    meaning = (
        "A foreshock has a larger descendant. In theory that does not depend on its own origin. "
        "The theory treats all times alike, so it is rough for a single sequence."
    )
    gaps, label = three_ways(exact.gap, {2: ("", "data")}), "Mean gap to the largest aftershock"
    return {
        "foreshocks": Figure("Foreshocks", "Magnitude", "Probability", chances, meaning),
        "bath": Figure("Båth's law", "Magnitude of the main shock", label, gaps, note),
    }
