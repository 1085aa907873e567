"""What an analysis has to show now, and whether that is current."""

from dataclasses import dataclass

from pointproc.analyses.contract import DATA_KINDS
from pointproc.analyses.registry import ANALYSES, lineage
from pointproc.progress import Progress
from pointproc.project.results import Outcome
from pointproc.project.tree import Node
from pointproc_gui.live_fit import Activity
from pointproc_gui.state import State, Status

_AS_SAVED = "This is the result as it was saved. To be exported or worked on, it must be computed."


@dataclass(frozen=True)
class Showing:
    node: Node | None = None  # That of the outcome, which may not be the one that is wanted.
    outcome: Outcome | None = None
    is_current: bool = False  # It matches the panels. It may still be a draft.
    message: str = ""  # What is being waited for, or what to do.
    is_busy: bool = False
    progress: Progress | None = None
    can_run: bool = False  # Whether its button would start it.

    @property
    def is_final(self) -> bool:
        return bool(self.is_current and self.outcome and self.outcome.is_final)


def showing(state: State, name: str) -> Showing:
    if (wanted := state.work.wanted(name)) is None:
        kind = lineage(name)[-1]
        advice = f"Open a {kind} with File → Open (Ctrl+O)."
        return Showing(message=advice if kind in DATA_KINDS else ANALYSES[name].summary)
    stored, is_off = state.results.get(wanted), state.tree.value.is_switched_on(name) is False
    if stored and stored.page and not is_off:
        if not (lacking := state.results.first_lacking(wanted)) or lacking not in state.statuses:
            return Showing(wanted, stored, True, can_run=wanted.analysis.is_fleeting)
        status = state.statuses[lacking]
        message = _AS_SAVED + (" That is under way." if status.is_running else f" {status.reason}")
        return Showing(
            wanted, stored, True, message, status.is_running, status.progress, status.can_retry
        )
    node, outcome = state.newest.get(name, (None, None))
    if is_off or (node and node.data != wanted.data):
        node = outcome = None
    status = _status(state, wanted, is_first_time=outcome is None)
    progress = status.progress or (state.progress.value if status.is_running else None)
    message = progress.message if status.is_running and progress else status.reason
    return Showing(
        node, outcome, node == wanted, message, status.is_running, progress, status.can_retry
    )


def _status(state: State, wanted: Node, is_first_time: bool) -> Status:
    """That of the first result that is lacking on the way to the wanted one."""
    lacking = state.results.first_lacking(wanted) or wanted
    analysis, status = lacking.analysis, state.statuses.get(lacking)
    if status and not status.is_running:
        return status
    if lacking.kind == "fit":
        if state.live.activity.value is Activity.RUNNING:
            return Status(True, reason="Fitting…")
        return Status(reason="This needs a fit of what the panels show. Press Fit.")
    if state.tree.value.is_switched_on(lacking.kind) is False:
        return Status(reason=analysis.summary)
    if analysis.button and not status:
        return Status(
            reason=f"{analysis.summary} " * is_first_time + f"Press {analysis.button}.",
            can_retry=True,
        )
    return Status(True, status.progress if status else None, f"{analysis.title}: working…")
