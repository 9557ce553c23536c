"""The JPEG whose coefficients are the pack's visible picture. Its payload holds the rest of the file."""

from functools import partial

from ces_app.base.errors import CoverEdited, DamagedPack
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader
from ces_app.format.jpeg.identity import with_filler_blocks
from ces_app.format.methods.jpeg_shell import ShellDecoder
from ces_app.format.methods.task import Started, Task
from ces_app.format.model.picture_stripes import block_count

_BLOCK_BYTES = 128


def start(task: Task) -> Started:
    if task.visible is None:
        raise CoverEdited
    reader = Reader(task.payload)
    shell = ShellDecoder(reader, task.size, [])
    shapes = [
        [each.blocks.shape for each in image.components] for image in (shell.blank_image(), task.visible)
    ]
    if shapes[0] != shapes[1]:
        raise DamagedPack("the cover's header does not fit the visible picture")
    filler = byte_compression.decompress(reader, _BLOCK_BYTES * block_count(task.visible))
    image = with_filler_blocks(task.visible, filler)
    file = shell.unfinished_file(image, [])
    return Started(file, partial(shell.finish, file, image, task.job))
