"""A comparison of models on held-out events, with its verdict and its tables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from pointproc.catalog.catalog import Selection
from pointproc.catalog.criteria import window_text
from pointproc.diagnostics.comparison import name_with_order
from pointproc.errors import ModelError
from pointproc.forecasting.holdout import Holdout, ScoreTerms
from pointproc.forecasting.holdout_figures import gain_curves, gain_map
from pointproc.inference.fit import Fit
from pointproc.models.registry import MODELS, TEMPORAL
from pointproc.numerics.figure import Figure
from pointproc.text import counted, number_text, table_text, unknown_name, value_with_error

FEWEST_EVENTS = 20  # For a ranking: two for each block of time.
_LEVEL = 0.05

_P_TIP = "The chance of so large a difference, if each block of time could favour either model"
TIME_COLUMNS = {
    "model": "With the order that AIC chose",
    "score": "The held-out log L of the times, in nats an event; higher is better",
    "from the best": "The score less the best one, ± its standard error from blocks of time",
    "p": _P_TIP,
    "expected": "The integral of λ over the held-out part, to compare with its number of events",
    "ΔAIC": "On the fitted part, above the best temporal model's; lower is better",
    "": "",
}
SPACE_COLUMNS = {
    "model": "",
    "time": "The held-out log L of the times, in nats an event; higher is better",
    "space": "That of the places given the times, with areas in km²",
    "total": "Their sum",
    "space, from the best": "± its standard error from blocks of time",
    "total, from the best": "± its standard error from blocks of time",
    "p": f"Of the total. {_P_TIP}",
}

Cells = list[list[str]]


@dataclass(frozen=True, eq=False)
class HoldoutRow:
    """One model's row in a `HoldoutComparison`.

    The three dicts have the key "temporal", and for a space-time model also "spatial" and "total".
    They are empty where the model is not ranked.

    Attributes:
        model: The model's name.
        fit: Its `Fit` to the first part, or None if the model does not apply.
        score: Its `Holdout`, or None without a converged fit that reaches to the end.
        delta_aic: Its AIC on the first part, less the lowest. NaN unless it is a converged fit of a
            temporal model.
        difference: Its score less the best model's at that score, in nats an event.
        stderr: The standard error of that difference, by the jackknife over ten blocks of time.
        p_value: The chance of so large a difference, if each block were as likely to favour either
            model. It is two-sided, and at least 0.002.
        remark: Why the model has no fit or no score, and the warnings on its search.
    """

    model: str
    fit: Fit | None
    score: Holdout | None
    delta_aic: float
    difference: dict[str, float] = field(default_factory=dict)
    stderr: dict[str, float] = field(default_factory=dict)
    p_value: dict[str, float] = field(default_factory=dict)
    remark: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class HoldoutComparison:
    """Models ranked on events that they were not fitted to. Made by `compare_holdout`; `print` it.

    Attributes:
        start: The end of the fitted part, on the catalog's time axis. Later events are held out.
        end: The end of the held-out part, on the same axis.
        n_events: The number of held-out events.
        rows: A `HoldoutRow` for each model, the best temporal score first and those without a score
            last. With too few events for a ranking, they are in the order of AIC.
        notes: Assumptions and cautions.
    """

    start: float
    end: float
    n_events: int
    rows: tuple[HoldoutRow, ...]
    notes: tuple[str, ...]
    _data: Selection
    _terms: dict[str, ScoreTerms]

    @property
    def verdict(self) -> str:
        """Which model scores best and whether its lead could be chance, or why none is ranked."""
        events = counted(self.n_events, "held-out event")
        if not self.n_events:
            return (
                "No event is held out, so there is no score for each, and nothing is ranked: a "
                "quiet spell always favours the model that expects least."
            )
        if self.n_events < FEWEST_EVENTS:
            return (
                f"With only {events} nothing is ranked, since chance would decide the order. A "
                f"ranking takes at least {FEWEST_EVENTS}."
            )
        leads = [
            f"{scope} {_lead(rows, part)}"
            for scope, part in (("In time,", "temporal"), ("In time and space,", "total"))
            if len(rows := self._best_first(part)) > 1
        ]
        if not leads:
            return f"There are {events}, but a ranking takes two models with a score."
        return " ".join([f"There are {events}.", *leads])

    def gain_figures(self, model: str | None = None, other: str | None = None) -> dict[str, Figure]:
        """Show where one model gains over another.

        Args:
            model: The name of a model that has a score. By default the best.
            other: Likewise. By default the best of the rest.

        Returns:
            "time", the cumulative gain in the log L of the times. If two space-time models have a
            score, also "map", their gain in the log L of the places, and "space-time", their
            cumulative gains. Those two are of the models named here, if they are such models.
        """
        for name in filter(None, (model, other)):
            if name not in self._terms:
                if name in MODELS:
                    raise ModelError(f"The {name} model has no held-out score in this comparison.")
                raise ModelError(unknown_name("model", name, self._terms))
        if not (pair := self._pair("temporal", model, other)):
            raise ModelError("A gain takes two different models that have a held-out score.")
        figures = {"time": gain_curves(pair, ["temporal"])}
        if pair := self._pair("total", *(None if n in TEMPORAL else n for n in (model, other))):
            figures["map"] = gain_map(pair)
            figures["space-time"] = gain_curves(pair, ["total", "temporal", "spatial"])
        return figures

    def _best_first(self, part: str) -> list[HoldoutRow]:
        """The models that have this score."""
        rows = [r for r in self.rows if r.score and (part == "temporal" or r.model not in TEMPORAL)]
        return sorted(rows, key=lambda row: -row.difference.get(part, 0))

    def _pair(self, part: str, model: str | None, other: str | None) -> dict[str, ScoreTerms]:
        rest = (row.model for row in self._best_first(part) if row.model not in (model, other))
        names = [name or next(rest, None) for name in (model, other)]
        pair = {name: self._terms[name] for name in names if name}
        return pair if len(pair) == 2 else {}

    def _remarks(self) -> Iterator[str]:
        yield from self.notes
        for row in self.rows:
            own = [n for n in row.score.notes if n not in self.notes] if row.score else []
            if text := " ".join([*own * bool(self.n_events), row.remark]).strip():
                yield f"{row.model}: {text}"

    def _time_cells(self) -> Cells:
        """Under `TIME_COLUMNS`."""
        return [
            [
                name_with_order(row.fit) if row.fit else row.model,
                _fixed(row.score.temporal if row.score else math.nan, 3),
                *_behind(row, "temporal"),
                _fixed(row.score.expected if row.score else math.nan, 1),
                _fixed(row.delta_aic, 1),
                _status(row),
            ]
            for row in self.rows
        ]

    def _space_cells(self) -> Cells:
        """Under `SPACE_COLUMNS`."""
        return [
            [
                row.model,
                *(_fixed(each, 3) for each in (time, space, time + space)),
                _behind(row, "spatial")[0],
                *_behind(row, "total"),
            ]
            for row in self._best_first("total")
            if row.score and row.score.spatial is not None
            for time, space in [(row.score.temporal, row.score.spatial)]
        ]

    @property
    def _window(self) -> str:
        return window_text(self.start, self.end, self._data.catalog.dated)

    def __repr__(self) -> str:
        models, events = counted(len(self.rows), "model"), counted(self.n_events, "event")
        return f"<HoldoutComparison of {models} on {events}>"

    def __str__(self) -> str:
        tables = (TIME_COLUMNS, self._time_cells()), (SPACE_COLUMNS, self._space_cells())
        parts = [f"Held out {self._window}. Scores are in nats an event.", self.verdict]
        parts += [table_text([[*columns], *cells]) for columns, cells in tables if cells]
        return "\n\n".join([*parts, "\n".join(self._remarks())]).rstrip()


def _lead(rows: list[HoldoutRow], part: str) -> str:
    best, second = rows[:2]
    if not best.difference:
        return "every model rules out some event."
    if math.isinf(gap := -second.difference[part]):
        return f"only {best.model} rules out no event."
    p_value = second.p_value[part]
    lead = (
        f"{best.model} scores best, {_with_error(gap, second.stderr[part])} nats an event above "
        f"{second.model}"
    )
    if p_value < _LEVEL:
        return f"{lead} (p = {p_value:.2g})."
    return f"{lead}, but that could be chance (p = {p_value:.2g})."


def _behind(row: HoldoutRow, part: str) -> tuple[str, str]:
    """The cells of the difference and of its p."""
    if part not in row.difference:
        return "–", "–"
    if row.difference[part] == 0:
        return "best", "–"
    return _with_error(row.difference[part], row.stderr[part]), number_text(row.p_value[part], 2)


def _with_error(value: float, error: float) -> str:
    """Two fits of one model in two guises differ only by the tolerance of their searches."""
    return "0.0000" if abs(value) < 5e-5 and error < 5e-5 else value_with_error(value, error)


def _fixed(value: float, decimals: int) -> str:
    """A trend that is carried past its window can expect 10¹⁰⁰ events."""
    return f"{value:.{decimals}f}" if abs(value) < 1e6 else number_text(value, 2)


def _status(row: HoldoutRow) -> str:
    if row.fit is None:
        return "does not apply"
    if row.score is None:
        return "no score" if row.fit.converged else "not converged"
    return "see the notes" * bool(row.remark or math.isinf(row.score.temporal))
