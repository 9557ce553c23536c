"""A bracket's frames, side by side: how each was shot or, in the Residuals view, what each costs."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QListView

from ces_app.gui import theme
from ces_app.gui.model import texts
from ces_app.gui.model.item import Item
from ces_app.gui.model.previewer import Previewer
from ces_app.gui.model.retouching import Retouching
from ces_app.gui.model.workspace import Workspace
from ces_app.gui.widgets.cards import Card, Cards, paint_line
from ces_app.preview.request import View
from ces_app.preview.views.residuals import link_of
from ces_app.workflows.wording import size_text

_CARD = QSize(142, 123)
_PICTURE_HEIGHT = 74


class Filmstrip(Cards):
    scroll_hint = QListView.ScrollHint.PositionAtCenter

    def __init__(self, workspace: Workspace, previewer: Previewer, retouching: Retouching) -> None:
        super().__init__("Frames", self._card)
        self._workspace, self._previewer, self._retouching = workspace, previewer, retouching
        self._item: Item | None = None
        self._order: list[int] = []
        self.card_size = _CARD
        self.setFlow(QListView.Flow.LeftToRight)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.picked.connect(self._pick)

    def refresh(self) -> None:
        self._item, frame = self._workspace.current, self._workspace.look.frame
        self._order = self._item.order if self._item else []
        self._centre()
        self.follow(len(self._order), [self._order.index(frame)] if self._order else [])

    def _centre(self) -> None:
        spare = max(self.width() - len(self._order) * _CARD.width(), 0)
        self.setViewportMargins(spare // 2, 4, 0, 4 if spare else 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._centre()
        super().resizeEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        QApplication.sendEvent(self.horizontalScrollBar(), event)

    def _pick(self, rows: list[int]) -> None:
        self._workspace.adjust(frame=self._order[rows[0]] if rows else self._workspace.look.frame)

    def _card(self, place: int) -> Card:
        item, index = self._item, self._order[place]
        assert item is not None
        frame = item.stack.frames[index]
        costing = self._workspace.look.view is View.RESIDUALS and item.stack.has_exposures
        detail = self._cost(item, index) if costing else texts.settings(frame)
        title = texts.ev(item.ev[index]) if item.stack.has_exposures else ""
        if costing and item.stack.pack and not item.stack.pack.frames[index].exact:
            title += texts.DOT + size_text(item.stack.pack.frames[index].stored_bytes)
        if item.stack.has_exposures and not costing and index not in self._retouching.merged:
            title += texts.DOT + "left out"
        lines = title or frame.name, detail or (frame.name if title else "")
        badge = "COVER" if self._workspace.is_cover(index) else ""
        return Card(lines, self._previewer.thumbnails.get(index), hint=frame.name, badge=badge)

    def _cost(self, item: Item, index: int) -> str:
        if pack := item.stack.pack:
            file = pack.frames[index]
            return texts.change(file.bytes, file.stored_bytes) if file.exact else texts.fidelity(file)
        cost = item.costs.get(link_of(self._workspace.look)._replace(frame=index))
        if cost is None:
            return size_text(item.stack.frames[index].bytes)
        return texts.change(cost.before, cost.after)

    def paint_card(self, painter: QPainter, area: QRect, card: Card) -> None:
        room = QRect(area.x() + 14, area.y() + 9, area.width() - 28, _PICTURE_HEIGHT)
        picture = self.paint_thumbnail(painter, room, card.thumbnail, fill=False)
        if card.badge:
            label = QRect(picture.x(), picture.bottom() - 13, min(44, picture.width()), 14)
            painter.fillRect(label, theme.colour("seam"))
            paint_line(painter, label, card.badge, "text", 9, title=True, centred=True)
        line = QRect(area.x() + 6, room.bottom() + 5, area.width() - 12, 17)
        paint_line(painter, line, card.lines[0], "text", 12, title=True, centred=True)
        paint_line(painter, line.translated(0, 16), card.lines[1], "dim", 11, centred=True)
