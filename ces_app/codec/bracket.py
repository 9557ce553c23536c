"""A bracket's files to payloads, and back."""

import lzma
from collections.abc import Iterator, Sequence
from typing import Any

from ces_app.codec.coded import Coded, Method, Settings
from ces_app.errors import CesError, CoverEdited, DamagedPack
from ces_app.job import Job
from ces_app.jpeg.image import JpegImage


def encode_bracket(
    files: Sequence[bytes], analysis: Any, cover: int | None, settings: Settings, job: Job
) -> list[Coded]:
    from ces_app.jpeg.split import split

    coded = []
    for index, data in enumerate(files):
        job.report(index / len(files), "Packing")
        if index == cover:
            coded.append(Coded(Method.COVER, (), lzma.compress(split(data)[1], preset=0)))
        else:
            coded.append(Coded(Method.STORED, (), lzma.compress(data, preset=0)))
    return coded


def decode_bracket(
    coded: Sequence[Coded | None], sizes: Sequence[int], cover: JpegImage | None, job: Job
) -> Iterator[tuple[int, bytes | CesError]]:
    from ces_app.jpeg.split import join

    for index, item in enumerate(coded):
        job.report(index / len(coded), "Unpacking")
        if item is None:
            yield index, DamagedPack("its data is lost")
        elif item.method == Method.STORED:
            yield index, lzma.decompress(item.payload)
        else:
            yield index, CoverEdited() if cover is None else join(lzma.decompress(item.payload), cover)
