"""A picture's coefficients to bytes and back, in stripes that code side by side."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from threading import Lock

import numpy as np

from ces_app.base.threads import parallel_map
from ces_app.format.entropy.range_coder import finish, new_decoder, new_encoder
from ces_app.format.entropy.varint import Reader, sized, unsigned
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.model import initial_models
from ces_app.format.model.initial_models import Models, Origin
from ces_app.format.model.stripe_coder import Coding, Learning, code_stripe

Progress = Callable[[float], None]  # gets the share done; may raise to stop the work

_MOST_STRIPES = 256
_STRIPE_PIXELS = 5_000_000  # few enough that a stripe's predictions take little memory
_WORST_BYTES_PER_BLOCK = 64 * 10


def block_count(image: JpegImage) -> int:
    return sum(component.blocks.size // 64 for component in image.components)


def _mcu_rows(image: JpegImage) -> int:
    return len(image.components[0].blocks) // image.components[0].vertical


def stripes_of(image: JpegImage, count: int | None = None) -> list[range]:
    """Rows of MCUs. The usual count is even, for two cores, but a small picture does better to learn once."""
    pixels, rows = image.width * image.height, _mcu_rows(image)
    count = count or (1 if pixels < 1_000_000 else min(2 * -(-pixels // (2 * _STRIPE_PIXELS)), rows))
    return [range(*ends) for ends in pairwise(rows * i // count for i in range(count + 1))]


def learning_for(image: JpegImage, origin: Origin) -> Learning:
    """Learning takes time, and a large picture has enough to learn from in a part of its blocks."""
    if origin is Origin.LARGE:
        return Learning(origin, 1, 6000)
    interval = min(1 + image.width * image.height // 600_000, 23)
    return Learning(origin, interval, 8000)


def block_counter(image: JpegImage, progress: Progress) -> Callable[[int], None]:
    lock, done = Lock(), 0

    def advance(blocks: int) -> None:
        nonlocal done
        with lock:
            done += blocks
            progress(done / block_count(image))

    return advance


def _starting_models(origin: Origin, inherited: Sequence[Models], count: int) -> list[Models]:
    if not inherited or inherited[0]["origin"][0] != origin:
        inherited = [initial_models.initial(origin)]
    return [initial_models.copied(inherited[stripe % len(inherited)]) for stripe in range(count)]


def encode_stripes(
    coding: Coding, learning: Learning, inherited: Sequence[Models]
) -> tuple[bytes, list[Models]]:
    """The bytes, and what each stripe's models have learnt. `inherited` is that of an earlier picture."""
    stripes = stripes_of(coding.image)
    learners = _starting_models(learning.origin, inherited, len(stripes))

    def encode(index: int) -> bytes:
        blocks = block_count(coding.image) // _mcu_rows(coding.image) * len(stripes[index])
        coder, stream = new_encoder(), np.zeros(blocks * _WORST_BYTES_PER_BLOCK, np.uint8)
        code_stripe(coding, learning, stripes[index], learners[index], coder, stream)
        return sized(finish(coder, stream))

    header = unsigned(len(stripes), learning.origin, learning.interval, learning.rate)
    return b"".join([header, *parallel_map(encode, range(len(stripes)))]), learners


def decode_stripes(reader: Reader, coding: Coding, inherited: Sequence[Models]) -> list[Models]:
    """Fill in a blank image."""
    stripes = stripes_of(coding.image, reader.unsigned(min(_MOST_STRIPES, _mcu_rows(coding.image)), least=1))
    origin = Origin(reader.unsigned(max(Origin)))
    learning = Learning(origin, reader.unsigned(1 << 16, least=1), reader.unsigned(1 << 16))
    streams = [np.frombuffer(reader.sized(), np.uint8).copy() for _ in stripes]
    learners = _starting_models(origin, inherited, len(stripes))

    def decode(index: int) -> None:
        code_stripe(
            coding, learning, stripes[index], learners[index], new_decoder(streams[index]), streams[index]
        )

    parallel_map(decode, range(len(stripes)))
    return learners
