"""The brush's outline under the cursor, and the stroke that is being painted."""

from dataclasses import dataclass, field

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ces_app.preview.viewport import Point, Size, Viewport
from ces_app.preview.views.palettes import BRUSHED

_OPACITY = 110


@dataclass
class BrushTrail:
    radius: float  # in the screen's own pixels
    path: list[Point] = field(default_factory=list)  # in fractions of the picture

    def paint(self, painter: QPainter, viewport: Viewport, full: Size, cursor: Point | None) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        (left, top), scale = viewport.origin(full), viewport.scale(full)
        if points := [QPointF(left + x * full[0] * scale, top + y * full[1] * scale) for x, y in self.path]:
            pen = QPen(QColor(*BRUSHED, _OPACITY), 2 * self.radius)
            pen.setCapStyle(Qt.PenCapStyle.RoundCap)
            pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
            painter.setPen(pen)
            painter.drawPolyline([*points, points[-1] + QPointF(0.1, 0)])
        if cursor is not None:
            for colour, radius in (
                (Qt.GlobalColor.black, self.radius + 1),
                (Qt.GlobalColor.white, self.radius),
            ):
                painter.setPen(QPen(colour, 1))
                painter.drawEllipse(QPointF(*cursor), radius, radius)
