"""Phones give each shot its own tone curve. This bends a frame's response to agree with its neighbour."""

import cv2
import numpy as np

from ces_app.hdr.merge.ghosts import ReducedFrame

_WELL_EXPOSED = (16, 224)
_BIN = 16  # codes
_FEWEST_IN_BIN = 400
_TOLERATED = 0.12  # stops; an ordinary camera's frames agree this well, and are left as they are
_MOST = 1.0


def agreeing_factors(neighbour: ReducedFrame, frame: ReducedFrame, still: np.ndarray) -> np.ndarray:
    """(256,) factors on the frame's radiance, by code, judged where `still` is true."""
    theirs, own = (cv2.cvtColor(view.pixels, cv2.COLOR_RGB2GRAY)[::2, ::2] for view in (neighbour, frame))
    usable = (still & (neighbour.seen > 0) & (frame.seen > 0))[::2, ::2]
    for view in (neighbour, frame):
        usable &= cv2.inRange(view.pixels[::2, ::2], (_WELL_EXPOSED[0],) * 3, (_WELL_EXPOSED[1],) * 3) > 0
    theirs, own = theirs[usable], own[usable]
    stops = np.log2(neighbour.radiance[theirs] / frame.radiance[own])
    # Binned by the mean of both codes, which favours neither frame's noise.
    bins = (theirs.astype(int) + own) // (2 * _BIN)
    filled = np.flatnonzero(np.bincount(bins) >= _FEWEST_IN_BIN)
    if not filled.size:
        return np.ones(256)
    codes, found = np.array([(np.median(own[bins == n]), np.median(stops[bins == n])) for n in filled]).T
    excess = np.clip(found - np.clip(found, -_TOLERATED, _TOLERATED), -_MOST, _MOST)
    bent = frame.radiance * 2 ** np.interp(np.arange(256), np.maximum.accumulate(codes), excess)
    return np.divide(np.maximum.accumulate(bent), frame.radiance, out=np.ones(256), where=frame.radiance > 0)
