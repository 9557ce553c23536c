"""The list of keys, made from the table of commands."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QPushButton, QWidget

from ces_app.gui.actions import key_text
from ces_app.gui.commands import MENUS
from ces_app.gui.widgets.basic import Label
from ces_app.gui.widgets.layout import column, row

_COLUMNS = (("View",), ("File", "Edit", "Help"))


class KeyList(QDialog):
    def __init__(self, parent: QWidget) -> None:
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
            row(*(column(_table(menus), None) for menus in _COLUMNS), spacing=44),
            row(mouse, None, close),
            spacing=18,
        )
        layout.setContentsMargins(26, 22, 26, 20)
        self.setLayout(layout)


def _table(menus: tuple[str, ...]) -> QGridLayout:
    grid = QGridLayout()
    grid.setHorizontalSpacing(16)
    grid.setVerticalSpacing(7)
    commands = [command for menu in menus for group in MENUS[menu] for command in group if command.keys]
    for line, command in enumerate(commands):
        grid.addWidget(Label(key_text(command), size="heading"), line, 0, Qt.AlignmentFlag.AlignRight)
        grid.addWidget(Label(command.text.rstrip("…"), "dim"), line, 1)
    return grid
