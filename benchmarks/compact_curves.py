"""Rate against distortion on one bracket's centre crops, for Compact and for each of its peers."""

import io
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import imagecodecs
import numpy as np
from PIL import features

from benchmarks.cache import cached_bytes, digest
from benchmarks.crops import write_crops
from benchmarks.lossy_peers import SUBSAMPLINGS, Decoded, avif, jpeg, jpeg_xl, pixels_of, x265
from ces_app.analysis.bracket import analyse
from ces_app.hdr.merge.merging import merge
from ces_app.hdr.merge.plan import MergeSettings, plan_merge
from ces_app.hdr.metrics import mpsnr
from ces_app.photos.fidelity import psnr
from ces_app.photos.photo import read_photo
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.unpacking.unpack import load_photos

TARGETS = range(32, 51, 2)  # a step beyond each end of the chart
CLASSIC_QUALITIES = (40, 60, 75, 85, 92, 97, 100)
X265_QUANTISERS = (42, 36, 30, 25, 21, 17, 13, 9, 4)
MOST_DB = 60  # stands for a frame that comes back identical, or nearly


class Still(NamedTuple):
    """A codec of single pictures: its variants, and its settings from coarse to fine."""

    version: str
    variants: Sequence[Callable[[np.ndarray, float], bytes]]
    settings: Sequence[float]


STILLS = {
    "AVIF": Still(
        str(features.version("avif")),
        [partial(avif, subsampling=each) for each in SUBSAMPLINGS],
        (8, 20, 40, 54, 65, 74, 81, 87, 92, 96, 99, 100),
    ),
    "JPEG XL": Still(
        imagecodecs.jpegxl_version(), [jpeg_xl], (20, 12, 6, 3.5, 2, 1.3, 0.85, 0.55, 0.35, 0.2, 0.1)
    ),
    "Re-saved JPEG": Still(
        str(features.version("libjpeg_turbo")),
        [partial(jpeg, subsampling=each) for each in SUBSAMPLINGS],
        (15, 30, 45, 60, 70, 78, 84, 88, 91, 93, 95, 97, 99),
    ),
}


class Rung(NamedTuple):
    psnr: float
    data: bytes


def _score(original: np.ndarray, decoded: np.ndarray) -> float:
    return min(psnr(original, decoded), MOST_DB)


def _ladders(name: str, pixels: np.ndarray) -> Iterator[list[Rung]]:
    still = STILLS[name]
    key = digest(pixels.tobytes(), name, still.version)
    for number, encode in enumerate(still.variants):
        coded = [cached_bytes(digest(key, number, at), partial(encode, pixels, at)) for at in still.settings]
        yield sorted(Rung(_score(pixels, pixels_of(data)), data) for data in coded)


def _nearest(ladders: list[list[Rung]], target: float) -> bytes:
    """The encoding nearest the target, in the variant that needs the fewest bytes there."""

    def cost(ladder: list[Rung]) -> tuple[float, float]:
        sizes = [math.log(len(rung.data)) for rung in ladder]
        return np.interp(target, [rung.psnr for rung in ladder], sizes, right=math.inf), -ladder[-1].psnr

    return min(min(ladders, key=cost), key=lambda rung: abs(rung.psnr - target)).data


def _sequence(frames: list[np.ndarray], quantiser: int) -> list[Decoded]:
    def encode() -> bytes:
        sizes, pixels = zip(*x265(frames, quantiser), strict=True)
        np.savez_compressed(stream := io.BytesIO(), sizes=sizes, pixels=pixels)
        return stream.getvalue()

    saved = np.load(io.BytesIO(cached_bytes(digest(np.array(frames), "x265", quantiser), encode)))
    return list(zip(saved["sizes"].tolist(), saved["pixels"], strict=True))


class Crops:
    """Each curve is a list of points: hidden bits per pixel, the hidden frames' mean PSNR, and mPSNR."""

    def __init__(self, paths: list[Path]) -> None:
        photos = [read_photo(path) for path in paths]
        analysis = analyse(photos)
        self._paths, self._order, self._cover = paths, analysis.order, analysis.reference
        self._pixels = [pixels_of(photo.data) for photo in photos]
        self._hidden = [index for index in self._order if index != self._cover]
        self._plan = plan_merge(photos, analysis, MergeSettings(deghost="off"))
        self._merged = merge(self._plan, self._pixels.__getitem__).pixels

    def _point(self, size: int, decoded: dict[int, np.ndarray]) -> tuple[float, float, float]:
        merged = merge(self._plan, lambda index: decoded.get(index, self._pixels[index])).pixels
        return (
            8 * size / sum(self._pixels[index].size / 3 for index in self._hidden),
            fmean(_score(self._pixels[index], decoded[index]) for index in self._hidden),
            min(mpsnr(self._merged, merged), MOST_DB),
        )

    def still(self, name: str) -> Iterator[tuple[float, float, float]]:
        ladders = {index: list(_ladders(name, self._pixels[index])) for index in self._hidden}
        for target in TARGETS:
            chosen = {index: _nearest(ladders[index], target) for index in self._hidden}
            decoded = {index: pixels_of(data) for index, data in chosen.items()}
            yield self._point(sum(map(len, chosen.values())), decoded)

    def video(self) -> Iterator[tuple[float, float, float]]:
        middle = self._order.index(self._cover)
        chains = [chain for chain in (self._order[middle::-1], self._order[middle:]) if len(chain) > 1]
        for quantiser in X265_QUANTISERS:
            coded: dict[int, Decoded] = {}
            for chain in chains:
                frames = _sequence([self._pixels[index] for index in chain], quantiser)
                coded.update(zip(chain[1:], frames, strict=True))
            decoded = {index: pixels for index, (_, pixels) in coded.items()}
            yield self._point(sum(size for size, _ in coded.values()), decoded)

    def packed(self, mode: str, quality: float) -> tuple[float, float, float]:
        cover = self._paths[self._cover]
        with tempfile.TemporaryDirectory() as folder:
            made = pack(self._paths, PackOptions(Path(folder), mode, quality, cover=cover.name))
            decoded = {int(Path(photo.name).stem): pixels_of(photo.data) for photo in load_photos(made.path)}
        return self._point(made.info.bytes - cover.stat().st_size, decoded)


def peer_curves(paths: list[Path]) -> dict[str, list]:
    with tempfile.TemporaryDirectory() as folder:
        crops = Crops(write_crops(paths, folder))
        return {"x265": list(crops.video())} | {name: list(crops.still(name)) for name in STILLS}


def our_curves(paths: list[Path]) -> dict[str, list]:
    with tempfile.TemporaryDirectory() as folder:
        crops = Crops(write_crops(paths, folder))
        return {
            "Compact": [crops.packed("compact", target) for target in TARGETS],
            "Classic": [crops.packed("classic", quality) for quality in CLASSIC_QUALITIES],
        }
