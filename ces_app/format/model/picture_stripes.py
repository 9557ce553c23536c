"""How a picture is divided into stripes, which are independent streams, and how they are all decoded.

Specification: model.md, Stripes.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ces_app.base.job import counter
from ces_app.base.threads import parallel_map
from ces_app.format.entropy.range_coder import new_decoder
from ces_app.format.entropy.varint import Reader
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.model import initial_models
from ces_app.format.model.initial_models import Models, Origin
from ces_app.format.model.stripe_coder import Coding, Learning, code_stripe

Progress = Callable[[float], None]  # gets the share done; may raise to stop the work

_MOST_STRIPES = 256
_STRIPE_PIXELS = 5_000_000  # Free: few enough that a stripe's predictions take little memory


def block_count(image: JpegImage) -> int:
    return sum(component.blocks.size // 64 for component in image.components)


def mcu_rows(image: JpegImage) -> int:
    return len(image.components[0].blocks) // image.components[0].vertical


def stripes_of(image: JpegImage, count: int | None = None) -> list[range]:
    """Each stripe's rows of MCUs.

    Free: the count that is chosen when none is given, since a payload stores it. It is even, to suit two
    cores, except that a small picture is one stripe, because each stripe's model has to learn by itself.
    """
    pixels, rows = image.width * image.height, mcu_rows(image)
    count = count or (1 if pixels < 1_000_000 else min(2 * -(-pixels // (2 * _STRIPE_PIXELS)), rows))
    return [range(*ends) for ends in pairwise(rows * i // count for i in range(count + 1))]


def block_counter(image: JpegImage, progress: Progress) -> Callable[[int], None]:
    return counter(block_count(image), progress)


def starting_models(origin: Origin, inherited: Sequence[Models], count: int) -> list[Models]:
    """Each stripe's own copy: of an earlier picture's models if they have this origin, else of the initial
    ones.
    """
    if not inherited or inherited[0]["origin"][0] != origin:
        inherited = [initial_models.initial(origin)]
    return [initial_models.copied(inherited[stripe % len(inherited)]) for stripe in range(count)]


def decode_stripes(reader: Reader, coding: Coding, inherited: Sequence[Models]) -> list[Models]:
    """Fill in a blank image."""
    stripes = stripes_of(coding.image, reader.unsigned(min(_MOST_STRIPES, mcu_rows(coding.image)), least=1))
    origin = Origin(reader.unsigned(max(Origin)))
    learning = Learning(origin, reader.unsigned(1 << 16, least=1), reader.unsigned(1 << 16))
    streams = [np.frombuffer(reader.sized(), np.uint8).copy() for _ in stripes]
    models = starting_models(origin, inherited, len(stripes))

    def decode(index: int) -> None:
        code_stripe(
            coding, learning, stripes[index], models[index], new_decoder(streams[index]), streams[index]
        )

    parallel_map(decode, range(len(stripes)))
    return models
