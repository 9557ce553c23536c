"""The table of commands as Qt's actions and menus."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QListView, QMainWindow, QMenu

from ces_app.gui.commands import COMMANDS, MENUS, Command, Parts
from ces_app.gui.widgets.basic import key_text

# What macOS moves to the application's menu. Left alone, Qt would guess from each command's words.
_ROLES = {"about": QAction.MenuRole.AboutRole, "quit": QAction.MenuRole.QuitRole}


class Actions:
    def __init__(self, window: QMainWindow, parts: Parts) -> None:
        self._window, self.parts = window, parts
        self._actions = {command.name: self._action(command) for command in COMMANDS}
        self.recent = QMenu("Open Recent", window)
        self.recent.aboutToShow.connect(self._list_recent)
        for title, groups in MENUS.items():
            menu = window.menuBar().addMenu(f"&{title}")
            for group in groups:
                menu.addSeparator()
                menu.addActions([self[command.name] for command in group])
            if self["sample"] in menu.actions():
                menu.insertMenu(self["sample"], self.recent)

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def refresh(self) -> None:
        parts = self.parts
        for command in COMMANDS:
            action = self[command.name]
            action.setEnabled(bool(command.when(parts)))
            if command.checked is not None:
                action.setChecked(bool(command.checked(parts)))
            if command.wording is not None:
                action.setText(command.wording(parts))
        self.recent.setEnabled(bool(parts.workspace.preferences.recent))

    def release(self, key: int | None = None) -> None:
        """End the commands that last while this key is down; or all of them, if the keyboard was lost."""
        for command in COMMANDS:
            action = self[command.name]
            keys = [None, *(shortcut[0].key() for shortcut in action.shortcuts())]  # type: ignore[index]
            if command.release is not None and action.isChecked() and key in keys:
                command.release(self.parts)

    def offer_on(self, widget: QListView, *names: str) -> None:
        """Make these commands the widget's context menu."""
        menu = QMenu(widget)
        menu.addActions([self[name] for name in names])

        def pop_up(place: QPoint) -> None:
            menu.popup(widget.viewport().mapToGlobal(place))

        widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        widget.customContextMenuRequested.connect(pop_up)

    def _action(self, command: Command) -> QAction:
        action = QAction(command.text, self._window)
        action.setObjectName(command.name)
        action.setMenuRole(_ROLES.get(command.name, QAction.MenuRole.NoRole))
        action.setShortcuts([QKeySequence(key) for key in command.keys])
        action.setCheckable(command.checked is not None)
        action.setAutoRepeat(command.release is None)
        key = f"  ({key_text(command.keys[0])})" if command.keys else ""
        action.setToolTip(command.text.rstrip("…") + key)
        action.triggered.connect(lambda: command.run(self.parts))
        return action

    def _list_recent(self) -> None:
        self.recent.clear()
        for entry in self.parts.workspace.preferences.recent:
            paths = [Path(path) for path in entry]
            text = paths[0].name + (f" and {len(paths) - 1} more" if paths[1:] else "")
            action = self.recent.addAction(text.replace("&", "&&").replace("\t", " "))
            action.setMenuRole(QAction.MenuRole.NoRole)
            action.triggered.connect(partial(self._reopen, paths))

    def _reopen(self, paths: list[Path], checked: bool = False) -> None:
        self.parts.intake.open(paths)
