"""The log file, for failures that are Pointproc's own."""

import logging
import logging.handlers
from contextlib import suppress
from pathlib import Path

import platformdirs


def log_path() -> Path:
    return platformdirs.user_log_path("pointproc", appauthor=False) / "pointproc.log"


def start_logging() -> None:
    handler: logging.Handler = logging.StreamHandler()
    with suppress(OSError):  # With nowhere to write, standard error has to do.
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = logging.handlers.RotatingFileHandler(log_path(), "a", 1 << 20, 1, "utf-8")
    logging.basicConfig(handlers=[handler], format="%(asctime)s %(name)s: %(message)s")
