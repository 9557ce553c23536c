"""A JPEG whose coefficients are modelled, and predicted from up to two other exposures."""

from collections.abc import Callable, Sequence
from functools import partial

from ces_app.format.entropy.varint import Reader
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.methods.decoded_file import inherited
from ces_app.format.methods.jpeg_shell import ShellDecoder
from ces_app.format.methods.task import Started, Task
from ces_app.format.model.coefficients import decode_picture
from ces_app.format.model.initial_models import Models
from ces_app.format.model.picture_stripes import Progress

PictureDecoder = Callable[[Reader, JpegImage, Sequence[JpegImage], Sequence[Models], Progress], list[Models]]


def start(task: Task) -> Started:
    return start_jpeg(task, Reader(task.payload), task.size, decode_picture)


def start_jpeg(task: Task, reader: Reader, size: int, decode: PictureDecoder) -> Started:
    """A JPEG of `size` bytes, whose main picture `decode` reads."""
    shell = ShellDecoder(reader, size, task.needs)
    image, sources = shell.blank_image(), [each.image for each in task.needs]
    progress = partial(task.job.report, doing="Unpacking")
    file = shell.unfinished_file(image, decode(reader, image, sources, inherited(task.needs, 0), progress))
    return Started(file, partial(shell.finish, file, image, task.job))
