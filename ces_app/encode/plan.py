"""Which files each frame is predicted from, in which order they are coded, and how they relate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ces_app.analysis.bracket import Analysis
from ces_app.analysis.geometry import Homography
from ces_app.encode.jpeg.tone_fit import fit_link, response_curves
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.predict.prediction import Link

Step = tuple[int, tuple[int, ...]]


@dataclass(frozen=True)
class Motion:
    """From the neighbour's pixels to this frame's, as measured on pictures of some size."""

    homography: Homography
    size: tuple[int, int]

    def at(self, width: int, height: int) -> Homography:
        """For another picture of the same view: the sensor with its borders, or a preview."""
        if np.array_equal(self.homography, np.eye(3)) or (width > height) != (self.size[0] > self.size[1]):
            return np.eye(3)
        scale = max(width, height) / max(self.size)
        left, top = (width - scale * self.size[0]) / 2, (height - scale * self.size[1]) / 2
        resizing = np.array([[scale, 0, left], [0, scale, top], [0, 0, 1]])
        return np.asarray(resizing @ self.homography @ np.linalg.inv(resizing))


STILL = Motion(np.eye(3), (1, 1))


@dataclass(frozen=True)
class Roles:
    """What the files of a bracket are, beyond the frames that were analysed."""

    frames: Sequence[tuple[int, int]] = ()  # their sizes, with those that could not be analysed
    twins: Mapping[int, int] = field(default_factory=dict)  # a frame, and the RAW file that was shot with it
    visible: tuple[int, int] | None = None  # the bytes of the reference's file that are the pack's cover


def plan_steps(count: int, analysis: Analysis | None, cover: int | None, roles: Roles) -> list[Step]:
    """Every file, with those that may predict it. RAW twins follow each other as their frames do."""
    steps = chain(list(analysis.order), analysis.reference if cover is None else cover) if analysis else []
    twins = roles.twins
    following = [
        (twins[frame], tuple(twins[other] for other in others if other in twins)[:1])
        for frame, others in steps
        if frame in twins
    ]
    unreadable = pairwise([None, *range(len(steps), len(roles.frames))])
    steps += [
        (index, () if before is None else (before,)) for before, index in unreadable if index is not None
    ]
    planned = {index for index, _ in steps + following}
    return steps + following + [(index, ()) for index in range(count) if index not in planned]


def chain(order: list[int], root: int) -> list[Step]:
    """Each frame of a dark-to-bright order, outwards from the root, with the two frames that may predict it.

    The first is its neighbour towards the root, and the second the frame beyond that. The root's brighter
    neighbour goes first: it has less noise, so it is of more use to the darker one than the reverse.
    """
    middle = order.index(root)
    darker, brighter = range(middle - 1, -1, -1), range(middle + 1, len(order))
    steps: list[Step] = [(root, ())] + [(order[place], (root,)) for place in brighter[:1]]
    steps += [(order[place], tuple(order[place + 1 : place + 3])) for place in darker]
    return steps + [(order[place], (order[place - 1], order[place - 2])) for place in brighter[1:]]


def _exposure(analysis: Analysis, index: int, optimised: bool) -> float:
    """Relative to the reference: the product of the ratios along the way."""
    frame = analysis.frames[index]
    if frame.neighbour is None:
        return 1.0
    return (frame.ratio if optimised else frame.nominal_ratio) * _exposure(
        analysis, frame.neighbour, optimised
    )


def link_between(
    analysis: Analysis, indices: tuple[int, int], images: tuple[JpegImage, JpegImage], without: frozenset[str]
) -> Link:
    """From a frame to its reference; both pairs are in that order. See `Settings.without`."""
    frame, reference = (_exposure(analysis, index, "optimised ratio" not in without) for index in indices)
    curves = None if "response" in without else response_curves(analysis.response, frame / reference)
    homography = np.eye(3) if "alignment" in without else analysis.between(*indices)
    return fit_link(*images, homography, curves, refine="tone refinement" not in without)
