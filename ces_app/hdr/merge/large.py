"""Merging very large frames in little memory. They wait on the disk, decoded, and are merged in strips."""

import tempfile
import weakref
from collections.abc import Sequence
from contextlib import ExitStack
from typing import IO

import numpy as np

from ces_app.base.errors import InputError
from ces_app.base.job import Job
from ces_app.hdr.merge.merging import merge
from ces_app.hdr.merge.plan import MergePlan
from ces_app.hdr.strips import Strips
from ces_app.photos.photo import Photo
from ces_app.photos.regions import shrink

_OVERVIEW_REDUCTION = 4


class _Shelf:
    """Arrays in a temporary file without a name, which goes when this does."""

    def __init__(self) -> None:
        files = ExitStack()
        self._file: IO[bytes] = files.enter_context(tempfile.TemporaryFile(prefix="ces-"))  # noqa: SIM115
        self._places: dict[tuple[int, int], tuple[int, np.dtype, tuple[int, ...]]] = {}
        weakref.finalize(self, files.close)

    def put(self, index: int, reduce: int, pixels: np.ndarray) -> None:
        self._places[index, reduce] = self._file.seek(0, 2), pixels.dtype, pixels.shape
        self._file.write(np.ascontiguousarray(pixels).data)
        self._file.flush()

    def get(self, index: int, reduce: int) -> np.ndarray:
        """Mapped afresh, so that only the rows that are read take memory, and only while it is in use."""
        offset, dtype, shape = self._places[index, reduce]
        return np.asarray(np.memmap(self._file, dtype, "r", offset, shape))


def merge_in_strips(photos: Sequence[Photo], plan: MergePlan, job: Job) -> Strips:
    """The full-size merge. It needs room for every decoded frame in the folder for temporary files."""
    try:
        shelf = _Shelf()
        for done, frame in enumerate(plan.frames):
            job.report(done / len(plan.frames), "Reading the frames")
            pixels = plan.pixels(photos, frame.index, 1)
            shelf.put(frame.index, 1, pixels)
            shelf.put(frame.index, _OVERVIEW_REDUCTION, shrink(pixels, _OVERVIEW_REDUCTION))
            del pixels
    except OSError as error:
        cause = f"cannot hold the decoded frames of so large a merge ({error.strerror})"
        raise InputError(cause, tempfile.gettempdir()) from error
    overview = merge(plan, lambda index: shelf.get(index, _OVERVIEW_REDUCTION), job=job.part(1.0, 1.0))
    return Strips(
        plan.area[2:],
        overview,
        lambda region: merge(plan, lambda index: shelf.get(index, 1), region),
        job.part(1.0, 1.0),
    )
