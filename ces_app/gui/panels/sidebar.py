"""The list of stacks, with Pack All and the queue's progress under it."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QListView

from ces_app.gui import theme
from ces_app.gui.actions import Actions
from ces_app.gui.model import texts
from ces_app.gui.model.intake import Intake
from ces_app.gui.model.item import Item, State
from ces_app.gui.model.work import Work
from ces_app.gui.model.workspace import Workspace
from ces_app.gui.widgets.basic import Button, Label, Note, Progress
from ces_app.gui.widgets.cards import Card, Cards, paint_line
from ces_app.gui.widgets.layout import Panel, column, row
from ces_app.workflows.wording import time_left

BAR_HEIGHT = 44
_WIDTH, _ROW_HEIGHT, _THUMBNAIL = 272, 72, QSize(64, 48)


class StackList(Cards):
    def paint_card(self, painter: QPainter, area: QRect, card: Card) -> None:
        place = QRect(area.x() + 12, area.y() + (15 if card.stacked else 12), *_THUMBNAIL.toTuple())
        if card.stacked:
            for depth, tone in ((2, "faint"), (1, "dim")):
                edge = QRect(place.x() + 4 * depth, place.y() - 3 * depth, place.width() - 8 * depth, 2)
                painter.fillRect(edge, theme.colour(tone))
        self.paint_thumbnail(painter, place, card.thumbnail, fill=True)
        if card.thumbnail is None and card.tone == "bad":
            paint_line(painter, place, "!", "bad", 22, title=True, centred=True)
        if card.badge:
            label = QRect(place.x(), place.bottom() - 13, place.width(), 14)
            painter.fillRect(label, theme.colour("accent"))
            paint_line(painter, label, card.badge, "text", 9, title=True, centred=True)
        line = QRect(place.right() + 11, area.y() + 9, area.right() - place.right() - 19, 18)
        paint_line(painter, line, card.lines[0], "text", 13, title=True)
        paint_line(painter, line.translated(0, 18), card.lines[1], "dim", 12)
        paint_line(painter, line.translated(0, 35), card.lines[2], card.tone, 12)
        if card.progress is not None:
            track = QRect(line.x(), area.bottom() - 8, line.width(), 2)
            painter.fillRect(track, theme.colour("faint"))
            track.setWidth(round(track.width() * card.progress))
            painter.fillRect(track, theme.colour("focus"))


class Sidebar(Panel):
    def __init__(self, workspace: Workspace, work: Work, intake: Intake, actions: Actions) -> None:
        super().__init__(style="sidebar")
        self._workspace, self._work, self._intake = workspace, work, intake
        self._items: list[Item] = []
        self.list = StackList("Brackets and packs", self._card)
        self.list.card_size = QSize(100, _ROW_HEIGHT)
        self.list.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.picked.connect(self._pick)
        actions.offer_on(
            self.list,
            "primary",
            "export",
            "copy_settings",
            "paste_settings",
            "verify",
            "reveal",
            "trash",
            "join",
            "regroup",
            "close",
        )

        heading = Label("Brackets", size="heading")
        header = Panel(row(6, heading, None, Button(actions["open"], kind="flat")), "toolbar", (8, 0))
        header.setFixedHeight(BAR_HEIGHT)
        self._pack_all = Button(actions["pack_all"], kind="large")
        self._export_all = Button(actions["export_all"], kind="large")
        self._doing, self._left = Label(), Label(tone="dim", size="small")
        self._forecast, self._warning = Note(), Note(tone="warning")
        self._progress = Progress("Progress")
        words = column(self._doing, self._left, spacing=1)
        self._queue = Panel(column(row(words, None, Button(actions["cancel"])), self._progress))
        footer = Panel(
            column(
                self._queue, self._forecast, self._warning, row(self._pack_all, self._export_all), spacing=12
            ),
            "shelf",
            (14, 14),
        )
        self.fill(column(header, 4, self.list, footer, spacing=0))
        self.setFixedWidth(_WIDTH)

    def refresh(self) -> None:
        self._items = list(self._workspace.library.items)
        rows = {item: place for place, item in enumerate(self._items)}
        self.list.follow(len(rows), [rows[item] for item in self._workspace.selection])
        work = self._work
        self._queue.setVisible(work.busy or self._intake.busy)
        self._pack_all.setVisible(not work.busy or bool(work.brackets_to_pack))
        self._export_all.setVisible(
            not work.busy and self._workspace.shows_merged and len(work.to_export) > 1
        )
        expected = None if work.busy or self._intake.busy else work.forecast
        self._forecast.tell(str(expected or ""))
        self._warning.tell(" ".join(expected.warnings if expected else ()))
        if work.busy:
            number, count = work.count
            self._doing.setText(f"Working on {number} of {count}" if count > 1 else "Working")
            self._left.setText(time_left(work.seconds_left) or "Estimating the time")
            self._progress.display(work.progress)
        elif self._intake.busy:
            self._doing.setText("Opening")
            self._left.setText(self._intake.progress[1])
            self._progress.display(self._intake.progress[0])

    def _pick(self, rows: list[int]) -> None:
        self._workspace.select([self._items[place] for place in rows] or self._workspace.selection[:1])

    def _card(self, place: int) -> Card:
        item = self._items[place]
        self._intake.want_thumbnail(item)
        stack, status = item.stack, item.status
        return Card(
            (texts.title(item), texts.summary(item), texts.state(item)),
            item.thumbnail,
            hint="\n".join(filter(None, (str(stack.path), status.message, texts.doubt(item)))),
            tone="warning" if texts.doubt(item) else theme.TONES.get(status.state, "dim"),
            progress=status.progress if status.state is State.WORKING else None,
            badge="PACK" if stack.pack else "",
            stacked=stack.has_exposures,
        )
