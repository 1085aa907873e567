"""The experiment of the lesson on show."""

from collections.abc import Iterator
from typing import Any

from pointproc.lessons.lesson import lesson_named
from pointproc.numerics.jit import prepare_kernels
from pointproc.progress import checkpoint
from pointproc_gui.analyses.runner import Analysis
from pointproc_gui.state import State
from pointproc_gui.worker import Lane


def analyses(state: State) -> dict[str, Analysis]:
    values = (state.lesson_values,)
    return {
        "lesson": Analysis(Lane.LESSON, state.lesson, state.scene, _run, "Lesson", values, True)
    }


def _run(name: str, values: dict[str, float]) -> Iterator[Any]:
    lesson = lesson_named(name)
    for stage in lesson.stages:
        yield from prepare_kernels(stage)
    checkpoint("Running the experiment…", 0.0)
    for scene in lesson.run(values):
        yield scene and (lesson, scene)
