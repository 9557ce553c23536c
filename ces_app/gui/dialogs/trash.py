"""The system's Trash, and the question that comes before it."""

import errno
import os
import sys
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from PySide6.QtCore import QFile, Qt
from PySide6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QPushButton, QWidget

from ces_app.base.files import is_taken
from ces_app.base.system import TRASH
from ces_app.gui import theme
from ces_app.gui.model.item import Item
from ces_app.gui.widgets.basic import Label, Note
from ces_app.gui.widgets.layout import column, row
from ces_app.workflows.wording import EDITOR_WARNING, counted

_WIDTH = 480
_MOST_ROWS = 12  # in sight without scrolling


def move_to_trash(path: Path) -> None:
    """Through Qt, which refuses on a disk without a bin. Windows' plain call erases the file there."""
    name = str(path.absolute())
    if sys.platform != "win32" and bytes(QFile.encodeName(name).data()) != os.fsencode(name):
        raise OSError(errno.EILSEQ, "its name is not valid UTF-8")  # Qt would take it for another file's
    file = QFile(name)
    if not file.moveToTrash() or is_taken(path):
        raise OSError(errno.ENOTSUP, f"its disk has no {TRASH}, or the file is locked or read-only")


class TrashDialog(QDialog):
    """Lists every file that would go, under its folder. Accepting it is the user's yes."""

    def __init__(self, parent: QWidget, packs: Sequence[Item]) -> None:
        super().__init__(parent)
        self.setWindowTitle("CES")
        paths = [path for pack in packs for path in pack.status.trash.going]
        holder = packs[0].stack.path.name if len(packs) == 1 else "The packs"
        headline = Label(f"Move {counted(len(paths), 'original')} to the {TRASH}?", size="heading")
        explanation = Label(wraps=True)
        explanation.tell(f"{holder} will be your only copy. CES verifies once more before it moves anything.")
        self.files = _file_list(paths)
        reasons = list(dict.fromkeys(note for pack in packs for note in pack.status.trash.notes))
        staying = Note()
        staying.tell(" ".join(reasons if len(reasons) <= 3 else [*reasons[:2], "Other files stay likewise."]))
        move, keep = QPushButton(f"Move to {TRASH}"), QPushButton("Keep Them")
        move.clicked.connect(self.accept)
        keep.clicked.connect(self.reject)
        move.setAutoDefault(False)
        warning = Note(EDITOR_WARNING, "warning")
        layout = column(
            headline, explanation, self.files, staying, warning, row(None, move, keep), spacing=12
        )
        layout.setContentsMargins(24, 20, 24, 18)
        self.setLayout(layout)
        self.setMinimumWidth(_WIDTH)
        keep.setDefault(True)
        keep.setFocus()


def _file_list(paths: Sequence[Path]) -> QListWidget:
    files = QListWidget()
    files.setAccessibleName(f"Files that go to the {TRASH}")
    files.setObjectName("files")
    files.setSelectionMode(QListWidget.SelectionMode.NoSelection)
    files.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    files.setTextElideMode(Qt.TextElideMode.ElideMiddle)
    for folder, inside in groupby(sorted(paths, key=lambda path: path.parent), lambda path: path.parent):
        QListWidgetItem(str(folder), files).setForeground(theme.colour("dim"))
        files.addItems([f"    {path.name}" for path in inside])
    rows = min(files.count(), _MOST_ROWS + 0.5)  # half a row shows that there are more
    files.setFixedHeight(round(rows * files.sizeHintForRow(0)) + 16)
    return files
