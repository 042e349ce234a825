"""The manual in a window. Its pages come with the program, so it needs no network."""

import re
from collections.abc import Iterator

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QTextBrowser, QWidget

from handanim.core.assets import manual_folder
from handanim.ui.common import theme, widgets

_SIZE = (1040, 680)  # fits a 1366×768 screen
_CONTENTS_WIDTH = 270
_PICTURE_WIDTH = 690  # what is left beside the contents, the margins and the scroll bar
_FIRST_PAGES = ("index.md", "tutorial.md", "window.md")


def page_titles() -> dict[str, str]:
    """Each page's first heading, by its file's name."""
    pages = manual_folder().glob("*.md")
    titles = {page.name: page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for page in pages}
    names = dict.fromkeys([*_FIRST_PAGES, *sorted(titles, key=titles.__getitem__)])
    return {name: titles[name] for name in names if name in titles}


def anchor_of(heading: str) -> str:
    """As GitHub makes them, so that the same links work in both."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self._visited: list[str] = []
        self.browser = widgets.make(QTextBrowser, openLinks=False)
        self.browser.anchorClicked.connect(self._follow)
        self.contents = widgets.make(QListWidget, wordWrap=True, spacing=1)
        self.contents.setFixedWidth(_CONTENTS_WIDTH)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._titles = page_titles()
        for title in self._titles.values():
            QListWidgetItem(title, self.contents)
        self.contents.currentRowChanged.connect(lambda row: self.open(list(self._titles)[row]))
        self.back = widgets.action(self, "Back", self._go_back, "Alt+Left", "arrow-left")
        widgets.action(self, "Close", self.close, "Esc")
        side = widgets.column(widgets.row(widgets.tool_button(self.back, with_text=True), None), self.contents)
        layout = widgets.row(side, self.browser, margin=8)
        layout.setStretchFactor(self.browser, 1)
        self.setLayout(layout)
        self.resize(*_SIZE)

    @property
    def address(self) -> str:
        return self._visited[-1]

    def open(self, address: str) -> None:
        """Show a page, given as its file's name with an optional #heading."""
        name, _, anchor = address.partition("#")
        self._visited.append(address)
        self.back.setEnabled(len(self._visited) > 1)
        self.setWindowTitle(f"{self._titles.get(name, name)} – handanim manual")
        self.show()
        if name in self._titles:
            self.browser.setMarkdown((manual_folder() / name).read_text(encoding="utf-8"))
            with widgets.quietly(self.contents):
                self.contents.setCurrentRow(list(self._titles).index(name))
        else:
            self.browser.setPlainText(f"{name} is not part of the manual. You will find it with handanim's source.")
        self._typeset()
        self.browser.moveCursor(QTextCursor.MoveOperation.Start)
        self.browser.verticalScrollBar().setValue(0)
        self.browser.scrollToAnchor(anchor)
        self.browser.setFocus()
        self.raise_()
        self.activateWindow()

    def _follow(self, link: QUrl) -> None:
        if link.isRelative():
            self.open(f"{link.path() or self.address.partition('#')[0]}#{link.fragment()}".rstrip("#"))
        else:
            QDesktopServices.openUrl(link)

    def _go_back(self) -> None:
        self._visited.pop()
        self.open(self._visited.pop())

    def _typeset(self) -> None:
        """Qt's Markdown has no anchors at headings, wraps no code, and takes no style sheet."""
        document = self.browser.document()
        document.setDocumentMargin(18)
        editing = QTextCursor(document)
        editing.beginEditBlock()  # the page is then laid out once
        for block in _blocks(document):
            _typeset_block(block)
            self._fit_pictures(block)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _typeset_table(frame)
        editing.endEditBlock()

    def _fit_pictures(self, block: QTextBlock) -> None:
        """They are scaled here, because Qt would shrink them without smoothing."""
        ratio = self.devicePixelRatioF()
        for run in block.textFormats():
            name = run.format.toImageFormat().name()
            picture = QImage(str(manual_folder() / name)) if name else QImage()
            if not picture.isNull():
                width = round(min(picture.width(), _PICTURE_WIDTH) * ratio)
                picture = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
                picture.setDevicePixelRatio(ratio)
                self.browser.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), picture)


def _typeset_block(block: QTextBlock) -> None:
    cursor = QTextCursor(block)
    layout = block.blockFormat()
    if layout.headingLevel():
        layout.setTopMargin(18)
        layout.setBottomMargin(6)
        cursor.movePosition(QTextCursor.MoveOperation.NextCharacter, QTextCursor.MoveMode.KeepAnchor)
        anchor = cursor.charFormat()
        anchor.setAnchor(True)
        anchor.setAnchorNames([anchor_of(block.text())])
        cursor.setCharFormat(anchor)
    elif layout.hasProperty(QTextFormat.Property.BlockCodeLanguage):
        layout.setNonBreakableLines(False)
        layout.setBackground(QColor(theme.PANEL))
    cursor.setBlockFormat(layout)


def _typeset_table(table: QTextTable) -> None:
    layout = table.format()
    layout.setBorder(1)
    layout.setBorderBrush(QColor(theme.LINE))
    layout.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    layout.setBorderCollapse(True)
    layout.setCellPadding(5)
    table.setFormat(layout)
