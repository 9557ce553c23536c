"""Colours, the style sheet and the icon."""

import sys
from pathlib import Path
from string import Template

from PySide6.QtGui import QColor, QFont, QIcon, QPalette
from PySide6.QtWidgets import QApplication

import ces_resources
from ces_app.gui.model.item import State

COLOURS = {
    "backdrop": "#1e1e1e",
    "seam": "#161616",
    "panel": "#2a2a2a",
    "raised": "#383838",
    "hover": "#474747",
    "line": "#4a4a4a",
    "faint": "#747474",
    "dim": "#a6a6a6",
    "text": "#e6e6e6",
    "accent": "#3173bd",
    "focus": "#6aaaf0",
    "good": "#86cf94",
    "warning": "#ebc070",
    "bad": "#f5928a",
}
TONES = {State.DONE: "good", State.WARNING: "warning", State.FAILED: "bad"}

_FOLDER = Path(ces_resources.__path__[0])
_ROLES = {
    "panel": ("Window", "AlternateBase"),
    "backdrop": ("Base",),
    "raised": ("Button", "ToolTipBase"),
    "text": ("WindowText", "Text", "ButtonText", "ToolTipText", "HighlightedText"),
    "faint": ("PlaceholderText",),
    "accent": ("Highlight",),
}


def colour(name: str) -> QColor:
    return QColor(COLOURS[name])


def font(pixels: int, strong: bool = False) -> QFont:
    chosen = QApplication.font()
    chosen.setPixelSize(pixels)
    chosen.setWeight(QFont.Weight.DemiBold if strong else QFont.Weight.Normal)
    return chosen


def icon() -> QIcon:
    return QIcon(str(_FOLDER / "ces.svg"))


def apply(application: QApplication) -> None:
    application.setStyle("Fusion")
    palette = QPalette(colour("raised"), colour("panel"))
    for name, roles in _ROLES.items():
        for role in roles:
            palette.setColor(QPalette.ColorRole[role], colour(name))
            if name == "text":
                palette.setColor(QPalette.ColorGroup.Disabled, QPalette.ColorRole[role], colour("faint"))
    application.setPalette(palette)
    usual = font(13)
    if sys.platform == "linux":  # where the default is often a very wide face
        usual.setFamilies(["Inter", "Noto Sans", "Cantarell", usual.family()])
    application.setFont(usual)
    sheet = Template((_FOLDER / "theme.qss").read_text("utf-8"))
    application.setStyleSheet(sheet.substitute(COLOURS, folder=_FOLDER.as_posix()))
    application.setWindowIcon(icon())
