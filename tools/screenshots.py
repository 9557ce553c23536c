"""Takes the manual's pictures, in docs/images/, from the real window with the rendered sample.

python -m tools.screenshots

It needs no display, but `pngquant` on the path. The text is in the system's font; the manual's is Inter.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from ces_app.gui.app import running
from tests.gui.user import User

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
SIZE = (1280, 720)
THUMBNAILS = 4  # seconds for the filmstrip to fill, which `User.settle` does not wait for


class Waiter:
    """All that `User` needs of pytest-qt."""

    def waitUntil(self, done: Callable[[], bool], timeout: int) -> None:
        end = time.monotonic() + timeout / 1000
        while not done():
            if time.monotonic() > end:
                raise TimeoutError("the window did not settle")
            QApplication.processEvents()
            time.sleep(0.01)


def save(user: User, name: str) -> None:
    """In 256 colours, to keep the repository small."""
    path = IMAGES / f"{name}.png"
    filled = time.monotonic() + THUMBNAILS
    user.wait(lambda: time.monotonic() > filled)
    if (focused := QApplication.focusWidget()) is not None:
        focused.clearFocus()
    user.window.grab().save(str(path))
    subprocess.run(["pngquant", "--force", "--strip", "--speed", "1", "--output", path, path], check=True)
    print(f"{path.name}: {path.stat().st_size // 1000} kB")


def tour(user: User) -> None:
    user.click("Try a Sample")
    user.press("J")
    save(user, "exposures")
    user.press("J")
    user.press("2")
    save(user, "optimal-exposure")
    user.press("3")
    user.press("Down")  # past the cover, which has no residual
    user.press("Down")
    save(user, "residuals")
    user.press("Up")
    user.press("4")
    save(user, "merged-hdr")
    user.press("1")
    user.click("Pack")
    user.click("Got It")
    save(user, "window")


def main() -> None:
    if shutil.which("pngquant") is None:
        sys.exit("pngquant is not on the path.")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with TemporaryDirectory() as folder:
        settings = QSettings(f"{folder}/window.ini", QSettings.Format.IniFormat)
        with running(QApplication([]), settings, Path(folder, "sample")) as window:
            window.resize(*SIZE)
            tour(User(Waiter(), window))


if __name__ == "__main__":
    main()
