"""The right of the window: the view's controls, above the main button."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea

from ces_app.gui.actions import Actions
from ces_app.gui.model.item import Item
from ces_app.gui.model.workspace import Workspace
from ces_app.gui.panels.merged_page import MergedPage
from ces_app.gui.panels.pack_panel import PackPanel
from ces_app.gui.panels.view_controls import ExposuresPage, OptimalPage, Page, ResidualsPage
from ces_app.gui.widgets.layout import Panel, column
from ces_app.preview.request import Picture, View

_WIDTH = 292
_PAGES: dict[View, Callable[[Workspace, Actions], Page]] = {
    View.EXPOSURES: ExposuresPage,
    View.OPTIMAL: OptimalPage,
    View.RESIDUALS: ResidualsPage,
    View.MERGED: MergedPage,
}


class Controls(Panel):
    def __init__(self, workspace: Workspace, actions: Actions, choose_folder: Callable[[], None]) -> None:
        super().__init__(style="controls")
        self._workspace = workspace
        self.pages = {view: page(workspace, actions) for view, page in _PAGES.items()}
        self.pack_panel = PackPanel(workspace, actions, choose_folder)
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setWidget(Panel(column(*self.pages.values(), None, spacing=0), margins=(14, 14)))
        layout = column(scroller, self.pack_panel, spacing=0)
        layout.setStretch(0, 1)
        self.fill(layout)
        self.setFixedWidth(_WIDTH)

    def refresh(self, item: Item, whole: Picture | None) -> None:
        look = self._workspace.look
        for view, page in self.pages.items():
            shown = view is look.view and view in self._workspace.views
            if shown:
                page.refresh(item, look, whole.drawing if whole and whole.request.look.view is view else None)
            page.setVisible(shown)
        self.pack_panel.refresh(item)
