"""Compiling on several cores. Numba compiles one function at a time, so this takes several processes.

Each takes kernels that no other does, and leaves them in the shared cache. If one fails, its kernels simply
compile later, where they are needed.
"""

import multiprocessing
import signal
from collections.abc import Callable, Sequence
from pathlib import Path
from threading import Lock

import numpy as np

from ces_app.base.job import Job
from ces_app.base.kernels import cache_folder
from ces_app.base.source_digest import PACKAGE
from ces_app.base.threads import thread_count
from ces_app.workflows.wording import COMPILING

_POLL = 0.02  # seconds

_turn = Lock()


def compile_ahead(has_sensor_data: bool, job: Job) -> None:
    """The models take longest by far, so each has a process while this one compiles the small kernels."""
    if not job.may_spawn or thread_count() < 2:
        return
    with _turn:
        models = {"model/wavefront.py": coefficient_model}
        models |= {"raw/row_coder.py": sensor_model} if has_sensor_data else {}
        if missing := [
            warm_up for source, warm_up in models.items() if not _is_cached(PACKAGE / "format" / source)
        ]:
            job.report(0.0, COMPILING)
            in_processes(missing, small_kernels, job)


def _is_cached(source: Path) -> bool:
    return any(cache_folder(source).rglob("*.nbc"))


def in_processes(tasks: Sequence[Callable[[], None]], meanwhile: Callable[[], None], job: Job) -> None:
    context = multiprocessing.get_context("spawn")
    children = [context.Process(target=_run, args=(task,), name="ces-compile", daemon=True) for task in tasks]
    try:
        for child in children:
            child.start()
        meanwhile()
        for child in children:
            while child.is_alive():
                child.join(_POLL)
                job.check()
    finally:
        for child in children:
            if child.pid is not None:
                child.kill()
                child.join()


def _run(task: Callable[[], None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process itself
    task()


def coefficient_model() -> None:
    from ces_app.encode.jpeg.coefficients import encode_picture
    from ces_app.format.jpeg.image import Component, JpegImage
    from ces_app.format.model.initial_models import Origin

    grey = Component(1, 1, np.ones(64, np.int32), np.zeros((2, 2, 64), np.int16))
    encode_picture(JpegImage(16, 16, (grey,), False), [], [], Origin.SMALL, lambda _: None)


def sensor_model() -> None:
    from ces_app.encode.raw.sensor import encode_sensor
    from ces_app.format.raw.mosaic import Mosaic

    encode_sensor(
        Mosaic(np.zeros((4, 4), np.uint16), np.zeros((2, 2), np.uint8)), 1, None, None, "normal", Job()
    )


def small_kernels() -> None:
    """Huffman coding and prediction, on the visible picture of a known answer."""
    from ces_app.encode.jpeg.resample_fit import fit_shrinking
    from ces_app.encode.jpeg.tone_fit import fit_link
    from ces_app.format.jpeg.split import split
    from ces_app.format.predict.prediction import Predictor, Reference
    from ces_app.format.predict.resample import shrunk
    from ces_app.workflows.self_check import FOLDER

    image, _ = split((FOLDER / "exact-tall.ces.jpg").read_bytes())
    source = shrunk(image, image, fit_shrinking(image, image))
    Predictor(image, Reference(source, fit_link(image, source)), range(1)).blocks(0, slice(None))
