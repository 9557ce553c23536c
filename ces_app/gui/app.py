"""Starting the window."""

import gc
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Event

from platformdirs import user_data_path
from PySide6.QtCore import QEvent, QSettings, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from ces_app.base.job import Job
from ces_app.gui import theme
from ces_app.gui.display import check_display
from ces_app.gui.model.worker import Worker
from ces_app.gui.window import Window
from ces_app.preview.kernel_cache import prepare_kernels

# Painting takes the GIL hundreds of times, and each time waits up to this long for a busy worker.
_SWITCH_INTERVAL = 0.0002  # seconds
_GATHERING = 150  # milliseconds


class Application(QApplication):
    """macOS hands over files one at a time, as events. Those that come together are opened together."""

    def __init__(self) -> None:
        super().__init__(["ces"])
        self.handed_over: list[Path] = []
        self.gathered = QTimer(self, singleShot=True, interval=_GATHERING)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self.handed_over.append(Path(event.file()))
            self.gathered.start()
        return super().event(event)

    def take_files(self) -> list[Path]:
        files, self.handed_over = self.handed_over, []
        return files


@contextmanager
def running(application: QApplication, settings: QSettings, sample_folder: Path) -> Iterator[Window]:
    """The window, shown, with the kernels getting ready behind it."""
    theme.apply(application)
    sys.setswitchinterval(_SWITCH_INTERVAL)
    compiled, preparation = Event(), Job()
    window = Window(settings, compiled, sample_folder)
    window.show()
    gc.freeze()
    # A failure here is ignored: the first Pack meets the same one, and reports it.
    worker = Worker("kernels", lambda finished: None)
    worker.run(lambda: prepare_kernels(compiled, preparation), lambda outcome: None)
    try:
        yield window
    finally:
        preparation.cancel.set()
        window.close()
        worker.close()


def run(paths: Sequence[Path]) -> int:
    """Open the window with these files or folders, and give the exit code once it closes."""
    application = QApplication.instance()
    if not isinstance(application, QApplication):
        check_display()
        application = Application()
    application.setApplicationName("CES")
    application.setDesktopFileName("ces")
    settings = QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "ces", "window")
    with running(application, settings, user_data_path("ces", appauthor=False) / "sample") as window:
        window.intake.open([Path(path) for path in paths])
        if isinstance(own := application, Application):
            own.gathered.timeout.connect(lambda: window.intake.open(own.take_files()))
        # Python handles a signal only when it next runs, so give it regular turns.
        heartbeat = QTimer(window, interval=300)
        heartbeat.timeout.connect(lambda: None)
        heartbeat.start()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: QTimer.singleShot(0, window.close))
        window.closed.connect(application.quit)
        return application.exec()
