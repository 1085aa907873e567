"""The analyses of the Pattern workspace."""

import time
from collections.abc import Iterator
from typing import Any

from pointproc import Pattern, PatternFit
from pointproc.patterns import figures, fitting, simulation
from pointproc.patterns.thomas import NO_CLUSTERS
from pointproc.progress import checkpoint, relayed
from pointproc.project.settings import PatternModel
from pointproc_gui.analyses.runner import Analysis, with_kernels
from pointproc_gui.state import State
from pointproc_gui.worker import Lane

_FRAME_SECONDS = 0.04

_with_kernels = with_kernels("patterns")


def analyses(state: State) -> dict[str, Analysis]:
    pattern, fit, model = state.pattern, state.pattern_fit, (state.pattern_model,)
    seed, so_far = (state.pattern_seed,), state.pattern_so_far
    so_far.changed.connect(
        lambda: fit.set(so_far.value[0] if so_far.value and so_far.value[1] else None)
    )
    return {
        "pattern": Analysis(Lane.PATTERN, pattern, so_far, _fit, "Pattern", model + seed),
        "envelopes": Analysis(Lane.ENVELOPES, fit, state.envelopes, _envelopes, "Summaries", seed),
        "parents": Analysis(Lane.PARENTS, fit, state.parents, _parents, "Parents", seed),
        "sampler": Analysis(Lane.SAMPLER, pattern, state.frame, _frames, also=model),
    }


@_with_kernels
def _fit(pattern: Pattern, model: PatternModel, seed: int) -> Iterator[Any]:
    stream = fitting.stream_fit(pattern, model.name, model.power, model.method, seed)
    yield (yield from relayed(stream, lambda fit: [fit and (fit, False)])), True


@_with_kernels
def _envelopes(fit: PatternFit, seed: int) -> Iterator[Any]:
    yield (yield from figures.stream_figures(fit, seed))


@_with_kernels
def _parents(fit: PatternFit, seed: int) -> Iterator[Any]:
    def drawn(found: Any) -> list[Any]:
        return [found and (found, figures.parent_figures(found))]

    if fit.model == "thomas" and NO_CLUSTERS not in fit.notes:
        yield from drawn((yield from relayed(fit._stream_parents(seed), drawn)))


@_with_kernels
def _frames(data: Pattern, model: PatternModel, params: dict[str, Any], seed: int) -> Iterator[Any]:
    for frame in simulation.frames(model.name, params, data, seed):
        checkpoint("Sampling…")
        yield frame
        time.sleep(_FRAME_SECONDS)
