"""The list of keyboard shortcuts."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QPushButton, QWidget

from ces_app.gui.widgets.basic import Label, key_text
from ces_app.gui.widgets.layout import column, row

_COLUMNS = (("View",), ("File", "Edit", "Help"))


class Shortcut(NamedTuple):
    menu: str
    key: str
    text: str


class KeyList(QDialog):
    def __init__(self, parent: QWidget, shortcuts: Sequence[Shortcut]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keyboard Shortcuts")
        mouse = Label(
            "The wheel zooms at the cursor, and dragging pans. A double click resets a slider.",
            "dim",
            "small",
        )
        close = QPushButton("Close")
        close.clicked.connect(self.accept)
        layout = column(
            row(*(column(_table(shortcuts, menus), None) for menus in _COLUMNS), spacing=44),
            row(mouse, None, close),
            spacing=18,
        )
        layout.setContentsMargins(26, 22, 26, 20)
        self.setLayout(layout)


def _table(shortcuts: Sequence[Shortcut], menus: tuple[str, ...]) -> QGridLayout:
    grid = QGridLayout()
    grid.setHorizontalSpacing(16)
    grid.setVerticalSpacing(7)
    listed = [shortcut for menu in menus for shortcut in shortcuts if shortcut.menu == menu]
    for line, shortcut in enumerate(listed):
        grid.addWidget(Label(key_text(shortcut.key), size="heading"), line, 0, Qt.AlignmentFlag.AlignRight)
        grid.addWidget(Label(shortcut.text.rstrip("…"), "dim"), line, 1)
    return grid
