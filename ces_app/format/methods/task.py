"""What every method's decoder is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ces_app.base.job import Job
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.methods.decoded_file import DecodedFile


@dataclass(frozen=True)
class Task:
    payload: bytes
    size: int  # of the original file
    needs: Sequence[DecodedFile]  # the files that this one is predicted from
    visible: JpegImage | None  # the pack's visible picture; None if it was edited or lost
    job: Job


class Started(NamedTuple):
    """A file that is decoded far enough for the next one to start."""

    file: DecodedFile
    finish: Callable[[], None] = lambda: None  # fills in the file's bytes; it runs on another thread


Decoder = Callable[[Task], Started]
