"""The light and dark looks. Data colours are from Okabe and Ito's colour-blind-safe set."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette

from pointproc_gui.preferences import preferences


@dataclass(frozen=True)
class Theme:
    window: str
    card: str
    line: str
    text: str
    muted: str
    accent: str
    on_accent: str
    data: str
    model: str
    good: str
    warning: str
    bad: str
    error_ground: str
    others: tuple[str, ...]

    def colour_of(self, role: str) -> str:
        """For a figure's role, or for the number of one among several equals."""
        named = {"data": self.data, "model": self.model, "guide": self.muted, "other": self.good}
        numbered = (self.model, self.text, self.good, *self.others)
        return named.get(role) or numbered[int(role) % len(numbered)]

    def palette(self) -> QPalette:
        role = QPalette.ColorRole
        palette = QPalette(QColor(self.window), QColor(self.window))
        colours = {
            self.card: (role.Base, role.Button, role.ToolTipBase),
            self.window: (role.AlternateBase,),
            self.text: (role.WindowText, role.Text, role.ButtonText, role.ToolTipText),
            self.muted: (role.PlaceholderText,),
            self.accent: (role.Highlight, role.Link, role.Accent),
        }
        for colour, roles in colours.items():
            for each in roles:
                palette.setColor(each, QColor(colour))
        palette.setColor(role.HighlightedText, QColor(self.on_accent))
        for each in colours[self.text]:
            palette.setColor(QPalette.ColorGroup.Disabled, each, faded(self.muted, 0.7))
        return palette

    def style_sheet(self) -> str:
        return f"""
            QFrame#card {{
                background: {self.card}; border: 1px solid {self.line}; border-radius: 5px;
            }}
            QFrame#banner {{
                background: {self.error_ground}; border: 1px solid {self.bad}; border-radius: 5px;
            }}
            QFrame#notice {{
                background: {self.card}; border: 1px solid {self.warning}; border-radius: 5px;
            }}
            QToolButton#fold {{ font-weight: 600; border: 1px solid transparent; padding: 1px; }}
            QToolButton#fold:focus {{ border-color: {self.accent}; }}
            QLabel#heading {{ font-weight: 600; }}
            QLabel#muted {{ color: {self.muted}; }}
            QPushButton#primary {{
                background: {self.accent}; color: {self.on_accent}; font-weight: 600;
                border: 1px solid {self.accent}; border-radius: 3px; padding: 4px;
            }}
            QPushButton#primary:focus {{ border-color: {self.text}; }}
            QPushButton#primary:pressed {{ background: {self.muted}; }}
            QPushButton#primary:disabled {{
                background: {self.line}; border-color: {self.line}; color: {self.muted};
            }}
            QHeaderView::section {{
                background: {self.card}; color: {self.muted}; padding: 1px 3px;
                border: none; border-bottom: 1px solid {self.line};
            }}
            QHeaderView, QTableCornerButton::section {{ background: {self.card}; border: none; }}
            QWidget#page {{ background: {self.card}; }}
            QCheckBox::indicator:unchecked {{
                width: 12px; height: 12px; background: {self.card};
                border: 1px solid {self.muted}; border-radius: 2px;
            }}
            QCheckBox::indicator:unchecked:focus {{ border-color: {self.accent}; }}
            QSlider::groove:horizontal {{ height: 4px; background: {self.line}; }}
            QSlider::handle:horizontal {{
                width: 14px; margin: -5px 0; background: {self.muted}; border-radius: 7px;
            }}
            QSlider::handle:horizontal:focus {{ background: {self.accent}; }}
            QTabWidget::pane {{ border: none; margin-top: 4px; }}
            QTabBar::tab {{
                padding: 1px 10px 3px; color: {self.muted}; border-bottom: 2px solid transparent;
            }}
            QTabBar::tab:selected {{ color: {self.text}; border-color: {self.accent}; }}
            QTabBar#workspaces::tab {{ font-weight: 600; padding: 2px 12px 2px; }}
            QTabBar#steps::tab {{
                font-weight: 600; padding: 2px 16px; border: none; border-radius: 4px;
            }}
            QTabBar#steps::tab:selected {{ background: {self.accent}; color: {self.on_accent}; }}
            QSplitter::handle {{ background: transparent; }}
            QStatusBar::item {{ border: none; }}
        """


LIGHT = Theme(
    window="#eef0f3",
    card="#ffffff",
    line="#d5d9e0",
    text="#1c222b",
    muted="#5f6977",
    accent="#0072b2",
    on_accent="#ffffff",
    data="#0072b2",
    model="#d55e00",
    good="#007a59",
    warning="#9a6400",
    bad="#b3261e",
    error_ground="#fdeceb",
    others=("#e69f00", "#cc79a7", "#56b4e9", "#332288"),
)
DARK = Theme(
    window="#16191e",
    card="#20242b",
    line="#39404a",
    text="#e4e8ee",
    muted="#9ba5b3",
    accent="#56b4e9",
    on_accent="#10141a",
    data="#56b4e9",
    model="#f0913a",
    good="#3cc79f",
    warning="#f0c442",
    bad="#ff8a80",
    error_ground="#422523",
    others=("#f0e442", "#e08fc0", "#56b4e9", "#a79cf2"),
)
THEMES = {"Light": LIGHT, "Dark": DARK}


def first_theme() -> Theme:
    """The one that the user last chose, or else the system's."""
    is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    return THEMES.get(str(preferences().value("theme")), DARK if is_dark else LIGHT)


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def blend(colour: str, ground: str, share: float) -> str:
    """An opaque tint, for lines that cross themselves."""
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(ground[1:]), strict=True)
    return "#" + bytes(round(share * a + (1 - share) * b) for a, b in pairs).hex()
