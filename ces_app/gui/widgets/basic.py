"""Small controls. Text is always plain, whatever a file is called, and every control has a name."""

import html
import re
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QLabel,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QSlider,
    QStyledItemDelegate,
    QWidget,
)

from ces_app.gui.widgets.layout import Panel, column, row

_ARROWS = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down)
_LONG_WORD = re.compile(r"(\S{24})(?=\S)")
_CAPTION_WIDTH = 76
_SLIDER_CAPTION_WIDTH, _READING_WIDTH = 96, 42
_PROGRESS_STEPS = 1000


def key_text(key: str) -> str:
    """A shortcut as this system writes it: "Ctrl+O" is "⌘O" on macOS."""
    return QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText)


def tip(text: str) -> str:
    """Plain text as a tool tip. Qt guesses whether a tip is rich text, so escape it and mark it as rich."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def restyle(widget: QWidget, name: str, value: str) -> None:
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().polish(widget)


class Label(QLabel):
    def __init__(self, text: str = "", tone: str = "", size: str = "", wraps: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wraps)
        self.setProperty("tone", tone)
        self.setProperty("scale", size)
        self.setText(text)
        if wraps:
            self.setMinimumWidth(1)

    def tell(self, text: str, tone: str | None = None) -> None:
        """Shows the text, or hides if there is none. Long file names may break."""
        self.setText(_LONG_WORD.sub("\\1\u200b", text) if self.wordWrap() else text)
        self.setHidden(not text)
        if tone is not None:
            restyle(self, "tone", tone)


class Note(Label):
    """Small print, which wraps."""

    def __init__(self, text: str = "", tone: str = "dim") -> None:
        super().__init__(text, tone, "small", wraps=True)


class Button(QPushButton):
    """Does what an action does, and follows its state."""

    def __init__(self, action: QAction, text: str | None = None, kind: str = "") -> None:
        super().__init__()
        self._action, self._text = action, text
        self.setProperty("kind", kind)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCheckable(action.isCheckable())
        self.clicked.connect(action.trigger)
        action.changed.connect(self._follow)
        self._follow()

    def nextCheckState(self) -> None:
        """Do not toggle on a click: the checked state follows the action."""

    def _follow(self) -> None:
        action = self._action
        self.setText(self._text or action.text())
        self.setAccessibleName(action.text().rstrip("…"))
        self.setToolTip(action.toolTip())
        self.setEnabled(action.isEnabled())
        self.setChecked(action.isChecked())


class Check(QCheckBox):
    def __init__(self, text: str, chosen: Callable[[bool], object], hint: str = "") -> None:
        super().__init__(text)
        self.setAccessibleName(text)
        self.setToolTip(tip(hint))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.clicked.connect(lambda: chosen(self.isChecked()))


def _claims_arrows(event: QEvent) -> bool:
    """A control that was reached with Tab keeps the arrow keys, which otherwise belong to the window."""
    claims = (
        event.type() == QEvent.Type.ShortcutOverride
        and isinstance(event, QKeyEvent)
        and event.key() in _ARROWS
    )
    if claims:
        event.accept()
    return claims


class Choice(QComboBox):
    def __init__(
        self, name: str, chosen: Callable[[Any], object], options: Mapping[Any, str] | None = None
    ) -> None:
        super().__init__()
        self._options: dict[Hashable, str] = {}
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setItemDelegate(QStyledItemDelegate(self))  # the usual one ignores the style sheet
        self.setMaxVisibleItems(14)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.activated.connect(lambda index: chosen(list(self._options)[index]))
        self.offer(options or {})

    def offer(self, options: Mapping[Any, str]) -> None:
        if list(options.items()) != list(self._options.items()):
            self._options = dict(options)
            self.clear()
            self.addItems(list(options.values()))

    def display(self, value: Hashable) -> None:
        self.setCurrentIndex(list(self._options).index(value))

    def captioned(self) -> Panel:
        caption = Label(self.accessibleName(), "dim")
        caption.setFixedWidth(_CAPTION_WIDTH)
        layout = row(caption)
        layout.addWidget(self, 1)
        return Panel(layout)

    def event(self, event: QEvent) -> bool:
        return _claims_arrows(event) or super().event(event)


class Slider(QSlider):
    """Over real numbers, with a caption and a reading. A double click resets it."""

    def __init__(
        self,
        name: str,
        chosen: Callable[[float], object],
        limits: tuple[float, float],
        step: float,
        reading: Callable[[float], str],
        default: float = 0.0,
    ) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._step, self._reading, self._default, self._label = step, reading, default, Label()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setRange(round(limits[0] / step), round(limits[1] / step))
        self.display(default)
        self.valueChanged.connect(lambda value: chosen(value * step))

    def display(self, value: float) -> None:
        self.blockSignals(True)
        self.setValue(round(value / self._step))
        self.blockSignals(False)
        self._label.setText(self._reading(value))

    def captioned(self) -> Panel:
        return Panel(column(row(Label(self.accessibleName(), "dim"), None, self._label), self, spacing=3))

    def in_line(self) -> Panel:
        """Caption, slider and reading in one row, for a panel that has many."""
        caption = Label(self.accessibleName(), "dim")
        caption.setFixedWidth(_SLIDER_CAPTION_WIDTH)
        self._label.setFixedWidth(_READING_WIDTH)
        self._label.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        return Panel(row(caption, self, self._label, spacing=2))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the panel must not move the sliders that pass under the cursor."""
        event.ignore()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.setValue(round(self._default / self._step))

    def event(self, event: QEvent) -> bool:
        return _claims_arrows(event) or super().event(event)


class Progress(QProgressBar):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setTextVisible(False)

    def display(self, done: float) -> None:
        """Before there is any progress it sweeps to and fro, so that a long start does not look stuck."""
        steps, value = _PROGRESS_STEPS if done else 0, round(_PROGRESS_STEPS * done)
        if (steps, value) != (self.maximum(), max(self.value(), 0)):
            self.setUpdatesEnabled(False)  # or Qt paints the whole window at once, half refreshed
            self.setMaximum(steps)
            self.setValue(value)
            self.setUpdatesEnabled(True)
