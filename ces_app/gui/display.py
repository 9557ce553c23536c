"""Qt aborts the process where there is no screen, so look first."""

import os
import sys

from ces_app.base.errors import InputError


def check_display() -> None:
    known = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform == "linux" and not known:
        raise InputError(
            "there is no screen to open the window on; ces --help lists the commands that need none"
        )
