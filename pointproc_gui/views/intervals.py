"""The Uncertainty view's pages, each with the intervals of all of them side by side."""

from collections.abc import Sequence

from pointproc.analyses.page import Table, joined
from pointproc_gui.general.page import AnalysisPage
from pointproc_gui.general.showing import showing


class IntervalsPage(AnalysisPage):
    def tables(self) -> Sequence[Table]:
        if self.now.outcome and not self.now.is_current:  # Its fit may be another than theirs.
            return self.page.tables
        others = (showing(self.state, name) for name in ("profiles", "bootstrap", "posterior"))
        pages = [each.outcome.page for each in others if each.is_current and each.outcome]
        tables = [page.tables[0] for page in pages if page]
        return [joined(tables)] if tables else []
