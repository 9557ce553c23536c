"""Merging frames into radiance, as a plan says: at any reduction, and of any rectangle.

Frames are added one at a time, dark to bright, into a running weighted mean. So memory holds the
result and two frames, however many there are.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ces_app.hdr.aligned import aligned_part
from ces_app.hdr.merge_plan import FramePlan, MergePlan
from ces_app.hdr.radiance import WHOLE, Radiance, Region, Window, enlarged_part, for_each_band
from ces_app.job import Job
from ces_app.kernels import kernel

_LEAST_WEIGHT = np.float32(1e-30)
_FULL_TRUST = np.empty(0, np.float32)


def merge(
    plan: MergePlan, frame: Callable[[int], np.ndarray], region: Region | None = None, job: Job | None = None
) -> Radiance:
    """Radiance as the reference frame is stored, with that frame's white at 1.0.

    `frame(i)` gives the decoded pixels of photo i, all with one `reduce`; it is called from another thread.
    `region` is in the pixels of the reference at that size.
    """
    job = job or Job()
    with ThreadPoolExecutor(1, thread_name_prefix="ces-decode") as decoder:
        coming = decoder.submit(frame, plan.frames[0].index)
        canvas = None
        for position, current in enumerate(plan.frames):
            job.report(position / len(plan.frames), "Merging")
            codes = coming.result()
            if position + 1 < len(plan.frames):
                coming = decoder.submit(frame, plan.frames[position + 1].index)
            canvas = canvas or _Canvas.blank(plan, round(current.width / codes.shape[1]), region)
            canvas.add(current, codes, job)
    assert canvas is not None
    return Radiance(canvas.mean, plan.primaries, plan.orientation, plan.carried, canvas.window)


@dataclass(frozen=True)
class _Canvas:
    reduce: int
    region: Region
    window: Window
    mean: np.ndarray
    weight: np.ndarray

    @classmethod
    def blank(cls, plan: MergePlan, reduce: int, region: Region | None) -> "_Canvas":
        width, height = (-(-side // reduce) for side in plan.size)
        left, top, across, down = region or (0, 0, width, height)
        right, bottom = min(left + across, width), min(top + down, height)
        left, top = max(left, 0), max(top, 0)
        inside = Region(left, top, max(right - left, 0), max(bottom - top, 0))
        shape = inside.height, inside.width
        window = WHOLE.part(inside, (width, height))
        return cls(reduce, inside, window, np.zeros((*shape, 3), np.float32), np.zeros(shape, np.float32))

    def add(self, frame: FramePlan, codes: np.ndarray, job: Job) -> None:
        tables = frame.tables(codes.dtype)
        left, top, width, height = self.region

        def add_band(rows: slice) -> None:
            job.check()
            count = rows.stop - rows.start
            band = aligned_part(
                codes, frame.homography, self.reduce, Region(left, top + rows.start, width, count)
            )
            trust = _FULL_TRUST
            if frame.trust is not None:
                window = self.window.part(Region(0, rows.start, width, count), (width, height))
                trust = enlarged_part(frame.trust, window, (width, count)).ravel()
            mean, weight = self.mean[rows].reshape(-1, 3), self.weight[rows].ravel()
            _accumulate(np.require(band, None, "CW").reshape(-1, 3), trust, *tables, mean, weight)

        if width:
            for_each_band((width, height), add_band)


@kernel
def _accumulate(
    codes: np.ndarray,
    trust: np.ndarray,
    radiance_of: np.ndarray,
    weight_of: np.ndarray,
    headroom_of: np.ndarray,
    proven: np.float32,
    mean: np.ndarray,
    weight: np.ndarray,
) -> None:
    """Add (n, 3) codes to the running mean. One weight serves all three channels, so nothing is tinted."""
    one = np.float32(1)
    for pixel in range(codes.shape[0]):
        red, green, blue = codes[pixel, 0], codes[pixel, 1], codes[pixel, 2]
        headroom = headroom_of[max(red, green, blue)]
        if headroom < one and proven > 0:
            # Darker frames that show far less light than this one clipped on have caught something else.
            so_far = max(mean[pixel, 0], mean[pixel, 1], mean[pixel, 2])
            headroom = max(headroom, min(np.float32(2) - np.float32(4) * so_far / proven, one))
        added = (
            headroom
            * weight_of[
                (np.uint64(red) + np.uint64(green) + np.uint64(green) + np.uint64(blue)) >> np.uint64(2)
            ]
        )
        if trust.size:
            added *= trust[pixel]
        if weight[pixel] == 0:  # the darkest frame stands wherever no frame earns any weight
            added = max(added, _LEAST_WEIGHT)
        weight[pixel] += added
        share = added / weight[pixel]
        kept = one - share
        mean[pixel, 0] = kept * mean[pixel, 0] + share * radiance_of[0, red]
        mean[pixel, 1] = kept * mean[pixel, 1] + share * radiance_of[1, green]
        mean[pixel, 2] = kept * mean[pixel, 2] + share * radiance_of[2, blue]
