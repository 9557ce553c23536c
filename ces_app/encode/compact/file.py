"""One frame to a Compact payload. It holds the shell of the file that comes back, not the original's."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ces_app.base.job import Job
from ces_app.encode.compact.search import reach_quality
from ces_app.encode.jpeg.shell import ShellEncoder
from ces_app.format.compact.tiff_wrapper import TiffWrapper, sixteen_bits
from ces_app.format.entropy.varint import unsigned
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.optimise import with_image
from ces_app.format.jpeg.split import split
from ces_app.format.methods.decoded_file import DecodedFile, inherited
from ces_app.format.methods.table import Restored
from ces_app.format.predict.prediction import Reference
from ces_app.photos.fidelity import psnr, ssim
from ces_app.photos.metadata.lossy_mark import LossyMark
from ces_app.photos.photo import Photo
from ces_app.photos.read.pixels import decode


@dataclass(frozen=True)
class CompactSource:
    """A frame as Compact takes it: the file itself, or a fine JPEG that stands in for one of another kind."""

    original: bytes
    jpeg: bytes
    pixels: np.ndarray | None = None  # what quality is measured against, if not the JPEG's own
    suffix: str = ""
    wrap: Callable[[LossyMark], TiffWrapper] | None = None  # with 16-bit pixels: the TIFF around them


def _pixels_of(jpeg: bytes) -> np.ndarray:
    return decode(Photo.from_bytes("frame", jpeg))


def encode_compact(
    source: CompactSource,
    parts: tuple[JpegImage, bytes],
    references: Sequence[Reference],
    needs: Sequence[DecodedFile],
    shells: ShellEncoder,
    quality: float,
    job: Job,
) -> tuple[bytes, Restored, DecodedFile] | None:
    """`parts` are the source's picture and skeleton. None where the quality is out of reach."""
    original, skeleton = parts
    truth = _pixels_of(source.jpeg) if source.pixels is None else source.pixels
    peak = float(np.iinfo(truth.dtype).max)

    def shown(image: JpegImage, jpeg: bytes) -> np.ndarray:
        return sixteen_bits(image) if source.wrap else _pixels_of(jpeg)

    def measure(image: JpegImage) -> tuple[bytes, float]:
        jpeg = with_image(skeleton, image)
        return jpeg, psnr(truth, shown(image, jpeg), peak)

    found = reach_quality(original, references, shells.origin, inherited(needs, 0), quality, measure, job)
    if found is None:
        return None
    image = found.attempt.image
    mark = LossyMark.for_copy_of(source.original, "Compact", found.psnr)
    wrapper, jpeg = (source.wrap(mark), found.file) if source.wrap else (None, mark.in_jpeg(found.file))
    before, after, shell, learnt = shells.encode(split(jpeg)[1], image, needs, job)
    data = wrapper.file(image) if wrapper else jpeg
    similarity = ssim(truth, shown(image, jpeg), peak)
    restored = Restored(len(data), hashlib.sha256(data).digest(), found.psnr, similarity, source.suffix)
    form = unsigned(len(jpeg), wrapper is not None)
    payload = form + before + found.attempt.payload + after + (wrapper.to_bytes() if wrapper else b"")
    return payload, restored, DecodedFile(data, jpeg, shell, [found.attempt.learnt, *learnt], image)
