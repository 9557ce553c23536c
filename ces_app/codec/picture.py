"""A picture's coefficients to bytes and back: its links to its references, then stripes that code side by side."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from threading import Lock

import numpy as np
from numpy.typing import NDArray

from ces_app.codec import models
from ces_app.codec.models import Models
from ces_app.codec.prediction import Link, can_predict
from ces_app.codec.range_coder import finish, new_decoder, new_encoder
from ces_app.codec.stripe import Learning, Reference, code_stripe
from ces_app.codec.tone import KNOTS, MIX_TERMS, Tone
from ces_app.codec.wire import Reader, signed, sized, unsigned
from ces_app.errors import DamagedPack
from ces_app.jpeg.image import JpegImage
from ces_app.threads import parallel_map

Progress = Callable[[float], None]  # gets the share done; may raise to stop the work

MOST_REFERENCES = 2
_MOST_STRIPES = 256
_STRIPE_PIXELS = 5_000_000  # few enough that a stripe's predictions take little memory
_WORST_BYTES_PER_BLOCK = 64 * 10


def block_count(image: JpegImage) -> int:
    return sum(component.blocks.size // 64 for component in image.components)


def _mcu_rows(image: JpegImage) -> int:
    return len(image.components[0].blocks) // image.components[0].vertical


def _stripes(image: JpegImage, count: int) -> list[range]:
    return [range(*ends) for ends in pairwise(_mcu_rows(image) * i // count for i in range(count + 1))]


def _stripe_count(image: JpegImage) -> int:
    """An even number, to keep two cores busy, unless the picture is so small that learning once is better."""
    pixels = image.width * image.height
    return 1 if pixels < 1_000_000 else min(2 * -(-pixels // (2 * _STRIPE_PIXELS)), _mcu_rows(image))


def learning_for(image: JpegImage, effort: str) -> Learning:
    """Learning takes time, and a large picture has enough to learn from in a part of its blocks."""
    interval = 1 if effort == "max" else min(1 + image.width * image.height // 1_200_000, 11)
    return Learning(interval, 6000)


def _write_link(link: Link) -> bytes:
    slopes = np.diff(link.tone.curves.astype(np.int64), prepend=0)
    mix = [] if link.tone.mix is None else link.tone.mix.ravel()
    return signed([*link.homography, *np.diff(slopes, prepend=0).ravel(), *mix])


def _read_link(reader: Reader, image: JpegImage) -> Link:
    homography = tuple(reader.signed(8, 32))
    bends = np.reshape(reader.signed(len(image.components) * KNOTS, 20), (-1, KNOTS))
    mix = np.array(reader.signed(3 * MIX_TERMS, 16), np.int16).reshape(3, -1) if image.ycbcr else None
    return Link(homography, Tone(bends.cumsum(axis=1).cumsum(axis=1).astype(np.int16), mix))


def _starting_models(inherited: Sequence[Models], count: int) -> list[Models]:
    return [
        models.copied(inherited[i % len(inherited)] if inherited else models.initial()) for i in range(count)
    ]


def _counter(image: JpegImage, progress: Progress) -> Callable[[int], None]:
    lock, done = Lock(), 0

    def advance(blocks: int) -> None:
        nonlocal done
        with lock:
            done += blocks
            progress(done / block_count(image))

    return advance


def encode_picture(
    image: JpegImage,
    references: Sequence[Reference],
    inherited: Sequence[Models],
    learning: Learning,
    progress: Progress,
) -> tuple[bytes, list[Models]]:
    """The bytes, and what each stripe's models have learnt. `inherited` is that of an earlier picture, or empty."""
    stripes = _stripes(image, _stripe_count(image))
    learners, advance = _starting_models(inherited, len(stripes)), _counter(image, progress)

    def encode(index: int) -> bytes:
        blocks = block_count(image) // _mcu_rows(image) * len(stripes[index])
        coder, stream = new_encoder(), np.zeros(blocks * _WORST_BYTES_PER_BLOCK, np.uint8)
        code_stripe(image, references, stripes[index], learners[index], learning, coder, stream, advance)
        return sized(finish(coder, stream))

    header = unsigned(len(stripes), learning.interval, learning.rate)
    links = [_write_link(reference.link) for reference in references]
    return b"".join([header, *links, *parallel_map(encode, range(len(stripes)))]), learners


def decode_picture(
    reader: Reader,
    image: JpegImage,
    sources: Sequence[JpegImage],
    inherited: Sequence[Models],
    progress: Progress,
) -> list[Models]:
    """Fill in a blank image. `sources` are the references' pictures."""
    if len(sources) > MOST_REFERENCES or not all(can_predict(image, source) for source in sources):
        raise DamagedPack("a photo is said to follow from a picture of another kind")
    stripes = _stripes(image, reader.unsigned(min(_MOST_STRIPES, _mcu_rows(image)), least=1))
    learning = Learning(reader.unsigned(1 << 16, least=1), reader.unsigned(1 << 16))
    references = [Reference(source, _read_link(reader, image)) for source in sources]
    streams = [np.frombuffer(reader.sized(), np.uint8).copy() for _ in stripes]
    learners, advance = _starting_models(inherited, len(stripes)), _counter(image, progress)

    def decode(index: int) -> None:
        coder = new_decoder(streams[index])
        code_stripe(
            image, references, stripes[index], learners[index], learning, coder, streams[index], advance
        )

    parallel_map(decode, range(len(stripes)))
    return learners


def measure_picture(
    image: JpegImage, references: Sequence[Reference], progress: Progress
) -> list[NDArray[np.float32]]:
    """The bits that each block of each component costs."""
    bits = [np.zeros(component.blocks.shape[:2], np.float32) for component in image.components]
    learning, advance = learning_for(image, "normal"), _counter(image, progress)

    def measure(stripe: range) -> None:
        pairs = zip(bits, image.components, strict=True)
        parts = [plane[stripe.start * each.vertical : stripe.stop * each.vertical] for plane, each in pairs]
        learners, nowhere = models.copied(models.initial()), np.zeros(0, np.uint8)
        code_stripe(image, references, stripe, learners, learning, new_encoder(), nowhere, advance, parts)

    parallel_map(measure, _stripes(image, _stripe_count(image)))
    return bits
