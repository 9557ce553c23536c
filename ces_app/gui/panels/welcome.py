"""The empty window, and the outline that shows where a drop will land."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ces_app.gui import theme
from ces_app.gui.actions import Actions
from ces_app.gui.model.intake import Intake
from ces_app.gui.widgets.basic import Button, Label, Progress
from ces_app.gui.widgets.layout import Panel, column, row

_ICON = QSize(104, 104)


class _Emblem(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(_ICON)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            theme.icon().paint(painter, self.rect())


class Welcome(Panel):
    def __init__(self, actions: Actions, intake: Intake) -> None:
        super().__init__(style="welcome")
        self._intake = intake
        title = Label("Drop a bracket here", size="title")
        promise = Label("It becomes one ordinary JPEG, which gives the originals back byte for byte.", "dim")
        others = Label("Whole cards, folders and packs are welcome too.", "dim")
        self._doing, self._progress = Label(tone="dim"), Progress("Progress of opening")
        self._progress.setFixedWidth(260)
        for label in (title, promise, others, self._doing):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = [Button(actions[name], kind="large") for name in ("open_folder", "sample")]
        self._choices = Panel(row(None, Button(actions["open"], kind="primary"), *buttons, None, spacing=10))
        waiting = (
            self._doing,
            row(None, self._progress, None),
            row(None, Button(actions["cancel"], kind="flat"), None),
        )
        self._busy = Panel(column(*waiting))
        slot = Panel(column(self._choices, self._busy, None))
        slot.setFixedHeight(84)
        parts = row(None, _Emblem(), None), title, column(promise, others, spacing=4), 14, slot
        self.fill(column(Panel(column(None, 30, *parts, None, spacing=12), "dropzone")), (28, 28))

    def refresh(self) -> None:
        self._choices.setVisible(not self._intake.busy)
        self._busy.setVisible(self._intake.busy)
        self._progress.display(self._intake.progress[0])
        self._doing.setText(f"{self._intake.progress[1]}…")


class DropOutline(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def paintEvent(self, event: QPaintEvent) -> None:
        tint = theme.colour("focus")
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(tint, 3))
            tint.setAlpha(24)
            painter.setBrush(tint)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(3, 3, -3, -3), 8, 8)
