"""The public entries to fitting and simulating patterns."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from pointproc.checks import finite_number
from pointproc.errors import ModelError
from pointproc.numerics.replicates import HERE, Seed, replicate, seed_sequence
from pointproc.patterns import soft_core, thomas
from pointproc.patterns.pattern import Pattern, require_points
from pointproc.patterns.soft_core import Potential
from pointproc.patterns.summaries import nearest_distances
from pointproc.progress import checkpoint, finish, relayed
from pointproc.text import counted, listed, number_text, table_text, unknown_name

MODELS = {
    "poisson": ("intensity",),
    "soft-core": ("n", "sigma", "power"),
    "thomas": ("kappa", "mu", "sigma"),
}
COLUMNS = {
    "potential": "(σ/r) to this power",
    "σ": "",
    "log L": "Over Poisson's, with a Monte Carlo error of a few tenths",
    "AIC": "−2 log L + 2 for σ; lower is better",
}


@dataclass(frozen=True, eq=False, repr=False)
class PatternFit:
    """A model fitted to a pattern. Made by `fit_pattern`; `print` it for a summary.

    Attributes:
        model: "poisson", "soft-core" or "thomas".
        pattern: The `Pattern` that was fitted.
        params: The estimates by name. poisson has "intensity", in points per area. soft-core has
            the range "sigma", a length, and the "power", which is infinite for a hard core. thomas
            has "kappa" parents per area, each with "mu" offspring on average, at a Gaussian
            distance of scale "sigma".
        stderr: Their standard errors. NaN where there is none, as for all of thomas.
        loglik: log L less Poisson's. NaN for thomas, whose methods use no full likelihood.
        aic: AIC less Poisson's, so that below 0 is better. NaN for thomas.
        notes: The verdict, and any cautions.
    """

    model: str
    pattern: Pattern
    params: dict[str, float]
    stderr: dict[str, float]
    loglik: float
    aic: float
    notes: tuple[str, ...]
    _potentials: tuple[Potential, ...] = field(default=(), repr=False)

    def __repr__(self) -> str:
        return f"<PatternFit of {self.model} to {counted(len(self.pattern), 'point')}>"

    def __str__(self) -> str:
        tables = [self._estimates(), *[[[*COLUMNS], *self._rows()]] * bool(self._potentials)]
        title = f"{self.model}, {counted(len(self.pattern), 'point')}"
        return "\n\n".join([title, *map(table_text, tables), "\n".join(self.notes)])

    def parents(self, seed: Seed = None) -> thomas.Parents:
        """Infer the unseen parents of a thomas fit, by a Markov chain of births, deaths and moves.

        Args:
            seed: A whole number that makes the result repeatable. None draws afresh.

        Returns:
            The `Parents`, given the points and the fitted parameters.
        """
        return finish(self._stream_parents(seed), keep=False)[1]

    def _stream_parents(self, seed: Seed) -> Generator[thomas.Parents | None, None, thomas.Parents]:
        if self.model != "thomas":
            raise ModelError("Only the thomas model has parents.")
        if thomas.NO_CLUSTERS in self.notes:
            raise ModelError("There is no sign of clustering, so there are no parents to map.")
        return thomas.stream_parents(
            self.pattern, self.params, np.random.default_rng(seed_sequence(seed))
        )

    def _estimates(self) -> list[list[str]]:
        errors = {name: f"± {number_text(e, 2)}" * (e == e) for name, e in self.stderr.items()}
        return [[name, number_text(value, 4), errors[name]] for name, value in self.params.items()]

    def _rows(self) -> list[list[str]]:
        rows = [(0.0, ["Poisson", "", "0.0", "0.0"])]
        for each in self._potentials:
            name, aic = (
                "hard core" if each.power == math.inf else f"{each.power:g}",
                2 - 2 * each.loglik,
            )
            rows.append(
                (aic, [name, number_text(each.sigma, 4), f"{each.loglik:.1f}", f"{aic:.1f}"])
            )
        return [row for _, row in sorted(rows)]

    def _draws(self, rng: np.random.Generator) -> Iterator[Pattern]:
        """Patterns like the data, without end. Poisson and soft-core ones have as many points."""
        pattern, sides = self.pattern, self.pattern._sides
        if self.model == "soft-core":
            sampler = soft_core.equilibrium(
                sides, len(pattern), self.params["sigma"], self.params["power"], rng
            )
        while True:
            checkpoint()
            if self.model == "soft-core":
                sampler.run(int(np.clip(soft_core.sweeps_for(len(pattern)) // 20, 3, 50)))
                yield pattern._with(sampler.points)
            elif self.model == "thomas":
                yield pattern._with(thomas.draw(sides, *self.params.values(), rng)[0])  # type: ignore[call-arg, arg-type]
            else:
                yield pattern._with(rng.uniform(0, sides[:, None], (2, len(pattern))))


def fit_pattern(
    pattern: Pattern,
    model: str,
    *,
    power: float | None = None,
    method: str | None = None,
    seed: Seed = 0,
) -> PatternFit:
    """Fit a model of independent, repelling or clustered points.

    A soft core has a density ∝ exp(−Σ (σ/r)ᵏ), summed over the pairs at distances r, and is fitted
    by Monte Carlo maximum likelihood. In a Thomas process, unseen parents scatter offspring around
    themselves.

    Args:
        pattern: The `Pattern`, of at least 5 points. thomas needs 10, and soft-core takes at most
            3,000.
        model: "poisson", "soft-core" or "thomas".
        power: For soft-core, the exponent k: from 2.5 to 200, or infinite for a hard core. By
            default AIC chooses among 4, 6, 8, 12, 16, 24 and a hard core.
        method: For thomas, "palm" for the Palm likelihood, which is the default, or "contrast" for
            minimum contrast on Ripley's K.
        seed: A whole number that fixes a soft core's Monte Carlo draws. None draws afresh.

    Returns:
        The `PatternFit`.
    """
    return finish(stream_fit(pattern, model, power, method, seed), keep=False)[1]


def to_power(value: float | str) -> float:
    if str(value).strip().lower() in ("inf", "hard", "infinity"):
        return math.inf
    if not 2.5 <= (power := finite_number(value, "The power")) <= 200:
        raise ModelError("The power must be from 2.5 to 200, or inf for a hard core.")
    return power


def stream_fit(
    pattern: Pattern, model: str, power: float | str | None, method: str | None, seed: Seed
) -> Generator[PatternFit | None, None, PatternFit]:
    """A soft core also yields the best of the potentials so far."""
    if model not in MODELS:
        raise ModelError(unknown_name("pattern model", model, MODELS))
    if (power is not None and model != "soft-core") or (method is not None and model != "thomas"):
        raise ModelError("The power is for soft-core, and the method for thomas.")
    require_points(pattern)
    if model == "poisson":
        rate, error = (
            {"intensity": pattern.intensity},
            {"intensity": pattern.intensity / len(pattern) ** 0.5},
        )
        return PatternFit(
            model, pattern, rate, error, 0.0, 0.0, ("Points are independent, and even.",)
        )
    if model == "thomas":
        if (method := method or "palm") not in thomas.METHODS:
            raise ModelError(unknown_name("method", method, thomas.METHODS))
        require_points(pattern, 10)
        params, remarks = thomas.estimate(pattern, method)
        how = "Palm likelihood" if method == "palm" else "minimum contrast"
        notes = *remarks, f"By {how}, which gives no AIC. Judge it by its envelopes."
        return PatternFit(
            model, pattern, params, dict.fromkeys(params, math.nan), math.nan, math.nan, notes
        )

    if len(pattern) > soft_core.MOST_POINTS:
        raise ModelError(
            f"A soft core takes at most {soft_core.MOST_POINTS:,} points. Use a part of the window."
        )
    if (twins := np.flatnonzero(nearest_distances(pattern) < 1e-12 * pattern._sides.max())).size:
        raise ModelError(
            f"Points that repel cannot coincide, and {twins.size} do, the first at "
            f"{pattern.x[twins[0]]:g}, {pattern.y[twins[0]]:g}. Remove the duplicates."
        )
    powers = soft_core.POWERS if power is None else (to_power(power),)

    done: list[Potential] = []

    def work(index: int, child: np.random.SeedSequence) -> Potential:
        done.append(
            found := soft_core.fit_potential(pattern, powers[index], np.random.default_rng(child))
        )
        return found

    runs = replicate(work, len(powers), seed, HERE, "Fitting the potentials", True)
    found = yield from relayed(runs, lambda _: [_chosen(pattern, [*done]) if done else None])
    return _chosen(pattern, found)


def _chosen(pattern: Pattern, found: list[Potential]) -> PatternFit:
    best, remarks = max(found, key=lambda each: each.loglik), []
    if best.loglik < 1:
        remarks.append("Poisson has the lower AIC: there is no sign of repulsion.")
    elif len(found) > 1:
        near = [each for each in found if each.loglik > best.loglik - 1]
        names = listed(
            "a hard core" if each.power == math.inf else f"{each.power:g}" for each in near
        )
        remarks.append(
            f"Within 2 of the least AIC: {names}. Poisson's is {2 * best.loglik - 2:.1f} higher."
        )
    density = pattern.intensity * best.sigma**2
    remarks.append(f"The reduced density nσ²/area is {density:.2g}.")
    if best.is_crystal or density > 0.9 + 4 / best.power:
        remarks.append("That is as dense as a crystal, where the sampler is slow and σ is rough.")
    params, errors = (
        {"sigma": best.sigma, "power": best.power},
        {"sigma": best.stderr, "power": math.nan},
    )
    return PatternFit(
        "soft-core",
        pattern,
        params,
        errors,
        best.loglik,
        2 - 2 * best.loglik,
        tuple(remarks),
        tuple(found),
    )
