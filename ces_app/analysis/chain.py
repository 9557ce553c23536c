"""A bracket's frames in order of brightness, each linked to its neighbour towards the reference."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ces_app.analysis.align import Alignment, align_previews, refine
from ces_app.analysis.geometry import rescaled
from ces_app.analysis.pairs import PixelPairs, sample_pairs
from ces_app.analysis.tones import Grey, brightness_of
from ces_app.job import Job
from ces_app.photos.header import alike_in_size
from ces_app.photos.photo import Kind, Photo
from ces_app.photos.pixels import Pixels, decode, decode_grey, shrink, to_grey
from ces_app.threads import parallel_map, thread_count

_PREVIEW_SIDE = 500  # pixels on the long side, at least; and under twice that
_MOST_LINKS_AT_ONCE = 3
_MID_GREY = 140  # the `brightness_of` a well-exposed picture


class Chain:
    """Holds a small preview of every frame, and never more than a few frames at full size."""

    def __init__(self, photos: Sequence[Photo], reference: int | None, job: Job) -> None:
        self._photos = photos
        self._factors = [_preview_factor(photo, photos) for photo in photos]

        def preview(index: int) -> Pixels:
            job.report(index / len(photos), "Reading the frames")
            reduce = min(self._factors[index], 8)
            return shrink(decode(photos[index], reduce, like=photos[0]), self._factors[index] // reduce)

        self._previews = parallel_map(preview, range(len(photos)))
        brightness = [brightness_of(self._grey_preview(index)) for index in range(len(photos))]
        self.order = tuple(
            sorted(range(len(photos)), key=lambda index: (brightness[index], photos[index].name))
        )
        self.reference = (
            self.order[_middle([brightness[i] for i in self.order])] if reference is None else reference
        )
        middle = self.order.index(self.reference)
        # (neighbour, frame) for each step from dark to bright
        self.links = [
            pair[::-1] if place < middle else pair for place, pair in enumerate(pairwise(self.order))
        ]

    def align(self, quick: bool, job: Job) -> list[Alignment]:
        """For each link, from the neighbour's pixels to the frame's, at full size."""
        alignments: list[Alignment] = []
        full: dict[int, Grey] = {}
        batch = min(thread_count(), _MOST_LINKS_AT_ONCE)
        for start in range(0, len(self.links), batch):
            job.report(start / len(self.links), "Aligning the frames")
            links = self.links[start : start + batch]
            needed = set() if quick else {index for link in links if self._comparable(link) for index in link}
            full = {index: grey for index, grey in full.items() if index in needed}
            missing = sorted(needed - full.keys())
            full.update(zip(missing, parallel_map(self._full_grey, missing), strict=True))
            job.check()
            images = [
                None if quick or not self._comparable(link) else (full[link[0]], full[link[1]])
                for link in links
            ]
            alignments += parallel_map(lambda task: self._align(*task), zip(links, images, strict=True))
            del images
        return alignments

    def pixel_pairs(self, alignments: Sequence[Alignment]) -> list[PixelPairs]:
        def sample(place: int) -> PixelPairs:
            darker, brighter = self.order[place : place + 2]
            homography = rescaled(alignments[place].homography, 1 / self._factors[darker])
            if self.links[place][0] != darker:
                homography = np.linalg.inv(homography).astype(np.float64)
            return sample_pairs(
                darker, brighter, self._previews[darker], self._previews[brighter], homography
            )

        return parallel_map(sample, range(len(alignments)))

    def _align(self, link: tuple[int, int], full: tuple[Grey, Grey] | None) -> Alignment:
        if not self._comparable(link):
            return Alignment()
        previews, factor = (self._grey_preview(link[0]), self._grey_preview(link[1])), self._factors[link[0]]
        coarse = align_previews(*previews)
        return coarse.enlarged(factor) if full is None else refine(coarse, previews, full, factor)

    def _comparable(self, link: tuple[int, int]) -> bool:
        first, second = link
        return self._factors[first] == self._factors[second] and alike_in_size(
            self._photos[first], self._photos[second]
        )

    def _grey_preview(self, index: int) -> Grey:
        return to_grey(self._previews[index], linear=self._photos[index].kind is Kind.RAW)

    def _full_grey(self, index: int) -> Grey:
        if self._factors[index] == 1:
            return self._grey_preview(index)
        return decode_grey(self._photos[index], like=self._photos[0])


def _preview_factor(photo: Photo, photos: Sequence[Photo]) -> int:
    """A power of two, the same for frames that differ by a few pixels."""
    side = max(max(other.width, other.height) for other in photos if alike_in_size(photo, other))
    return 1 << max((side // _PREVIEW_SIDE).bit_length() - 1, 0)


def _middle(brightness: Sequence[float]) -> int:
    """The middle place; of two, the one whose picture is nearer to mid-grey."""
    count = len(brightness)
    return min(((count - 1) // 2, count // 2), key=lambda place: abs(brightness[place] - _MID_GREY))
