"""HTML pages that need no other file. Matplotlib and Jinja load on first use."""

import base64
from importlib import resources
from typing import Any

from pointproc.numerics.figure import Figure
from pointproc.text import typeset


def embedded(figure: Figure, dated: bool, size: tuple[float, float]) -> str:
    """A figure as the source of an image. `size` is in inches."""
    from pointproc.io.drawing import draw

    return (
        "data:image/svg+xml;base64," + base64.b64encode(draw(figure, "svg", dated, size)).decode()
    )


def render(template: str, **values: Any) -> bytes:
    """Fill a template. Every value is escaped, so that what came from a file stays text."""
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["typeset"] = typeset
    source = (resources.files("pointproc_resources") / "report" / template).read_text("utf-8")
    return environment.from_string(source).render(**values).encode(errors="replace")
