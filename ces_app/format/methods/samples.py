"""An uncompressed TIFF or DNG, whose samples are modelled."""

from ces_app.format.methods.decoded_file import DecodedFile
from ces_app.format.methods.task import Started, Task
from ces_app.format.samples.payload import decode


def start(task: Task) -> Started:
    reference = task.needs[0].data if task.needs else None
    return Started(DecodedFile(decode(task.payload, reference, task.size, task.job)))
