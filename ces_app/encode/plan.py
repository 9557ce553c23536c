"""Which files each frame is predicted from, in which order they are coded, and how they relate."""

import numpy as np

from ces_app.analysis.bracket import Analysis
from ces_app.encode.jpeg.tone_fit import fit_link, response_curves
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.predict.prediction import Link

Step = tuple[int, tuple[int, ...]]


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
