"""How quickly the window answers: `python -m benchmarks.window 1|2|first`."""

import os
import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from PySide6.QtCore import (
    QEvent,
    QEventLoop,
    QMimeData,
    QObject,
    QPoint,
    QPointF,
    QSettings,
    Qt,
    QTimer,
    QUrl,
)
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from benchmarks.pages import bracket_paths, fill_page, table
from ces_app.gui.app import running
from ces_app.gui.window import Window
from ces_app.preview.request import View

BRACKETS = ("canon-18mp-3", "nikon-36mp-rotated-5")
_STEPS = 24
_CARD = 300  # brackets


class Stopwatch(QObject):
    """Knows when the newest request reached the screen, and how long the window's thread was ever held."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.window, self.longest_hold = window, 0.0
        self.painted: object = None
        self._last_beat = perf_counter()
        beat = QTimer(self, interval=2, timerType=Qt.TimerType.PreciseTimer)
        beat.timeout.connect(self._beat)
        beat.start()
        window.canvas.installEventFilter(self)

    def _beat(self) -> None:
        now = perf_counter()
        self.longest_hold, self._last_beat = max(self.longest_hold, now - self._last_beat), now

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and self.window.previewer.answered:
            self.painted = self.window.previewer.request
        return False

    def wait(self, done: Callable[[], object]) -> None:
        while not done():
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)

    def rest(self, seconds: float) -> None:
        end = perf_counter() + seconds
        self.wait(lambda: perf_counter() > end)

    def until_painted(self, act: Callable[[], object]) -> float:
        """Milliseconds from the act until the picture that answers it has been painted."""
        previewer, start = self.window.previewer, perf_counter()
        before = previewer.request
        act()
        self.wait(lambda: previewer.request not in (None, before) and self.painted is previewer.request)
        return 1000 * (perf_counter() - start)

    def steps(self, *commands: str) -> list[float]:
        """Each command in turn, over and over, at the pace of a key held down."""
        self.wait(lambda: self.window.previewer.sharp)
        times = []
        for step in range(_STEPS):
            times.append(self.until_painted(self.window.commands[commands[step % len(commands)]].trigger))
            self.rest(0.02)
        return times


def drop(window: Window, paths: list[Path]) -> None:
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    details = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(window, QDragEnterEvent(QPoint(400, 300), *details))
    QApplication.sendEvent(window, QDropEvent(QPointF(400, 300), *details))


def measure(name: str) -> dict[str, str]:
    """Each view is timed on a fresh copy of the bracket, so that nothing is remembered from another."""
    application, results = QApplication([]), {}
    with TemporaryDirectory() as temporary:
        root = Path(temporary)
        source = bracket_paths(name)[0].parent
        copies = [sorted(shutil.copytree(source, root / view.name).iterdir()) for view in View]
        settings = QSettings(str(root / "settings.ini"), QSettings.Format.IniFormat)
        with running(application, settings, root) as window:
            window.resize(1280, 720)
            window.workspace.prefer(folder=str(root))
            application.processEvents()
            watch = Stopwatch(window)
            watch.rest(2.0)  # as long as it takes to find some files
            for view, paths in zip(View, copies, strict=True):
                window.workspace.close_selected()
                watch.rest(0.3)
                window.workspace.adjust(view=view)
                elapsed = watch.until_painted(lambda paths=paths: drop(window, paths))  # type: ignore[misc]
                results[f"From the drop to {view.value}"] = f"{elapsed:.0f}"
            watch.wait(lambda: window.previewer.settled)
            results |= _steps(watch)
            window.commands["primary"].trigger()
            watch.rest(2.0)
            window.commands["cancel"].trigger()
            watch.wait(lambda: not window.work.busy)
            results["Longest hold of the window’s thread"] = f"{1000 * watch.longest_hold:.0f}"
            results[f"The same with {_CARD} brackets"] = f"{_hold_with_a_full_card(watch, copies[0]):.0f}"
    return results


def _hold_with_a_full_card(watch: Stopwatch, bracket: list[Path]) -> float:
    """Milliseconds, through opening the card, selecting all of it, Pack All and Cancel."""
    window, card = watch.window, bracket[0].parent.with_name("card")
    for number in range(_CARD):
        shutil.copytree(bracket[0].parent, card / str(number), copy_function=os.link)
    window.workspace.close_selected()
    window.workspace.adjust(view=View.EXPOSURES)
    watch.rest(0.3)
    watch.longest_hold = 0.0
    watch.until_painted(lambda: drop(window, [card]))
    for command in ("next", "select_all", "pack_all", "cancel"):
        window.commands[command].trigger()
        watch.rest(2.0)
    watch.wait(lambda: not window.work.busy)
    return 1000 * watch.longest_hold


def _steps(watch: Stopwatch) -> dict[str, str]:
    workspace, times = watch.window.workspace, {}
    slide = ("brighter",) * 6 + ("darker",) * 6
    flip = "next_frame", "previous_frame", "previous_frame", "next_frame"
    times["Exposure slider"] = watch.steps(*slide)
    watch.until_painted(lambda: workspace.adjust(view=View.OPTIMAL))
    times["Dragging the exposure window"] = watch.steps(*slide)
    watch.until_painted(lambda: workspace.adjust(view=View.EXPOSURES))
    times["Frame flip"] = watch.steps(*flip)
    watch.until_painted(lambda: workspace.adjust(view=View.RESIDUALS))
    times["Residuals’ gain"] = watch.steps("brighter", "darker")
    times["Frame flip in Residuals"] = watch.steps(
        "next_frame", "next_frame", "previous_frame", "previous_frame"
    )
    watch.until_painted(lambda: workspace.adjust(view=View.EXPOSURES, frame=None))
    watch.until_painted(watch.window.canvas.toggle_zoom)
    times["Frame flip at 100%"] = watch.steps(*flip)
    watch.until_painted(lambda: workspace.adjust(view=View.MERGED))
    times["Exposure slider at 100%"] = watch.steps(*slide)
    return {f"{name}: median, worst": f"{median(each):.0f}, {max(each):.0f}" for name, each in times.items()}


def measure_first_launch(name: str) -> dict[str, str]:
    """With an empty kernel cache, while the codec compiles."""
    application, results = QApplication([]), {}
    with TemporaryDirectory() as temporary:
        settings = QSettings(f"{temporary}/settings.ini", QSettings.Format.IniFormat)
        with running(application, settings, Path(temporary)) as window:
            window.resize(1280, 720)
            application.processEvents()
            watch = Stopwatch(window)
            watch.rest(2.0)
            results["From the drop to Exposures"] = watch.until_painted(
                lambda: drop(window, bracket_paths(name))
            )
            results["From there to Merged HDR"] = watch.until_painted(window.commands["merged"].trigger)
            watch.rest(5.0)
            results["Longest hold of the window’s thread"] = 1000 * watch.longest_hold
            closing = perf_counter()
        results["Closing"] = 1000 * (perf_counter() - closing)
    return {name: f"{value:.0f}" for name, value in results.items()}


def main() -> None:
    run = sys.argv[1] if sys.argv[1:] else "1"
    os.environ["QT_SCALE_FACTOR"] = "1" if run == "first" else run
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    columns = []
    for name in BRACKETS:
        with TemporaryDirectory() as cache, ProcessPoolExecutor(1, get_context("spawn")) as pool:
            if run == "first":
                os.environ["NUMBA_CACHE_DIR"] = cache
            columns.append(pool.submit(measure_first_launch if run == "first" else measure, name).result())
    rows = [(what, *(column[what] for column in columns)) for what in columns[0]]
    fill_page("window", **{f"run-{run}": table(("Milliseconds", *BRACKETS), rows)})


if __name__ == "__main__":
    main()
