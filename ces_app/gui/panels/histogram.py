"""The scene's light in stops, with the window of the optimal exposure to drag along it."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QMouseEvent, QPainter, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from ces_app.gui import theme
from ces_app.gui.model import texts
from ces_app.gui.model.workspace import Workspace
from ces_app.gui.widgets.legend import ramp
from ces_app.preview.choices import MIDDLE_GREY
from ces_app.preview.request import Picture, View
from ces_app.preview.views.palettes import FALSE_COLOUR, FALSE_COLOUR_REACH
from ces_app.preview.views.rendered import shares_below

_GREY = math.log2(MIDDLE_GREY)
_POINTS = 200
_NEGLIGIBLE = 1e-4  # of the pixels, at the dark end: noise there would stretch the axis


class Histogram(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setAccessibleName("Histogram of the scene’s brightness")
        self._workspace = workspace
        self._picture: Picture | None = None
        self._counts: np.ndarray | None = None
        self._heights, self._span = np.zeros(_POINTS), (0.0, 1.0)
        self._grip: float | None = None

    def show_picture(self, picture: Picture | None) -> None:
        window = picture.drawing.window if picture else None
        if picture is self._picture:
            return
        self._picture = picture
        if window is not None and window.counts is not self._counts:
            self._counts = window.counts
            below = shares_below(window)
            darkest = float(np.interp(_NEGLIGIBLE, below, window.edges))
            brightest = float(window.edges[-1])
            spare = max(window.bit_depth + 4 - (brightest - darkest), 2) / 2
            self._span = darkest - spare, brightest + spare
            shares = np.diff(np.interp(np.linspace(*self._span, _POINTS + 1), window.edges, below))
            heights = np.sqrt(np.convolve(shares, (0.25, 0.5, 0.25), "same"))  # so that a lamp still shows
            self._heights = heights / (heights.max() or 1)
        self.setCursor(Qt.CursorShape.SizeHorCursor if self._draggable else Qt.CursorShape.ArrowCursor)
        self.update()

    @property
    def _draggable(self) -> bool:
        picture = self._picture
        return (
            picture is not None
            and picture.drawing.window is not None
            and picture.request.look.view is View.OPTIMAL
        )

    @property
    def _plot(self) -> QRectF:
        return QRectF(self.rect()).adjusted(20, 12, -20, -44)

    def _x(self, stops: float) -> float:
        low, high = self._span
        return self._plot.x() + self._plot.width() * (stops - low) / (high - low)

    def _stops(self, event: QMouseEvent) -> float:
        low, high = self._span
        return low + (high - low) * min(
            max((event.position().x() - self._plot.x()) / self._plot.width(), 0), 1
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grip = self._stops(event) - self._workspace.look.window_shift if self._draggable else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is not None:
            self._workspace.adjust(window_shift=round(self._stops(event) - self._grip, 2))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._draggable:
            self._workspace.adjust(window_shift=0.0)

    def paintEvent(self, event: QPaintEvent) -> None:
        picture, plot = self._picture, self._plot
        if picture is None or (window := picture.drawing.window) is None:
            return
        look = picture.request.look
        exposure = look.stops if look.view is View.MERGED else 0.0
        places = np.linspace(plot.left(), plot.right(), _POINTS)
        tops = plot.bottom() - self._heights * plot.height()
        outline = QPolygonF(
            [plot.bottomLeft(), *map(QPointF, places.tolist(), tops.tolist()), plot.bottomRight()]
        )
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_axis(painter, _GREY - exposure)
            painter.setPen(Qt.PenStyle.NoPen)
            coloured = look.view is View.MERGED and look.false_colour
            plain = theme.colour("line" if self._draggable else "faint")
            painter.setBrush(self._false_colours(_GREY - exposure) if coloured else QBrush(plain))
            painter.drawPolygon(outline)
            if self._draggable:
                inside = QRectF(
                    QPointF(self._x(window.low), plot.top() - 4), QPointF(self._x(window.high), plot.bottom())
                )
                self._paint_window(painter, inside, outline)

    def _paint_axis(self, painter: QPainter, zero: float) -> None:
        plot, (low, high) = self._plot, self._span
        step = 2 * math.ceil((high - low) / 28)
        painter.setFont(theme.font(11))
        painter.setPen(theme.colour("dim"))
        for stops in range(math.ceil((low - zero) / step) * step, math.floor(high - zero) + 1, step):
            x = round(self._x(zero + stops))
            painter.fillRect(QRectF(x, plot.top(), 1, plot.height() + 4), theme.colour("raised"))
            painter.drawText(
                QRectF(x - 20, plot.bottom() + 5, 41, 15),
                Qt.AlignmentFlag.AlignCenter,
                texts.signed(stops, 0),
            )
        caption = QRectF(plot.x(), plot.bottom() + 22, plot.width(), 16)
        painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, "Stops from middle grey")

    def _paint_window(self, painter: QPainter, inside: QRectF, outline: QPolygonF) -> None:
        tint = theme.colour("focus")
        tint.setAlpha(30)
        painter.fillRect(inside, tint)
        painter.setClipRect(inside)
        painter.setBrush(theme.colour("dim"))
        painter.drawPolygon(outline)
        painter.setClipping(False)
        painter.setBrush(theme.colour("focus"))
        for x in (inside.left(), inside.right()):
            painter.drawRect(QRectF(x - 0.75, inside.top(), 1.5, inside.height()))
            painter.drawRoundedRect(QRectF(x - 3.5, inside.center().y() - 11, 7, 22), 3.5, 3.5)

    def _false_colours(self, zero: float) -> QBrush:
        return ramp(FALSE_COLOUR, self._x(zero - FALSE_COLOUR_REACH), self._x(zero + FALSE_COLOUR_REACH))
