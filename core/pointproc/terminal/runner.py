"""Running a Typer application under Pointproc's rules for messages and exit status."""

import io
import sys
from collections.abc import Sequence

import typer

from pointproc.errors import PointprocError
from pointproc.terminal.spelling import SPELL_OUT

BAD_INPUT = 2


def run(app: typer.Typer, name: str, arguments: Sequence[str] | None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        return int(app(args=arguments, prog_name=name, standalone_mode=False) or 0)
    except PointprocError as error:
        message = str(error)
    except MemoryError:
        message = "There is not enough memory for this."
    except Exception as error:
        # Usage errors are Click's, and Typer has moved their class between its versions.
        if not hasattr(error, "format_message"):
            raise
        message = error.format_message()
    print(f"{name}: {' '.join(message.split())}", file=sys.stderr)
    return BAD_INPUT
