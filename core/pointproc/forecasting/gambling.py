"""The gambling score (Zhuang, 2010), and how likely so high a one is by chance."""

from dataclasses import dataclass

import numpy as np

from pointproc.numerics.arrays import Mask, Vector
from pointproc.progress import checkpoint
from pointproc.text import chance_text, counted, number_text, table_text

COLUMNS = {
    "line": "Of the bet in its table",
    "probability": "The prediction; yes is 1 and no is 0",
    "reference": "The probability under the reference model",
    "occurred": "",
    "score": "p/p₀ − 1 if it occurred, and (1−p)/(1−p₀) − 1 if not",
    "p": "The chance of scoring as much on this bet under the reference",
}
_EXACT_OUTCOMES = 200_000
_TRIALS_BUDGET = 100_000_000  # Bets times trials.


@dataclass(frozen=True, eq=False, repr=False)
class Score:
    """The gambling score of some predictions. Made by `score`; `print` it for a table.

    Each array has one entry for each bet.

    Attributes:
        gambling_score: The sum of `scores`. It averages 0 if the reference is true.
        p_value: The chance of a sum as high if the reference is true and the bets are independent.
        scores: What each bet won, for a stake of 1: p/p₀ − 1 if the event occurred, and
            (1−p)/(1−p₀) − 1 if not.
        p_values: The chance under the reference of scoring as much on each bet alone.
        probabilities: The predicted probabilities p, with 1 for yes and 0 for no.
        references: The reference probabilities p₀.
        occurred: Whether each event occurred.
        lines: Each bet's line or row in the input, counted from 1.
        notes: Cautions, such as bets that were left out or that overlap.
    """

    gambling_score: float
    p_value: float
    scores: Vector
    p_values: Vector
    probabilities: Vector
    references: Vector
    occurred: Mask
    lines: tuple[int, ...]
    notes: tuple[str, ...]
    _ranges: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Score of {self.gambling_score:.4g}, p = {self.p_value:.2g}>"

    def __str__(self) -> str:
        table = table_text([[*self._columns], *self._rows()])
        return "\n".join([table, "", self._verdict, *self.notes])

    @property
    def _chance(self) -> str:
        return "below 0.1%" if self.p_value <= 1e-3 else chance_text(self.p_value)

    @property
    def _columns(self) -> dict[str, str]:
        return COLUMNS | ({"on": "The range, as it was understood"} if self._ranges else {})

    @property
    def _verdict(self) -> str:
        return (
            f"Gambling score {self.gambling_score:+.4g} on {counted(self.scores.size, 'bet')}. "
            f"Under the reference, the chance of as much is {self._chance}."
        )

    def _rows(self, most: int | None = None) -> list[list[str]]:
        columns = self.probabilities, self.references, self.occurred, self.scores, self.p_values
        return [
            [
                str(line),
                *(number_text(v, 3) for v in (p, p0)),
                "yes" if hit else "no",
                f"{won:+.3f}",
                number_text(chance, 2),
                *self._ranges[row : row + 1],
            ]
            for row, (line, p, p0, hit, won, chance) in enumerate(
                zip(self.lines[:most], *columns, strict=False)
            )
        ]


def payoffs(probabilities: Vector, references: Vector | float) -> tuple[Vector, Vector]:
    """A bet earns p/p₀ − 1 if the event occurs and (1−p)/(1−p₀) − 1 if not, so 0 on average."""
    return probabilities / references - 1, (1 - probabilities) / (1 - references) - 1


def settle(
    probabilities: Vector,
    references: Vector,
    occurred: Mask,
    lines: tuple[int, ...] = (),
    notes: tuple[str, ...] = (),
) -> Score:
    if_so, if_not = payoffs(probabilities, references)
    scores, other = np.where(occurred, if_so, if_not), np.where(occurred, if_not, if_so)
    each = np.where(scores > other, np.where(occurred, references, 1 - references), 1.0)
    swings = if_so - if_not
    p_value = _upper_tail(swings, references, float(swings @ occurred))
    lines = lines or tuple(range(1, scores.size + 1))
    given = probabilities, references, occurred, lines, notes
    return Score(float(scores.sum()), p_value, scores, each, *given)


def _upper_tail(swings: Vector, chances: Vector, seen: float) -> float:
    """P(Σ swingᵢ Bᵢ ≥ seen) for independent Bernoulli Bᵢ: exact while the sums are few enough."""
    grain = 1e-9 * float(abs(swings).min(where=swings != 0, initial=1.0))
    sums, masses = np.zeros(1), np.ones(1)
    for done, (swing, chance) in enumerate(zip(swings, chances, strict=True), 1):
        checkpoint()
        order = np.argsort(every := np.append(sums, sums + swing), kind="stable")
        every, shares = every[order], np.append(masses * (1 - chance), masses * chance)[order]
        firsts = np.flatnonzero(np.diff(every, prepend=-np.inf) > grain + 1e-14 * abs(every))
        sums, masses = every[firsts], np.add.reduceat(shares, firsts)
        if sums.size > _EXACT_OUTCOMES or sums.size * done > 10 * _EXACT_OUTCOMES:
            break
    # The remaining bets are drawn, and each draw is completed by the exact part.
    rest, rng = swings.size - done, np.random.default_rng(0)
    trials = min(max(_TRIALS_BUDGET // rest, 1000), 100_000) if rest else 1
    drawn, tails = np.zeros(trials), np.append(masses[::-1].cumsum()[::-1], 0)
    for swing, chance in zip(swings[done:], chances[done:], strict=True):
        checkpoint()
        drawn += swing * (rng.random(trials) < chance)
    tolerance = (grain + 1e-14 * abs(seen)) * (swings.size + 1)
    tail = float(tails[sums.searchsorted(seen - drawn - tolerance)].mean())
    return min(max(tail, 1 / trials if rest else 0), 1.0)
