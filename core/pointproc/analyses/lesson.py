"""The experiment of a lesson."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from pointproc.analyses.contract import Analysis, ScriptContext, Stream
from pointproc.analyses.page import Page
from pointproc.errors import ProjectError
from pointproc.lessons.lesson import lesson_named
from pointproc.lessons.scene import Scene
from pointproc.numerics.jit import prepare_kernels
from pointproc.progress import checkpoint


@dataclass(frozen=True)
class LessonOptions:
    lesson: str = ""
    values: dict[str, float] = field(default_factory=dict)  # Of its controls.


class Experiment(Analysis[None, LessonOptions, Scene]):
    name, title, step = "lesson", "Lesson", "Lessons"
    source, options, stages = None, LessonOptions, ()
    follows = is_fleeting = True

    def run(self, source: None, options: LessonOptions) -> Stream[Scene]:
        lesson, last = lesson_named(options.lesson), None
        yield from prepare_kernels(*lesson.stages)
        checkpoint("Running the experiment…", 0.0)
        for scene in lesson.run(options.values):
            last = scene or last
            yield scene
        assert last
        return last

    def show(self, result: Scene, source: None, options: LessonOptions) -> Page:
        return Page(result.reading, figures=result.figures)

    def script(self, options: LessonOptions, context: ScriptContext) -> Iterator[str]:
        raise ProjectError("A lesson has no script. Copy from one of the other workspaces.")
