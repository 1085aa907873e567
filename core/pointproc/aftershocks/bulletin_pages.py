"""A bulletin as HTML and as PDF. Matplotlib loads with this module."""

import io
import textwrap
from typing import Any

from matplotlib.lines import Line2D

from pointproc.aftershocks.bulletin import Bulletin
from pointproc.io import drawing
from pointproc.io.pages import embedded, render

_A4 = (8.27, 11.69)  # Inches, as are the lengths below.
_MARGIN = 0.7
_FIGURE_SIZE = (3.6, 3.0)
_INK, _MUTED, _RULE, _WARM = "#1c222b", "#5f6977", "#d5d9e0", "#8a4b00"


def as_html(bulletin: Bulletin, dated: bool) -> bytes:
    pictures = [(figure, embedded(figure, dated, _FIGURE_SIZE)) for figure in bulletin.figures]
    return render("bulletin.html", bulletin=bulletin, pictures=pictures)


def as_pdf(bulletin: Bulletin, dated: bool) -> bytes:
    with drawing.new_page(_A4) as page:
        sheet = _Sheet(page)
        sheet.paragraph(bulletin.title, 15, weight="bold")
        sheet.paragraph(bulletin.notice, 9.5, color=_WARM, weight="bold")
        for heading, lines in bulletin.sections.items():
            sheet.top += 0.06
            sheet.paragraph(heading, 11, weight="bold")
            for line in lines:
                sheet.paragraph(line, 9.5)
        sheet.table(bulletin.table)
        sheet.paragraph(bulletin.table_note, 8, color=_MUTED)
        bottom = min(sheet.top + 3.3, _A4[1] - 0.85)
        spans = [sheet.top, bottom - sheet.top, _A4[1] - bottom]
        widths = [_MARGIN, *[(_A4[0] - 2 * _MARGIN) / 2] * 2, _MARGIN]
        cells = page.add_gridspec(
            3, 4, height_ratios=spans, width_ratios=widths, wspace=0, hspace=0
        )
        for index, figure in enumerate(bulletin.figures, 1):
            drawing.draw_on(page.add_subfigure(cells[1, index]), figure, dated, widths[1])
        sheet.top = bottom + 0.1
        sheet.paragraph(bulletin.source, 8, color=_MUTED)
        page.savefig(
            content := io.BytesIO(), format="pdf", dpi=300, metadata={"Title": bulletin.title}
        )
    return content.getvalue()


class _Sheet:
    """Sets text down the page. `top` is how far it has come, in inches."""

    def __init__(self, page: Any) -> None:
        self._page, self.top = page, 0.6

    def paragraph(self, text: str, size: float, **style: Any) -> None:
        em = size / 72 * (0.61 if "weight" in style else 0.54)  # A letter's mean width.
        for line in textwrap.wrap(text, int((_A4[0] - 2 * _MARGIN) / em)):
            self._text(_MARGIN, line, size, **style)
            self.top += 1.35 * size / 72
        self.top += 0.04

    def table(self, rows: list[list[str]]) -> None:
        self.top += 0.1
        width = (_A4[0] - 2 * _MARGIN) / len(rows[0])
        for index, row in enumerate(rows):
            for column, cell in enumerate(row):
                chance, _, number = cell.partition("\n")
                left = _MARGIN + column * width
                self._text(left, chance, 9, weight="normal" if index and column else "bold")
                self._text(left, number, 7.5, lower=0.14, color=_MUTED)
            self.top += 0.29 if any("\n" in cell for cell in row) else 0.17
            ends = [_MARGIN / _A4[0], 1 - _MARGIN / _A4[0]], [1 - self.top / _A4[1]] * 2
            self._page.add_artist(Line2D(*ends, color=_RULE, lw=0.6))
            self.top += 0.04

    def _text(self, left: float, text: str, size: float, lower: float = 0, **style: Any) -> None:
        down = self.top + lower + 0.85 * size / 72
        self._page.text(
            left / _A4[0], 1 - down / _A4[1], text, size=size, **{"color": _INK, **style}
        )
