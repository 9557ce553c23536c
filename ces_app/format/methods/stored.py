"""Any file, through a general compressor."""

from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader
from ces_app.format.methods.decoded_file import DecodedFile
from ces_app.format.methods.task import Started, Task


def start(task: Task) -> Started:
    return Started(DecodedFile(byte_compression.decompress(Reader(task.payload), task.size)))
