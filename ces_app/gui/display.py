"""A check for a screen. Without one, Qt would abort the process with no useful message."""

import os
import sys

from ces_app.base.errors import InputError


def check_display() -> None:
    has_screen = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform == "linux" and not has_screen:
        raise InputError(
            "there is no screen to open the window on; ces --help lists the commands that need none"
        )
