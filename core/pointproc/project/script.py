"""A Python script that gives some results, through the public functions alone."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pointproc.analyses.code import Code, call, mending
from pointproc.analyses.contract import KEPT_FITS, ScriptContext
from pointproc.analyses.registry import ANALYSES
from pointproc.catalog.catalog import Catalog
from pointproc.catalog.column_names import name_for
from pointproc.catalog.columns import QUANTITIES
from pointproc.errors import ProjectError
from pointproc.project.origins import Origin
from pointproc.project.results import Results, is_dated
from pointproc.project.tree import Node

_MOST_INLINE = 50_000  # Numbers.


def script(nodes: Sequence[Node], results: Results, saved: Mapping[Node, Origin] = {}) -> str:
    """`saved` says how to read data from a project, for those that have no file of their own."""
    writer, lines = _Writer(results, saved), ["import pointproc as pp", ""]
    for node in nodes:
        lines += [*writer.lines(node), node.analysis.printout()]
    return "\n".join([*lines, ""])


class _Writer:
    def __init__(self, results: Results, saved: Mapping[Node, Origin]) -> None:
        self._results, self._saved = results, saved
        self._assigned: dict[str, Node] = {}  # The node that each variable holds so far.

    def lines(self, node: Node) -> Iterator[str]:
        if self._assigned.get(variable := _variable(node)) != node:
            yield from self._data(node) if node.is_data else self._analysis(node)
            self._assigned[variable] = node

    def _analysis(self, node: Node) -> Iterator[str]:
        source = _variable(node.parent) if node.parent else "None"
        if node.analysis.source == KEPT_FITS:
            yield f"{(source := 'fits')} = {{}}"
            for name, each in zip(node.source_names, node.sources, strict=True):
                yield from self.lines(each)
                yield f"fits[{name!r}] = fit\n"
        elif node.parent:
            yield from self.lines(node.parent)
        fit = self._results.value_of(found) if (found := node.nearest("fit")) else None
        yield from node.analysis.script(
            node.options, ScriptContext(Code(source), is_dated(node), fit)
        )

    def _data(self, node: Node) -> Iterator[str]:
        data, parent = node.options, node.parent
        origins = (each for each in (data.origin, self._saved.get(node)) if each and each.holds)
        if parent and (code := _derivation(parent, data.made_by)):
            yield from self.lines(parent)
        elif origin := next(origins, None):
            code = origin.code
        else:
            code = _written_out(node.kind, data.content)
        yield f"{node.kind} = {code}"


def _variable(node: Node) -> str:
    return node.kind if node.is_data else node.analysis.variable


def _derivation(source: Node, made_by: str) -> str:
    """The code is looked up, and never taken from a project file."""
    if source.kind == "catalog":
        return mending(made_by)
    products = ANALYSES[source.kind].products if source.kind in ANALYSES else ()
    return next((product.code for product in products if product.name == made_by), "")


def _written_out(kind: str, data: Any) -> str:
    size = data.samples.size if kind == "waveform" else len(data) * (5 if kind == "catalog" else 1)
    if size > _MOST_INLINE:
        raise ProjectError(f"This {kind} is in no file yet. Save the project, and copy again.")
    if kind == "pattern":
        return call("pp.Pattern", data.x, data.y, data.window)
    if kind == "waveform":
        start = None if data.start is None else str(data.start)
        return call("pp.Waveform", data.samples, data.rate, start=start, components=data.components)
    return _catalog_call(data)


def _catalog_call(catalog: Catalog) -> str:
    """With the one other column that a selection can depend on."""
    times = catalog.times if catalog.dates is None else catalog.dates.astype(str)
    kinds = name_for("event_type", catalog._columns)
    arrays = {key: getattr(catalog, key) for key in QUANTITIES.values()}
    return call("pp.Catalog", times, **arrays, columns=kinds and {kinds: catalog.columns[kinds]})
