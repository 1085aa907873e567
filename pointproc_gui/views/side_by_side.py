"""The form of Side by side, with a box for each fit that can be shown."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QVBoxLayout

from pointproc.text import excerpt
from pointproc_gui.general.form import OptionsForm
from pointproc_gui.state import State
from pointproc_gui.values import watch


class FitsForm(OptionsForm):
    def __init__(self, state: State, name: str) -> None:
        super().__init__(state, name)
        self.boxes: dict[str, QCheckBox] = {}
        self._column = QVBoxLayout()
        self.body.addLayout(self._column)
        watch(self._show_fits, state.tree, state.revision)

    def _tick(self, name: str, *_: object) -> None:
        is_on = self.boxes[name].isChecked()
        others = (each for each in self._state.options("side-by-side").left_out if each != name)
        self._edit("left_out", (*others, *[name] * (not is_on)))

    def _show_fits(self) -> None:
        if (names := [*self._state.work.fits_on_hand()]) != [*self.boxes]:
            for box in self.boxes.values():
                box.hide()
                box.deleteLater()
            self.boxes = {name: QCheckBox(excerpt(name, 32).replace("&", "&&")) for name in names}
            for name, box in self.boxes.items():
                box.clicked.connect(partial(self._tick, name))
                self._column.addWidget(box)
        for name, box in self.boxes.items():
            box.setChecked(name not in self._state.options("side-by-side").left_out)
