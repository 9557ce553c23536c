"""The mark in a frame that Compact or Classic gives back, so that nobody takes it for the original.

The encoder puts it into the metadata that it stores for the frame. Decoders know nothing of it.
"""

import re
from contextlib import suppress
from dataclasses import dataclass

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg import xmp
from ces_app.format.jpeg.segments import APP0, APP15, COM, SOI, header_segments, make_segment

NAMESPACE = "urn:ces:lossy/"

_SENTENCE = "Not the original: a lossy copy made by CES in {} mode ({:.2f} dB PSNR, generation {})"
_WRITTEN_SENTENCE = re.compile(
    rb"Not the original: a lossy copy made by CES in ([A-Za-z]{1,20}) mode "
    rb"\((\d{1,3}\.\d\d) dB PSNR, generation (\d{1,6})\)"
)
_START, _EMPTY_SCAN = b"\xff\xd8", b"\xff\xda\x00\x02"


@dataclass(frozen=True)
class LossyMark:
    mode: str  # "Compact" or "Classic"
    psnr: float  # dB, against the file that was packed
    generation: int = 1  # more if that file was itself such a copy

    @classmethod
    def find(cls, photo: bytes) -> "LossyMark | None":
        """The latest mark. Every kind of photo keeps its XMP as plain text, so a search finds it."""
        found = _WRITTEN_SENTENCE.findall(photo)
        marks = (cls(mode.decode(), float(psnr), int(generation)) for mode, psnr, generation in found)
        return max(marks, key=lambda mark: mark.generation, default=None)

    @classmethod
    def for_copy_of(cls, photo: bytes, mode: str, psnr: float) -> "LossyMark":
        earlier = cls.find(photo)
        return cls(mode, psnr, earlier.generation + 1 if earlier else 1)

    @property
    def sentence(self) -> str:
        return _SENTENCE.format(self.mode, self.psnr, self.generation)

    def in_jpeg(self, jpeg: bytes) -> bytes:
        """In its XMP, or in a comment if that packet is full or invalid. It must have no MPF index."""
        with suppress(UnsupportedJpeg):
            return self._merged(jpeg)
        leading = (SOI, COM, *range(APP0, APP15 + 1))
        at = next(segment.start for segment in header_segments(jpeg) if segment.marker not in leading)
        return b"".join([jpeg[:at], make_segment(COM, self.sentence.encode()), jpeg[at:]])

    def in_segments(self, metadata: bytes) -> bytes:
        """`in_jpeg`, for a JPEG's APPn and COM segments alone."""
        return self.in_jpeg(_START + metadata + _EMPTY_SCAN)[len(_START) : -len(_EMPTY_SCAN)]

    def in_packet(self, packet: bytes | None) -> bytes | None:
        """In an XMP packet for a PNG or TIFF. One that has no room for the mark gives way to it."""
        empty = _START + _EMPTY_SCAN
        with suppress(UnsupportedJpeg):
            return xmp.read_packet(self._merged(xmp.with_packet(empty, packet) if packet else empty))
        return xmp.read_packet(self._merged(empty))

    def _merged(self, jpeg: bytes) -> bytes:
        properties = {
            "Notice": self.sentence,
            "Mode": self.mode,
            "PSNR": f"{self.psnr:.2f}",
            "Generation": str(self.generation),
        }
        return xmp.merge(jpeg, xmp.describe("cesLossy", NAMESPACE, properties), (NAMESPACE,))
