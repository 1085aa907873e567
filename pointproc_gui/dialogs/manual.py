"""The manual, from the pages that ship with the program."""

import re
from importlib import resources
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import (
    QImage,
    QTextBlockFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextTable,
)
from PySide6.QtWidgets import (
    QDialog,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QTextBrowser,
    QWidget,
)

_WIDEST_PICTURE = 700


def manual_folder() -> Path:
    """A checkout has the pages beside this package, and a wheel or a bundle in the resources."""
    checkout = Path(__file__).parents[2]
    is_checkout = (checkout / "docs" / "window.md").is_file()
    return checkout if is_checkout else Path(str(resources.files("pointproc_resources"))) / "manual"


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Pointproc manual")
        self.resize(min(1000, parent.width()), min(700, parent.height()))
        readme = manual_folder() / "README.md"
        listed = re.findall(r"^\| \[(.+?)\]\((docs/.+?)\)", readme.read_text("utf-8"), re.MULTILINE)
        self.pages = {"Overview": readme} | {title: readme.parent / name for title, name in listed}
        self._current = readme
        self.search = QLineEdit(
            placeholderText="Search; Enter finds the next", clearButtonEnabled=True
        )
        self.contents, self.text = QListWidget(), QTextBrowser(openLinks=False)
        self.contents.addItems([*self.pages])
        self.contents.setFixedWidth(26 * self.fontMetrics().horizontalAdvance("n"))
        self.search.setFixedWidth(self.contents.width())
        for widget, name in (
            (self.search, "Search"),
            (self.contents, "Pages"),
            (self.text, "Page"),
        ):
            widget.setAccessibleName(name)
        layout = QGridLayout(self)
        layout.addWidget(self.search, 0, 0)
        layout.addWidget(self.contents, 1, 0)
        layout.addWidget(self.text, 0, 1, 2, 1)
        self.contents.currentTextChanged.connect(lambda title: self.show_page(self.pages[title]))
        self.text.anchorClicked.connect(self._follow)
        self.search.returnPressed.connect(self._find)
        self.show_page(readme)

    def show_page(self, path: Path, heading: str = "") -> None:
        self._current, paths = path, [*self.pages.values()]
        with QSignalBlocker(self.contents):
            self.contents.setCurrentRow(paths.index(path) if path in paths else -1)
        content = path.read_text("utf-8")
        self.text.setMarkdown(content) if path.suffix == ".md" else self.text.setPlainText(content)
        _give_room(document := self.text.document(), path.parent, self.devicePixelRatio())
        block = document.begin()
        while heading and block.isValid():
            slug = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and slug == heading:
                top = document.documentLayout().blockBoundingRect(block).top()
                self.text.verticalScrollBar().setValue(int(top))
                break
            block = block.next()

    def _follow(self, link: QUrl) -> None:
        path = (self._current.parent / link.path()).resolve() if link.path() else self._current
        # In a wheel the resources lie beside the manual, and not under it.
        moved = manual_folder().parent / link.path().removeprefix("resources/pointproc_resources/")
        if found := next((each for each in (path, moved) if each.is_file()), None):
            self.show_page(found, link.fragment())

    def _find(self) -> None:
        """On this page, or else on the next that has it."""
        words, paths = self.search.text(), [*self.pages.values()]
        first = self.contents.currentRow() + 1
        if words and not self.text.find(words):
            for path in paths[first:] + paths[:first]:
                if words.lower() in path.read_text("utf-8").lower():
                    self.show_page(path)
                    self.text.moveCursor(QTextCursor.MoveOperation.Start)
                    self.text.find(words)
                    break


def _give_room(document: QTextDocument, folder: Path, sharpness: float) -> None:
    """Qt sets Markdown tightly, and pictures at their full size."""
    document.setDocumentMargin(16)
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            style = frame.format()
            style.setCellPadding(4)
            style.setCellSpacing(0)
            style.setBorderCollapse(True)
            style.setBorderBrush(Qt.GlobalColor.gray)
            frame.setFormat(style)
    block = document.begin()
    while block.isValid():
        cursor, spacing = QTextCursor(block), QTextBlockFormat()
        if block.blockFormat().headingLevel():
            spacing.setTopMargin(16)
            spacing.setBottomMargin(6)
        if block.blockFormat().hasProperty(QTextFormat.Property.BlockCodeFence):
            spacing.setNonBreakableLines(False)
            spacing.setLeftMargin(16)
        cursor.mergeBlockFormat(spacing)
        cursor.movePosition(cursor.MoveOperation.Right, cursor.MoveMode.KeepAnchor)
        if cursor.charFormat().isImageFormat():
            (picture := cursor.charFormat().toImageFormat()).setWidth(_WIDEST_PICTURE)
            smooth = Qt.TransformationMode.SmoothTransformation
            scaled = QImage(str(folder / picture.name())).scaledToWidth(
                int(_WIDEST_PICTURE * sharpness), smooth
            )
            document.addResource(
                QTextDocument.ResourceType.ImageResource, QUrl(picture.name()), scaled
            )
            cursor.setCharFormat(picture)
        block = block.next()
