"""A lossy frame, which comes back as a JPEG or as a 16-bit TIFF."""

from ces_app.format.compact.quantised import decode_compact
from ces_app.format.compact.tiff_wrapper import TiffWrapper
from ces_app.format.entropy.varint import Reader
from ces_app.format.methods.jpeg import start_jpeg
from ces_app.format.methods.task import Started, Task

_MOST_BYTES = 1 << 30


def start(task: Task) -> Started:
    reader = Reader(task.payload)
    size, is_tiff = reader.unsigned(_MOST_BYTES), reader.unsigned(1)
    file, finish_jpeg = start_jpeg(task, reader, size, decode_compact)
    image = file.image

    def finish_tiff() -> None:
        finish_jpeg()
        file.data = TiffWrapper.read(reader, image).file(image)

    return Started(file, finish_tiff if is_tiff else finish_jpeg)
