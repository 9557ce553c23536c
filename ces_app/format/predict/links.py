"""Reading and writing each reference's link: its homography and tone mapping (payloads.md, Picture)."""

from collections.abc import Sequence

import numpy as np

from ces_app.base.errors import DamagedPack
from ces_app.format.entropy.varint import Reader, signed
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.predict.prediction import Link, Reference, can_predict
from ces_app.format.predict.tone import KNOTS, MIX_TERMS, Tone

_MOST_REFERENCES = 2


def _write_link(link: Link) -> bytes:
    slopes = np.diff(link.tone.curves.astype(np.int64), prepend=0)
    mix = [] if link.tone.mix is None else link.tone.mix.ravel().tolist()
    return signed([*link.homography, *np.diff(slopes, prepend=0).ravel(), *mix])


def _read_link(reader: Reader, image: JpegImage) -> Link:
    homography = tuple(reader.signed(8, 32))
    second_differences = np.reshape(reader.signed(len(image.components) * KNOTS, 20), (-1, KNOTS))
    mix = np.array(reader.signed(3 * MIX_TERMS, 16), np.int16).reshape(3, -1) if image.ycbcr else None
    return Link(homography, Tone(second_differences.cumsum(axis=1).cumsum(axis=1).astype(np.int16), mix))


def write_links(references: Sequence[Reference]) -> bytes:
    return b"".join(_write_link(reference.link) for reference in references)


def read_links(reader: Reader, image: JpegImage, sources: Sequence[JpegImage]) -> list[Reference]:
    if len(sources) > _MOST_REFERENCES or not all(can_predict(image, source) for source in sources):
        raise DamagedPack("a photo is said to follow from a picture of another kind")
    return [Reference(source, _read_link(reader, image)) for source in sources]
