"""What was measured: the camera's response, and each frame's movement and exposure ratio."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from ces_app.gui import theme
from ces_app.gui.model import texts
from ces_app.gui.model.item import Item
from ces_app.gui.widgets.basic import tip
from ces_app.gui.widgets.layout import Panel, row
from ces_app.preview.findings import FrameMeasurements, Measurements

_COLUMNS = {
    "EV": "Stops from the reference frame",
    "From": "Where the EV comes from",
    "Shift, px": "How far the centre moved from the reference, right and down, as the file is stored",
    "Rotation": "Clockwise, from the reference",
    "Confidence": "In the alignment with the neighbouring frame",
    "Nominal": "Exposure ratio to the neighbour, by the EV",
    "Optimised": "The exposure ratio that leaves the least difference from the neighbour",
}
_EV_SOURCES = {"exif": "EXIF", "estimated": "Pixels", "given": "You"}
_RESPONSES = {
    "mitsunaga-nayar": "Camera response",
    "linear": "Response: linear",
    "fallback": "Response: assumed",
}
_CHANNELS = ("#f07168", "#6cc57c", "#6aaaf0")
_STOPS_SHOWN = 10


class ResponsePlot(QWidget):
    """Code value against exposure in stops, as a film's characteristic curve is drawn."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Camera response curves")
        self.setFixedWidth(176)
        self.measurements: Measurements | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        plot, centre = QRectF(self.rect()).adjusted(28, 26, -8, -20), Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(theme.font(12))
            painter.setPen(theme.colour("dim"))
            title = (
                _RESPONSES.get(self.measurements.response_source, "") if self.measurements else "Measuring…"
            )
            painter.drawText(QRectF(plot.x(), 0, plot.width(), 20), centre, title)
            painter.fillRect(plot, theme.colour("backdrop"))
            painter.setFont(theme.font(10))
            for stops, label in ((-8, "−8 stops"), (-4, "−4"), (0, "0")):
                x = plot.right() + plot.width() * stops / _STOPS_SHOWN
                painter.fillRect(QRectF(round(x), plot.top(), 1, plot.height()), theme.colour("panel"))
                painter.drawText(QRectF(x - 30, plot.bottom() + 3, 60, 14), centre, label)
            for code in (0, 128, 255):
                y = plot.bottom() - plot.height() * code / 255
                painter.fillRect(QRectF(plot.left(), round(y), plot.width(), 1), theme.colour("panel"))
                painter.drawText(QRectF(0, y - 7, 23, 14), Qt.AlignmentFlag.AlignRight, str(code))
            if self.measurements is not None:
                self._paint_curves(painter, plot, self.measurements.response)

    def _paint_curves(self, painter: QPainter, plot: QRectF, response: np.ndarray) -> None:
        stops = np.linspace(-_STOPS_SHOWN, 0, 60)
        xs = (plot.right() + plot.width() * stops / _STOPS_SHOWN).tolist()
        for curve, colour in zip(response, _CHANNELS, strict=True):
            ys = plot.bottom() - plot.height() * np.interp(2**stops, curve, np.linspace(0, 1, len(curve)))
            painter.setPen(QPen(QColor(colour), 1.3))
            painter.drawPolyline(QPolygonF(list(map(QPointF, xs, ys.tolist()))))


class Inspector(Panel):
    def __init__(self) -> None:
        super().__init__(style="shelf")
        self.plot = ResponsePlot()
        self.table = table = QTableWidget(0, len(_COLUMNS))
        table.setAccessibleName("Measurements of each frame")
        for place, (title, meaning) in enumerate(_COLUMNS.items()):
            table.setHorizontalHeaderItem(place, _cell(title, meaning))
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(22)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        table.setTabKeyNavigation(False)
        self.fill(row(self.plot, table, spacing=10), (12, 10))
        self.setFixedHeight(164)

    def show_item(self, item: Item) -> None:
        measurements = item.measurements
        if measurements is self.plot.measurements:
            return
        self.plot.measurements = measurements
        self.plot.update()
        frames = [(index, measurements.frames[index]) for index in item.order] if measurements else []
        self.table.setRowCount(len(frames))
        for line, (index, frame) in enumerate(frames):
            for place, text in enumerate(_readings(frame)):
                self.table.setItem(line, place, _cell(text, item.stack.frames[index].name))


def _cell(text: str, hint: str) -> QTableWidgetItem:
    cell = QTableWidgetItem(text)
    cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    cell.setToolTip(tip(hint))
    return cell


def _readings(frame: FrameMeasurements) -> tuple[str, ...]:
    exposure = texts.signed(frame.ev, 2), _EV_SOURCES.get(frame.ev_source, frame.ev_source)
    if not frame.predicted:
        return (*exposure, "Reference", "", "", "", "")
    motion = ", ".join(texts.signed(value) for value in frame.shift), f"{texts.signed(frame.rotation, 2)}°"
    return (*exposure, *motion, f"{frame.confidence:.0%}", f"{frame.nominal_ratio:.3f}", f"{frame.ratio:.3f}")
