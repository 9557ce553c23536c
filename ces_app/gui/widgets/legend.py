"""A bar of colours, and what they mean."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ces_app.gui import theme
from ces_app.preview.views.palettes import Legend


def ramp(legend: Legend, left: float, right: float) -> QBrush:
    gradient = QLinearGradient(left, 0, right, 0)
    for place, colour in enumerate(legend.colours):
        gradient.setColorAt(place / (len(legend.colours) - 1), QColor(*colour))
    return QBrush(gradient)


class LegendBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Legend")
        self.setFixedHeight(46)
        self.legend: Legend | None = None

    def display(self, legend: Legend | None) -> None:
        self.setHidden(legend is None)
        if legend is not None and legend != self.legend:
            self.legend = legend
            self.setAccessibleDescription(f"{legend.caption}: {', '.join(legend.labels)}")
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.legend is None:
            return
        width, labels = self.width(), self.legend.labels
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(theme.colour("line"))
            painter.setBrush(ramp(self.legend, 0, width))
            painter.drawRoundedRect(QRectF(0.5, 0.5, width - 1, 11), 3, 3)
            painter.setFont(theme.font(11))
            painter.setPen(theme.colour("dim"))
            for place, label in enumerate(labels):
                extent = painter.fontMetrics().horizontalAdvance(label)
                left = min(max(width * place / (len(labels) - 1) - extent / 2, 0), width - extent)
                painter.drawText(round(left), 26, label)
            painter.drawText(QRectF(0, 30, width, 16), Qt.AlignmentFlag.AlignCenter, self.legend.caption)
