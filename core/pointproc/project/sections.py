"""Which results a report covers, and their pages as its reader should have them."""

import re
from collections.abc import Generator, Iterable
from dataclasses import dataclass, replace

from pointproc.analyses.contract import KEPT_FITS, NotApplicable
from pointproc.analyses.page import Page
from pointproc.analyses.registry import ANALYSES
from pointproc.errors import PointprocError
from pointproc.project.results import Results
from pointproc.project.tree import UNKNOWN, Node
from pointproc.project.work import Work

# A sentence that begins with one of these tells the user what to do, which a reader cannot.
_ORDERS = (
    "Add|Allow|Change|Check|Choose|Click|Compare|Correct|Drag|End|Fit|Fix|Give|Judge|Lengthen|"
    "Lower|Move|Narrow|Open|Press|Raise|Scan|Select|Set|Shorten|Start|State|Switch|Tick|Tighten|"
    "Try|Type|Use|Widen"
)
_ADVICE = re.compile(
    rf"(?:{_ORDERS}) (?!the columns:)|After a large earthquake use|If these events are an after"
)
_EARLIER_CHOICES = (
    "This is the last fit that ended. The project was saved with another selection or model, "
    "which has no fit."
)


@dataclass(frozen=True)
class Section:
    title: str
    data: str  # The name of the catalog, pattern or waveform.
    subject: str  # What sets its finding apart from the others: the data's name, or the fit's.
    depth: int  # Under the data.
    page: Page


def stream_sections(work: Work, also: Iterable[Node]) -> Generator[None, None, list[Section]]:
    results, sections = Results(work.results), []
    for node in (nodes := _covered(work, also)):
        if work.is_scaffold(node, nodes):
            continue
        try:
            page = (yield from results.compute(node)).page
        except NotApplicable:
            continue
        except PointprocError as error:
            page = Page(alert=str(error))
        assert page
        if node.kind == "fit" and node.data and not work.tree.is_kept(node):
            is_left_behind = node != work.on(node.data).wanted("fit")
            page = replace(page, alert=_EARLIER_CHOICES) if is_left_behind else page
        data = work.label(node.data) if node.data else ""
        named = [work.label(each) for each in node.chain() if each in work.tree.names]
        title = f"{data}: {work.label(node)}" if node.kind == "selection" else work.label(node)
        depth = max(len(node.chain()) - (3 if data and node.nearest("selection") else 2) + 1, 0)
        sections.append(Section(title, data, next(iter(named), ""), depth, _for_reader(page)))
    return sections


def _covered(work: Work, also: Iterable[Node]) -> list[Node]:
    """What is kept or current, each result after its source. An outdated one is neither."""
    tree, also = work.tree, [*also]
    current = [node for node in map(work.wanted, ANALYSES) if node]
    anchors = [
        n for n in work.listed() if tree.is_kept(n) or n in current or n.nearest("fit") in also
    ]
    anchors = [n for n in anchors if n.kind != UNKNOWN and (n in work.results or n in tree.names)]
    anchors = [n for n in anchors if n.kind != "selection" or n in tree.names]
    if not any(node.kind == "fit" for node in also):
        anchors += filter(None, [work.wanted("selection")])
    nodes = dict.fromkeys(each for anchor in (*anchors, *also) for each in anchor.chain()[::-1])
    nodes |= dict.fromkeys(node for kind, node in tree.current.items() if kind != "catalog")
    for name, analysis in ANALYSES.items():
        if analysis.in_every_report and tree.is_switched_on(name) is not False:
            wanted, has_switch = work.wanted(name), tree.is_switched_on(name)
            if analysis.source == KEPT_FITS and wanted and len(wanted.sources) > 1:
                nodes[wanted] = None
            for source in [node for node in nodes if node.kind == analysis.source]:
                is_lacking = not any(n.kind == name and n.parent == source for n in nodes)
                if is_lacking and not (has_switch and source not in (*current, *also)):
                    nodes[Node(name, tree.options_of(name), (source,))] = None
    order = {node: place for place, node in enumerate(nodes)}
    shown = (node for node in nodes if not node.is_data and not node.analysis.is_fleeting)
    return sorted(shown, key=lambda node: [order[each] for each in node.chain()[::-1]])


def _for_reader(page: Page) -> Page:
    def facts_of(text: str) -> str:
        sentences = re.split(r"(?<=[.?]) (?=[A-Z])", text)
        return " ".join(each for each in sentences if not _ADVICE.match(each))

    remarks = (replace(remark, text=facts_of(remark.text)) for remark in page.remarks)
    return replace(page, alert=facts_of(page.alert), remarks=tuple(r for r in remarks if r.text))
