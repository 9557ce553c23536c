"""Small pictures, for the list and the filmstrip."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from ces_app.hdr.render.renderings import DEFAULT, prepare
from ces_app.photos.colour import SRGB
from ces_app.photos.grouping.shot import read_shot
from ces_app.photos.read.pixels import upright_pixels
from ces_app.photos.read.thumbnail import thumbnail
from ces_app.preview.cache import Subject, quick
from ces_app.preview.pixels import frames
from ces_app.preview.stacks.stack import Stack, StackKind
from ces_app.workflows.pictures.convert import read_radiance

_LIST_SIDE = 160
_STRIP_SIDE = 280


@dataclass(frozen=True)
class FrameThumbnail:
    index: int
    pixels: np.ndarray = field(repr=False)


@quick
def frame_thumbnail(subject: Subject, index: int) -> FrameThumbnail:
    geometry = frames.frame_geometry(subject)
    whole = frames.pixels(subject, index, geometry.base_reduce)
    scale = min(_STRIP_SIDE / max(whole.shape[:2]), 1)
    size = max(round(whole.shape[1] * scale), 1), max(round(whole.shape[0] * scale), 1)
    small = frames.for_screen(
        cv2.resize(whole, size, interpolation=cv2.INTER_AREA), frames.photo(subject, index)
    )
    return FrameThumbnail(index, upright_pixels(small, geometry.orientation))


def stack_thumbnail(stack: Stack) -> np.ndarray:
    """Upright 8-bit RGB, for the list."""
    if stack.kind is StackKind.HDR:
        small = read_radiance(stack.path).reduced(_LIST_SIDE).upright()
        return prepare(DEFAULT, small).render(small, primaries=SRGB)
    path = stack.path if stack.kind is StackKind.PACK else stack.frames[stack.reference].path
    orientation = read_shot(path).header.metadata.orientation
    return upright_pixels(thumbnail(path, _LIST_SIDE), orientation)
