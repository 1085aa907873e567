"""A lesson: its text, its live plots, and their controls."""

import html
import re
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QFrame,
    QGridLayout,
    QLabel,
    QSlider,
    QTextBrowser,
)

from pointproc.lessons.lesson import Lesson, lesson_named, lessons
from pointproc.text import typeset
from pointproc_gui.general.showing import showing
from pointproc_gui.general.waiting import WaitingLine
from pointproc_gui.plots.figure_grid import FigureGrid
from pointproc_gui.state import State
from pointproc_gui.values import watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import GAP, View, across

_MOST_CONTROLS = 4
_LARGE = 1.55


class LessonView(View):
    def __init__(self, state: State) -> None:
        story, controls, self.grid = Card(""), Card(""), FigureGrid(state)
        self.waiting = WaitingLine(state, "lesson")
        super().__init__(across((story, 28), (View(self.grid, controls, self.waiting), 72)))
        self._state = state
        self._add_story(story)
        self.reading = controls.title
        self.reading.setWordWrap(True)
        self.sliders = [QSlider(Qt.Orientation.Horizontal) for _ in range(_MOST_CONTROLS)]
        self._labels: list[QLabel] = [label() for _ in self.sliders]
        controls.body.addLayout(rows := QGridLayout())
        rows.setHorizontalSpacing(4 * GAP)
        for index, (slider, text) in enumerate(zip(self.sliders, self._labels, strict=True)):
            slider.setPageStep(1)
            slider.valueChanged.connect(partial(self._on_slider, index))
            text.setSizePolicy(text.sizePolicy().Policy.Ignored, text.sizePolicy().Policy.Fixed)
            rows.addWidget(text, 0, index)
            rows.addWidget(slider, 1, index)
        self._shown_lesson: Lesson | None = None
        watch(self._show_text, state.presenting, state.theme)
        watch(self._show_controls, state.tree)
        watch(self._show_scene, state.tree, state.revision, state.progress)

    def _add_story(self, story: Card) -> None:
        self.choice = QComboBox(maxVisibleItems=len(lessons()))
        self.choice.setAccessibleName("Lesson")
        self.choice.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        for number, (name, lesson) in enumerate(lessons().items(), 1):
            self.choice.addItem(f"{number}. {lesson.title}", name)
        self.choice.activated.connect(self._turn_to)
        story.title.hide()
        story.header.addWidget(self.choice, 1)
        self.text = QTextBrowser()
        self.text.setAccessibleName("Text")
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.answer = button("Answer", self._show_text)
        self.answer.setCheckable(True)
        presenting = self._state.presenting
        self.present = button("Present", lambda: presenting.set(not presenting.value), "F11")
        self.back = button(
            "Previous", lambda: self._turn_to(self.choice.currentIndex() - 1), "Ctrl+←"
        )
        self.next = button("Next", lambda: self._turn_to(self.choice.currentIndex() + 1), "Ctrl+→")
        self.back.setShortcut(QKeySequence("Ctrl+Left"))
        self.next.setShortcut(QKeySequence("Ctrl+Right"))
        for keys, each in (("PgUp", self.back), ("PgDown", self.next)):  # As a clicker sends them.
            shortcut = QShortcut(QKeySequence(keys), self, each.click)
            watch(partial(lambda s: s.setEnabled(presenting.value), shortcut), presenting)
        story.body.addWidget(self.text, 1)
        story.body.addLayout(buttons := QGridLayout())
        for index, each in enumerate([self.answer, self.present, self.back, self.next]):
            buttons.addWidget(each, *divmod(index, 2))

    @property
    def _lesson(self) -> Lesson:
        return lesson_named(self._state.options("lesson").lesson)

    def _turn_to(self, index: int) -> None:
        self.answer.setChecked(False)
        self._edit(lesson=self.choice.itemData(index % self.choice.count()), values={})

    def _edit(self, **changes: object) -> None:
        with self._state.incidentally():
            self._state.edit("lesson", **changes)

    def _on_slider(self, index: int, position: int) -> None:
        control, values = self._lesson.controls[index], self._state.options("lesson").values
        self._edit(values=values | {control.name: control.values[position]})

    def _show_text(self) -> None:
        """In large type the lecturer does the talking, so the text comes last."""

        def words(text: str) -> str:
            return re.sub(r"\s([=−])\s", r"&nbsp;\1&nbsp;", html.escape(text))

        def prose(text: str) -> str:
            return "".join(f"<p>{words(part)}</p>" for part in text.split("\n\n"))

        lesson, is_large, theme = (
            self._lesson,
            self._state.presenting.value,
            self._state.theme.value,
        )
        points = QApplication.font().pointSizeF() * (_LARGE if is_large else 1.05)
        self.setStyleSheet(f"QWidget {{ font-size: {points:.1f}pt }}")
        self.present.setText("Leave" if is_large else "Present")
        self.choice.setCurrentIndex(self.choice.findData(lesson.experiment))
        formulas = "<br>".join(map(typeset, lesson.formulas))
        serif = 'font-family: Cambria, "STIX Two Text", "DejaVu Serif", serif'
        parts = [
            f"<h3>{html.escape(lesson.title)}</h3>",
            "" if is_large else prose(lesson.text),
            f"<p align='center' style='{serif}; line-height: 130%'>{formulas}</p>",
            f"<p style='color:{theme.accent}'><b>Try it.</b> {words(lesson.question)}</p>",
            prose(lesson.answer) * self.answer.isChecked(),
            prose(lesson.text) * is_large,
        ]
        self.text.setHtml("".join(parts))
        if self.answer.isChecked() and not is_large:
            self.text.verticalScrollBar().setValue(self.text.verticalScrollBar().maximum())

    def _show_controls(self) -> None:
        lesson = self._lesson
        if lesson is not self._shown_lesson:
            self._shown_lesson = lesson
            self._show_text()
        values = lesson.settled(self._state.options("lesson").values)
        for index, (slider, text) in enumerate(zip(self.sliders, self._labels, strict=True)):
            control = lesson.controls[index] if index < len(values) else None
            slider.setVisible(control is not None)
            text.setVisible(control is not None)
            if control:
                text.setText(f"{control.label}:  {values[control.name]:g}")
                slider.setAccessibleName(control.label)
                with QSignalBlocker(slider):
                    slider.setRange(0, len(control.values) - 1)
                    slider.setValue(control.values.index(values[control.name]))

    def _show_scene(self) -> None:
        if self._state.analysis.value != "lesson" and self.grid.plots:
            return
        now = showing(self._state, "lesson")
        if not (now.node and lesson_named(now.node.options.lesson) is self._lesson):
            now = replace(now, outcome=None)
        page = now.outcome and now.outcome.page
        self.waiting.show_status(now, is_chasing=now.is_busy)
        self.grid.show_figures(page.figures if page else (), now.message)
        self.reading.setText(page.finding if page else "")
