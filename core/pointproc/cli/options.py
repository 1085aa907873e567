"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from pointproc.errors import ModelError

File = Annotated[Path, typer.Argument(metavar="FILE", help="The catalog.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def assignments(flag: str, texts: list[str] | None) -> dict[str, str]:
    """Repeated "name=value" flags. The model checks the names and values."""
    pairs = [text.partition("=") for text in texts or []]
    for name, equals, _ in pairs:
        if not equals:
            raise ModelError(f"{flag} takes name=value, as in {flag} p=1.1, not '{name}'.")
    return {name.strip(): value for name, _, value in pairs}
