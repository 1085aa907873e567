"""New data into the tree: from a file, an example, or a result. What is there stays."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pointproc as pp
from pointproc.analyses.contract import DATA_KINDS, Product
from pointproc.analyses.fit import FitOptions, model_choice
from pointproc.analyses.registry import lineage
from pointproc.project.origins import Origin
from pointproc.project.tree import Data, Node
from pointproc_gui.state import State
from pointproc_gui.worker import Lane, Urgency, once

LANES = {kind: Lane(Urgency.FILE, stops=True) for kind in DATA_KINDS}

_EXAMPLES: dict[str, Callable[[], Any]] = {
    "pattern": pp.example_pattern,
    "waveform": pp.example_waveform,
}


def load(
    state: State,
    kind: str,
    make: Callable[[], Data],
    options: Mapping[str, Any] = {},
    *,
    source: Node | None = None,
    name: str = "",
    then: Callable[[], object] = lambda: None,
    finish: Callable[[Exception | None], None] | None = None,
) -> None:
    """Make the data on the worker, and then make them current, with these `options` by analysis."""

    def adopt(data: Data) -> None:
        tree = state.tree.value
        if source and source.data and source.data not in tree.names:  # It was deleted meanwhile.
            return
        is_blank = not (state.unsaved.value or state.project_path.value) and all(
            node.options.is_unasked_example for node in tree.named(kind).values()
        )
        if is_first := bool(is_blank and data.origin):  # An untouched example makes way for it.
            for example in tree.named(kind).values():
                tree = tree.delete(example)
        node = Node(kind, data, (source,) if source else ())
        title = name or str(data.content.name) or kind
        title = Path(title).stem if data.origin and not name else title
        with state.incidentally() if is_first or data.is_unasked_example else nullcontext():
            state.tree.set(tree.add_data(node, title, options))
            if kind == "waveform":
                state.trace_span.set(None)
            then()

    state.worker.submit(LANES[kind], once(make), adopt, finish=finish)


def load_catalog(
    state: State, make: Callable[[], Data], options: Mapping[str, Any] = {}, **how: Any
) -> None:
    """It is fitted at once if `options` say how. Otherwise the model stays, for the user to fit."""

    def show() -> None:
        state.analysis.set("fit" if "fit" in options else "selection")
        if "fit" in options:
            state.fit_requested.emit()

    def counted() -> Data:
        data = make()
        data.content._type_counts  # noqa: B018 - Counted here, so that the Data panel need not.
        return data

    model = FitOptions(**model_choice(state.options("fit").model))
    load(state, "catalog", counted, {"fit": model, **options}, then=show, **how)


def derive(state: State, node: Node, product: Product, result: Any) -> None:
    """New data from a result, under it in the tree."""

    def make() -> Data:
        truth = getattr(getattr(result, "scenario", None), "truth", None)
        return Data(product.make(result), made_by=product.name, truth=truth)

    origin = state.work.label(node.data) if node.data else ""
    name = f"{origin}, {product.name}" if origin else state.work.label(node)
    if product.kind == "catalog":
        load_catalog(state, make, product.options(result), source=node, name=name)
    else:
        show = partial(state.analysis.set, f"{product.kind}-fit")
        load(state, product.kind, make, product.options(result), source=node, name=name, then=show)


def mend(state: State, finding: pp.Finding) -> None:
    """The remedied catalog takes over the panels, but for a window on another kind of time axis."""
    source, options = state.tree.value.current["catalog"], dict(state.tree.value.options)
    if finding.kind == "numeric-dates":
        options["selection"] = replace(state.options("selection"), start=None, end=None)
    name = f"{state.work.label(source).removesuffix(', mended')}, mended"
    load(
        state,
        "catalog",
        lambda: Data(finding.apply(), made_by=finding.kind),
        options,
        source=source,
        name=name,
    )


def open_example_if_empty(state: State) -> None:
    """The workspaces of patterns and of waveforms are never blank."""
    kind = lineage(state.analysis.value)[-1]
    if kind in _EXAMPLES and kind not in state.tree.value.current:
        origin = Origin(f"pp.example_{kind}()")
        if not state.worker.has_job(LANES[kind]):
            load(state, kind, lambda: Data(_EXAMPLES[kind](), origin, is_unasked_example=True))
