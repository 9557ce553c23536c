"""Rows, columns and panels."""

from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QLayout,
    QWidget,
)

Part = QWidget | QLayout | int | None  # a number is a gap; None is a spring


def _box(direction: QBoxLayout.Direction, parts: tuple[Part, ...], spacing: int) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setSpacing(spacing)
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if isinstance(part, QWidget):
            layout.addWidget(part)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        elif part is None:
            layout.addStretch(1)
        else:
            layout.addSpacing(part)
    return layout


def row(*parts: Part, spacing: int = 8) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, parts, spacing)


def column(*parts: Part, spacing: int = 8) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, spacing)


class Panel(QFrame):
    """`style` is its name in the style sheet."""

    def __init__(
        self, layout: QLayout | None = None, style: str = "", margins: tuple[int, int] = (0, 0)
    ) -> None:
        super().__init__()
        self.setObjectName(style)
        if layout is not None:
            self.fill(layout, margins)

    def fill(self, layout: QLayout, margins: tuple[int, int] = (0, 0)) -> None:
        layout.setContentsMargins(*margins, *margins)
        self.setLayout(layout)
