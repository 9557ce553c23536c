"""The sliders' speed, exports against the preview, matched tiles and a batch's memory.

python -m benchmarks.finishing [sliders] [sliders-2x] [preview] [match] [batch]
"""

import os
import shutil
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

import cv2
import numpy as np
from PIL import Image
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication, QSlider

from benchmarks.pages import bracket_paths, fill_parts, table
from benchmarks.processes import CES, run
from benchmarks.window import Stopwatch, drop
from ces_app.base.job import Job
from ces_app.gui.app import running
from ces_app.preview.exporting import ExportChoice, draft
from ces_app.preview.request import Picture, View
from ces_app.workflows.pictures.batch import merge_batch
from ces_app.workflows.pictures.merge import MergeOptions, RecipeChanges, merge_files

LOOK = "interior"  # it uses nearly every slider
TIMED = "canon-18mp-3"
COMPARED = ("canon-night-4", "handheld-3", "sony-6mp-5")
TILED = ("canon-night-4", "handheld-3", "walking-people-3")
SLIDERS = (
    "Exposure",
    "Highlights",
    "Shadows",
    "Contrast",
    "Local contrast",
    "Temperature",
    "Neutralise",
    "Saturation",
)
STEPS = 12


@contextmanager
def showing(name: str) -> Iterator[Stopwatch]:
    """A window with the bracket in its Merged HDR view."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    without_codec = patch("ces_app.gui.app.prepare_kernels", lambda compiled, job: compiled.set())
    with TemporaryDirectory() as folder, without_codec:
        settings = QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat)
        with running(application, settings, Path(folder)) as window:
            window.resize(1280, 720)
            watch = Stopwatch(window)
            window.workspace.adjust(view=View.MERGED)
            watch.until_painted(lambda: drop(window, bracket_paths(name)))
            yield watch


def settled(watch: Stopwatch) -> Picture:
    watch.rest(0.2)
    watch.wait(lambda: watch.window.previewer.settled)
    assert watch.window.previewer.latest is not None
    return watch.window.previewer.latest


def slider_steps() -> dict[str, list[str]]:
    rows: dict[str, list[str]] = {name: [] for name in SLIDERS}
    with showing(TIMED) as watch:
        settled(watch)
        watch.rest(4.0)  # the other views are being prepared
        watch.window.finishing.choose_look(LOOK)
        sliders = {each.accessibleName(): each for each in watch.window.findChildren(QSlider)}
        for _ in ("fit", "100%"):
            settled(watch)
            for name, row in rows.items():
                times = []
                for value in range(1, STEPS + 1):
                    times.append(watch.until_painted(partial(sliders[name].setValue, 3 * value + 1)))
                    watch.rest(0.02)
                row.append(f"{median(times):.0f}, {max(times):.0f}")
            watch.window.canvas.toggle_zoom()
    return rows


def sliders(density: int) -> dict[str, str]:
    os.environ["QT_SCALE_FACTOR"] = str(density)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        rows = [(name, *row) for name, row in pool.submit(slider_steps).result().items()]
    return {f"sliders-{density}": table(("Milliseconds: median, worst", "Fit", "100%"), rows)}


def apart(first: np.ndarray, second: np.ndarray) -> str:
    difference = np.abs(first.astype(np.float32) - second)
    return f"{difference.mean():.2f}, {np.percentile(difference, 99.9):.0f}"


def against_preview(name: str) -> list[str]:
    with showing(name) as watch, TemporaryDirectory() as folder:
        window = watch.window
        window.finishing.choose_look(LOOK)
        fit = settled(watch).drawing.pixels
        window.canvas.toggle_zoom()
        zoomed = settled(watch)
        subject = window.previewer.subject(zoomed.request.stack, Job())
        exported = np.asarray(
            Image.open(BytesIO(draft(subject, zoomed.request.look, ExportChoice("png")).data))
        )
        options = MergeOptions(Path(folder) / "a.png", RecipeChanges.of(LOOK))
        scripted = np.asarray(Image.open(merge_files(bracket_paths(name), options).output))
    left, top = round(zoomed.box.left * zoomed.full[0]), round(zoomed.box.top * zoomed.full[1])
    height, width = zoomed.drawing.pixels.shape[:2]
    in_sight = np.s_[top : top + height, left : left + width]
    reduced = cv2.resize(exported, fit.shape[1::-1], interpolation=cv2.INTER_AREA)
    return [
        name,
        *(apart(each[in_sight], zoomed.drawing.pixels) for each in (exported, scripted)),
        apart(reduced, fit),
    ]


def preview() -> dict[str, str]:
    os.environ["QT_SCALE_FACTOR"] = "1"
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(against_preview, COMPARED))
    heading = "Codes: mean, 99.9th percentile", "Export, at 100%", "`ces merge`, at 100%", "Export, at fit"
    return {"preview": table(heading, rows)}


def overlap_differences(name: str) -> Iterator[str]:
    """Of the upper and the lower two thirds of a bracket, merged as two tiles."""
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for tile in (0, 1):
            (folder / "tiles" / str(tile)).mkdir(parents=True)
            for path in bracket_paths(name):
                image = Image.open(path)
                image.thumbnail((900, 900))
                third = image.height // 3
                part = image.crop((0, tile * third, image.width, (tile + 2) * third))
                part.save(folder / "tiles" / str(tile) / path.name, quality=95, exif=image.info["exif"])
        for look, match in (("natural", False), ("natural", True), (LOOK, False), (LOOK, True)):
            options = MergeOptions(folder / f"{look}{match}", RecipeChanges.of(look))
            items = merge_batch([folder / "tiles"], options, "png", match).items
            upper, lower = (
                np.asarray(Image.open(item.report.output), np.float32) for item in items if item.report
            )
            yield f"{np.abs(cv2.blur(upper[third:] - lower[:third], (15, 15))).mean():.1f}"


def match() -> dict[str, str]:
    heading = "Codes", "Natural", "Natural, matched", "Interior", "Interior, matched"
    return {"match": table(heading, [(name, *overlap_differences(name)) for name in TILED])}


def batch() -> dict[str, str]:
    rows = []
    for count in (3, 20):
        with TemporaryDirectory() as folder:
            for number in range(count):
                shutil.copytree(bracket_paths("handheld-3")[0].parent, f"{folder}/card/{number}")
            done = run(*CES, "merge", f"{folder}/card", "-o", f"{folder}/out/", "--look", LOOK)
            rows.append((count, f"{done.memory / 1e6:.0f}"))
    return {"batch": table(("Brackets", "Peak MB"), rows)}


if __name__ == "__main__":
    parts = {"sliders": partial(sliders, 1), "sliders-2x": partial(sliders, 2)}
    fill_parts("finishing", {**parts, "preview": preview, "match": match, "batch": batch})
