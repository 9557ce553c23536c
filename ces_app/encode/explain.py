"""What the predictor makes of one frame, for people to look at: its residual, and where its bytes go."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ces_app.analysis.bracket import Analysis
from ces_app.base.errors import UnsupportedJpeg
from ces_app.base.job import Job
from ces_app.base.threads import parallel_map
from ces_app.encode.jpeg.coefficients import measure_picture
from ces_app.encode.jpeg.tone_fit import TO_YCBCR
from ces_app.encode.plan import link_between
from ces_app.format.jpeg.split import read_image
from ces_app.format.predict.dct import SAMPLE_BITS, sample_rows, to_samples
from ces_app.format.predict.prediction import Predictor, Reference, can_predict
from ces_app.format.predict.subsampling import scales_of

Pixels = NDArray[Any]  # float32

_STRIPE = 32  # rows of MCUs predicted at a time


class FramePrediction:
    """Frame `index` as its neighbour towards the reference predicts it.

    `optimised` is the tone match that a pack uses. Without it, there are only the response and the
    nominal ratio.
    """

    def __init__(
        self,
        frame: bytes,
        neighbour: bytes,
        analysis: Analysis,
        index: int,
        aligned: bool = True,
        optimised: bool = True,
    ) -> None:
        self._image, source = parallel_map(read_image, (frame, neighbour))
        other = analysis.frames[index].neighbour
        if other is None or not can_predict(self._image, source):
            raise UnsupportedJpeg("this frame is not predicted from another")
        without = ([] if aligned else ["alignment"]) + (
            [] if optimised else ["optimised ratio", "tone refinement"]
        )
        link = link_between(analysis, (index, other), (self._image, source), frozenset(without))
        self._reference = Reference(source, link)

    def _as_rgb(self, planes: list[Pixels]) -> Pixels:
        if self._image.ycbcr:
            return cv2.transform(cv2.merge(planes), np.linalg.inv(TO_YCBCR) / (1 << SAMPLE_BITS))
        return cv2.merge((planes * 3)[:3]) / np.float32(1 << SAMPLE_BITS)

    def residual(self, reduce: int = 1, rows: range | None = None) -> Pixels:
        """The frame less its prediction, as RGB code values. `reduce` divides 8; `rows` are full-size."""
        image = self._image
        rows = range(image.height) if rows is None else rows
        high = 8 * max(each.vertical for each in image.components)
        first, last = rows.start // high, -(-min(rows.stop, image.height) // high)

        def difference(start: int) -> Pixels:
            stripe, planes = range(start, min(start + _STRIPE, last)), []
            predictor = Predictor(image, self._reference, stripe)
            for index, (each, scale) in enumerate(zip(image.components, scales_of(image), strict=True)):
                actual = sample_rows(each, 8 * each.vertical * stripe.start, 8 * each.vertical * stripe.stop)
                plane = actual - to_samples(
                    predictor.blocks(index, slice(None)), each.quantisation, SAMPLE_BITS
                )
                size = (plane.shape[1] * scale[0] // reduce, plane.shape[0] * scale[1] // reduce)
                planes.append(cv2.resize(plane, size, interpolation=cv2.INTER_AREA).astype(np.float32))
            return self._as_rgb(planes)

        whole = np.vstack(parallel_map(difference, range(first, last, _STRIPE)))
        top, bottom = rows.start - first * high, min(rows.stop, image.height) - first * high
        return whole[top // reduce : -(-bottom // reduce), : -(-image.width // reduce)]

    def byte_map(self, job: Job) -> Pixels:
        """Bytes for each 8×8 pixels, from running the coder with this one reference."""
        image = self._image
        bits = measure_picture(image, [self._reference], lambda done: job.report(done, "Measuring"))
        shares = [
            np.kron(plane, np.full((high, wide), 1 / (8 * wide * high), np.float32))
            for plane, (wide, high) in zip(bits, scales_of(image), strict=True)
        ]
        return np.sum(shares, axis=0)[: -(-image.height // 8), : -(-image.width // 8)]
