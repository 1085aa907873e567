"""The dialog for downloading from an FDSN event service."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QProgressBar,
    QWidget,
)

from pointproc import Catalog, SelectionError
from pointproc.catalog.criteria import Criteria
from pointproc.catalog.region import Region, box_region
from pointproc.io.fdsn.query import PROVIDERS
from pointproc_gui.state import State
from pointproc_gui.widgets.labels import label
from pointproc_gui.worker import Lane, Urgency, Worker, describe

_DOWNLOAD = Lane(Urgency.EXPORT)
_FIELDS = {
    "start": ("From (UTC)", "2019-07-06 or 2019-07-06 03:19"),
    "end": ("To (UTC)", "a bare date is its midnight"),
    "min_magnitude": ("Magnitude from", "any"),
    "max_depth": ("Depth down to (km)", "any"),
    "box": ("Box", "west, east, south, north"),
    "circle": ("Circle", "longitude, latitude, km"),
}


class DownloadDialog(QDialog):
    downloaded = Signal(object)

    def __init__(self, parent: QWidget, state: State, worker: Worker) -> None:
        super().__init__(parent)
        self.setWindowTitle("Download a catalog")
        self.setMinimumWidth(480)
        self._state, self._worker = state, worker
        self.provider = QComboBox(editable=True)
        self.provider.addItems([provider.title for provider in PROVIDERS.values()])
        self.provider.setToolTip("Choose an agency, or type the address of any FDSN event service.")
        form = QFormLayout(self)
        form.addRow("Service", self.provider)
        self.fields = {key: QLineEdit(placeholderText=hint) for key, (_, hint) in _FIELDS.items()}
        for key, (title, _) in _FIELDS.items():
            form.addRow(title, self.fields[key])
        today = datetime.now(UTC).date()
        self.fields["start"].setText(str(today - timedelta(days=30)))
        self.fields["end"].setText(str(today + timedelta(days=1)))
        self.fields["min_magnitude"].setText("4.5")

        self.bar = QProgressBar(textVisible=False)
        self.message = label(wrap=True)
        self.message.setMinimumHeight(3 * self.fontMetrics().height())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.cancel_button = buttons.buttons()[0]
        self.download_button = buttons.addButton("Download", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._start)
        buttons.rejected.connect(self.reject)
        for widget in (self.message, self.bar, buttons):
            form.addRow(widget)
        self.bar.hide()
        self.finished.connect(self._stop)
        state.progress.changed.connect(self._show_progress)

    def _start(self) -> None:
        texts = {key: field.text().strip() or None for key, field in self.fields.items()}
        self.download_button.setEnabled(False)
        self.bar.show()
        self._say("Asking the service…")
        job = _download(self.provider.currentText(), texts)
        self._worker.submit(_DOWNLOAD, job, self._on_catalog, finish=self._on_end)

    def _stop(self) -> None:
        self._worker.cancel(_DOWNLOAD)
        self._on_end(None)

    def _on_catalog(self, catalog: Catalog) -> None:
        self.downloaded.emit(catalog)
        self.accept()

    def _on_end(self, error: Exception | None) -> None:
        self.download_button.setEnabled(True)
        self.bar.reset()
        self.bar.hide()
        self._say(describe(error) if error else "", is_error=True)

    def _show_progress(self) -> None:
        if (progress := self._state.progress.value) and self._worker.has_job(_DOWNLOAD):
            self._say(progress.message)
            if progress.fraction is not None:
                self.bar.setValue(round(100 * progress.fraction))

    def _say(self, text: str, is_error: bool = False) -> None:
        self.message.setStyleSheet(f"color: {self._state.theme.value.bad}" if is_error else "")
        self.message.setText(text)


def _download(provider: str, texts: dict[str, str | None]) -> Iterator[Catalog | None]:
    from pointproc.io.fdsn.client import fetch

    box = texts.pop("box")
    yield (yield from fetch(provider, Criteria(**texts, region=_region(box) if box else None)))


def _region(box: str) -> Region:
    try:
        west, east, south, north = map(float, box.replace(",", " ").split())
        if max(abs(west), abs(east)) <= 360 and -90 <= south < north <= 90:
            return box_region(west, east, south, north)
    except ValueError:
        pass
    raise SelectionError("A box is west, east, south, north in degrees: -118, -117, 35, 36.5.")
