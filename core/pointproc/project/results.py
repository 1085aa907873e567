"""The results that have been computed, by their nodes, and computing one more."""

from collections.abc import Collection, Generator, Iterator
from dataclasses import dataclass, replace
from typing import Any

from pointproc.analyses.contract import KEPT_FITS
from pointproc.analyses.page import Page
from pointproc.models.registry import MODELS
from pointproc.numerics.jit import prepare_kernels
from pointproc.progress import relayed
from pointproc.project.tree import Node

_SPARE = 8  # Results of one kind that stay at hand for undo, besides those that are in the tree.


@dataclass(frozen=True, eq=False)
class Outcome:
    """A project stores most results only as their pages. The `value` is then computed on demand."""

    value: Any = None
    page: Page | None = None
    is_final: bool = True


class Results(dict[Node, Outcome]):
    """In the order of their last use."""

    pinned: frozenset[Node] = frozenset()  # They are or once were kept, so undo may want them.

    def value_of(self, node: Node) -> Any:
        """None if it has not been computed."""
        if node.is_data:
            return node.options.content
        return self[node].value if node in self else None

    def source_of(self, node: Node) -> Any:
        """What the node's analysis takes."""
        values = [self.value_of(source) for source in node.sources]
        if node.analysis.source == KEPT_FITS:
            return dict(zip(node.source_names, values, strict=True))
        return values[0] if values else None

    def first_lacking(self, node: Node) -> Node | None:
        """The next to compute on the way to a node's value, or None if that is at hand."""
        if self.value_of(node) is not None:
            return None
        return next(filter(None, map(self.first_lacking, node.sources)), node)

    def reusable(self, node: Node) -> Any:
        """The value of the same computation, shown in another way."""
        same = (each for each in self if each.kind == node.kind and each.sources == node.sources)
        values = (self[each].value for each in same if each.computation == node.computation)
        return next((value for value in values if value is not None), None)

    def use(self, node: Node, outcome: Outcome | None = None) -> None:
        """Store a result, or mark one that is there as the latest."""
        if found := (self.pop(node, None) if outcome is None else outcome):
            self.pop(node, None)
            self[node] = found

    def forget(self, node: Node) -> None:
        """With all that was made from it, but for derived data, which are what they are."""
        for each in [*self]:
            branches = [each, *each.sources] if each.source_names else [each]
            if any(node in branch.chain() for branch in branches):
                del self[each]

    def forget_oldest(self, kind: str, in_use: Collection[Node]) -> None:
        spare = [node for node in self if node.kind == kind and node not in in_use]
        spare = [node for node in spare if node not in self.pinned]
        for node in spare[:-_SPARE]:
            del self[node]

    def compute(self, node: Node) -> Generator[None, None, Outcome]:
        """With whatever it rests on, and with its page. For work outside the window."""
        if not (node in self and self[node].page):
            for each in (*node.sources, node):
                yield from self._with_value(each)
            if self[node].page is None:
                self[node] = shown(node, self[node].value, self.source_of(node))
        return self[node]

    def _with_value(self, node: Node) -> Iterator[None]:
        while lacking := self.first_lacking(node):
            steps = stream_outcome(lacking, self.source_of(lacking), drafts=False)
            self[lacking] = yield from relayed(steps, lambda _: [None])


def stream_outcome(
    node: Node, source: Any, drafts: bool = True, value: Any = None
) -> Generator[Outcome | None, None, Outcome]:
    """Run the node's analysis, unless its `value` is known, and make its page."""

    def draft(so_far: Any) -> list[Outcome | None]:
        return [shown(node, so_far, source, False) if drafts and so_far is not None else None]

    analysis = node.analysis
    yield from prepare_kernels(*analysis.stages, *stages_of(node))
    analysis.prepare(source, node.options)
    if value is None:
        value = yield from relayed(analysis.run(source, node.options), draft)
    return Outcome(value) if analysis.is_live else shown(node, value, source)


def shown(node: Node, value: Any, source: Any, is_final: bool = True) -> Outcome:
    analysis = node.analysis
    page = (analysis.show if is_final else analysis.show_draft)(value, source, node.options)
    return Outcome(value, replace(page, dated=page.dated or is_dated(node)), is_final)


def is_dated(node: Node) -> bool:
    return bool((data := node.data) and data.kind == "catalog" and data.options.content.dated)


def stages_of(node: Node) -> list[str]:
    """Of the kernels that the fits among a node and its sources need."""
    models = [each.options.model for each in node.with_ancestors() if each.kind == "fit"]
    return [*dict.fromkeys(stage for model in models for stage in MODELS[model].stages)]
