"""Cards with a thumbnail and a few lines, of which the stack list and the filmstrip are both made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from PySide6.QtCore import (
    QAbstractListModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QRectF,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QPainter, QPainterPath, QPixmap
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from ces_app.gui import theme
from ces_app.gui.widgets.basic import tip
from ces_app.gui.widgets.screen_colour import pixmap, screen_space

Index = QModelIndex | QPersistentModelIndex
_MOST_THUMBNAILS = 200


@dataclass(frozen=True)
class Card:
    lines: tuple[str, ...]
    thumbnail: np.ndarray | None = field(repr=False, compare=False)
    hint: str = ""
    tone: str = "dim"  # of the last line
    progress: float | None = None
    badge: str = ""
    stacked: bool = False

    def looks_like(self, other: "Card") -> bool:
        return self == other and self.thumbnail is other.thumbnail


class Cards(QListView):
    """Asks for a row's card only as it draws it, and draws it again only when it has changed."""

    scroll_hint = QListView.ScrollHint.EnsureVisible
    picked = Signal(list)  # rows, with the one that was clicked first

    def __init__(self, name: str, card_at: Callable[[int], Card]) -> None:
        super().__init__()
        self.card_at, self.card_size = card_at, QSize()
        self._rows = _Rows(self)
        self._following = False
        self._selected: list[int] | None = None  # None once Qt's own selection has moved
        self.painted: dict[int, Card] = {}
        self._scaled: dict[tuple[int, int, int], tuple[np.ndarray, QPixmap]] = {}
        self.setAccessibleName(name)
        self.setModel(self._rows)
        self.setItemDelegate(_Painter(self))
        self.setUniformItemSizes(True)
        self.setMouseTracking(True)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.selectionModel().selectionChanged.connect(self._report)

    def follow(self, count: int, selected: Sequence[int]) -> None:
        self._following = True
        if count != self._rows.length:
            self._rows.resize(count)
            self._selected, self.painted = None, {}
        if list(selected) != self._selected:
            self._select(selected)
        self._following = False
        self._update_changed()

    def _select(self, rows: Sequence[int]) -> None:
        selection = QItemSelection()
        for _, run in groupby(enumerate(sorted(rows)), key=lambda pair: pair[1] - pair[0]):
            neighbours = [row for _, row in run]
            selection.select(self._rows.index(neighbours[0]), self._rows.index(neighbours[-1]))
        current = self._rows.index(rows[0]) if rows else QModelIndex()
        if current != self.currentIndex():
            self.setCurrentIndex(current)
            self.scrollTo(current, self.scroll_hint)
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._selected = list(rows)

    def _update_changed(self) -> None:
        in_sight = self.viewport().rect()
        for row, card in list(self.painted.items()):
            area = self.visualRect(self._rows.index(row))
            if not area.intersects(in_sight):
                del self.painted[row]
            elif not card.looks_like(self.card_at(row)):
                self.viewport().update(area)

    def keyboardSearch(self, search: str) -> None:
        """Turn off type-ahead search, since letters are the window's shortcuts."""

    def _report(self) -> None:
        if not self._following:
            self._selected = None
            rows, current = [index.row() for index in self.selectedIndexes()], self.currentIndex().row()
            self.picked.emit(sorted(rows, key=lambda row: (row != current, row)))

    def paint_card(self, painter: QPainter, area: QRect, card: Card) -> None:
        raise NotImplementedError

    def paint_thumbnail(self, painter: QPainter, area: QRect, pixels: np.ndarray | None, fill: bool) -> QRect:
        """Paint a thumbnail, cropped to fill the area or fitted inside it. Returns its rectangle."""
        if pixels is not None and not fill:
            size = QSize(*pixels.shape[1::-1]).scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio)
            area = QStyle.alignedRect(
                Qt.LayoutDirection.LeftToRight, Qt.AlignmentFlag.AlignCenter, size, area
            )
        outline = QPainterPath()
        outline.addRoundedRect(QRectF(area), 3, 3)
        painter.fillPath(outline, theme.colour("backdrop"))
        if pixels is not None:
            painter.drawPixmap(area, self._sized(pixels, area.size() * self.devicePixelRatioF()))
        return area

    def _sized(self, pixels: np.ndarray, size: QSize) -> QPixmap:
        key = id(pixels), size.width(), size.height()
        if key not in self._scaled:
            if len(self._scaled) > _MOST_THUMBNAILS:
                self._scaled.clear()
            how = Qt.AspectRatioMode.KeepAspectRatioByExpanding, Qt.TransformationMode.SmoothTransformation
            large = pixmap(pixels, screen_space(self)).scaled(size, *how)
            spare = (large.size() - size) / 2
            self._scaled[key] = pixels, large.copy(spare.width(), spare.height(), size.width(), size.height())
        return self._scaled[key][1]


def paint_line(
    painter: QPainter,
    area: QRect,
    text: str,
    tone: str,
    size: int,
    *,
    title: bool = False,
    centred: bool = False,
) -> None:
    """Paint a line of text, elided to fit. A title loses its middle, since names differ at their ends."""
    painter.setFont(theme.font(size, title))
    painter.setPen(theme.colour(tone))
    mode = Qt.TextElideMode.ElideMiddle if title else Qt.TextElideMode.ElideRight
    flags = Qt.AlignmentFlag.AlignCenter if centred else Qt.AlignmentFlag.AlignVCenter
    painter.drawText(
        area, flags | Qt.TextFlag.TextSingleLine, painter.fontMetrics().elidedText(text, mode, area.width())
    )


class _Rows(QAbstractListModel):
    def __init__(self, view: Cards) -> None:
        super().__init__(view)
        self._view, self.length = view, 0

    def resize(self, length: int) -> None:
        self.beginResetModel()
        self.length = length
        self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return self.length

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role == Qt.ItemDataRole.AccessibleTextRole:
            return ", ".join(filter(None, self._view.card_at(index.row()).lines))
        return tip(self._view.card_at(index.row()).hint) if role == Qt.ItemDataRole.ToolTipRole else None


class _Painter(QStyledItemDelegate):
    def __init__(self, view: Cards) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._view.card_size

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        area, selected = option.rect, option.state & QStyle.StateFlag.State_Selected
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if selected or option.state & QStyle.StateFlag.State_MouseOver:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour("hover" if selected else "raised"))
            painter.drawRoundedRect(area.adjusted(4, 2, -4, -2), 6, 6)
        card = self._view.painted[index.row()] = self._view.card_at(index.row())
        self._view.paint_card(painter, area, card)
