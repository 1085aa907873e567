"""The Qt application around the window."""

import gc
import itertools
import logging
import signal
import sys
from importlib import resources
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from pointproc import PointprocError
from pointproc_gui.window import MainWindow
from pointproc_gui.worker import describe


def create_application() -> QApplication:
    existing = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(sys.argv[:1])
    app.setApplicationName("Pointproc")
    app.setDesktopFileName("pointproc")
    app.setStyle("Fusion")
    icon = resources.files("pointproc_resources") / "icons" / "pointproc.svg"
    app.setWindowIcon(QIcon(str(icon)))
    # Painting takes the GIL back hundreds of times a frame, and waits this long each time.
    sys.setswitchinterval(0.0002)
    return app


def start_collecting_garbage(window: MainWindow) -> None:
    """Collect cycles on the GUI thread alone, since they may hold Qt objects.

    A full search takes long enough to feel, so it is rare, waits for an idle moment, and leaves
    out what exists by now.
    """
    gc.disable()
    gc.freeze()
    rounds = itertools.count(1)
    timer = QTimer(window, interval=300)
    timer.timeout.connect(
        lambda: gc.collect(2 if window.worker.idle and next(rounds) % 200 == 0 else 0)
    )
    timer.start()


def run_window(app: QApplication, window: MainWindow, screenshot: Path | None = None) -> int:
    """Show the window until it is closed, or until it is idle and its picture is saved."""

    def on_error(kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
        logging.getLogger(__name__).error("The window failed", exc_info=error)
        window.state.error.set(describe(error))

    sys.excepthook = on_error
    for number in (signal.SIGINT, signal.SIGTERM):  # Nobody may be there to ask.
        signal.signal(number, lambda *_: window.shut_down(keep_autosave=True))
    start_collecting_garbage(window)
    watcher = QTimer(interval=50)
    watcher.timeout.connect(lambda: app.exit() if window.worker.idle else None)
    if screenshot:
        watcher.start()
    else:
        window.autosave.start()
    window.show()
    QTimer.singleShot(0, window.start)
    app.exec()
    return _save_screenshot(window, screenshot) if screenshot else 0


def _save_screenshot(window: MainWindow, path: Path) -> int:
    QApplication.processEvents()
    saved = window.grab().save(str(path))
    window.shut_down()
    if not saved:
        raise PointprocError(f"{path}: the screenshot cannot be written there.")
    if error := window.state.error.value:
        raise PointprocError(error)
    run = window.state.live.run.value
    return 1 if run and run.result and not run.result.converged else 0
