"""The eight lossless rotations and flips, done on coefficients as jpegtran does them."""

from dataclasses import replace
from enum import Enum

import numpy as np

from ces_app.format.jpeg.image import Component, JpegImage

_ALTERNATING = np.array([1, -1] * 4, np.int16)  # mirroring negates the odd frequencies


class Transform(Enum):
    """Whether to transpose, then to swap left and right, and top and bottom. Rotation is clockwise."""

    NONE = (False, False, False)
    FLIP_HORIZONTAL = (False, True, False)
    FLIP_VERTICAL = (False, False, True)
    ROTATE_180 = (False, True, True)
    TRANSPOSE = (True, False, False)
    ROTATE_90 = (True, True, False)
    ROTATE_270 = (True, False, True)
    TRANSVERSE = (True, True, True)

    @property
    def inverse(self) -> "Transform":
        transpose, across, down = self.value
        return Transform((True, down, across)) if transpose else self


def is_perfect(image: JpegImage, transform: Transform) -> bool:
    """An edge that ends in a partial MCU cannot move to the top or the left."""
    transpose, across, down = transform.value
    whole_across = image.width % (8 * max(component.horizontal for component in image.components)) == 0
    whole_down = image.height % (8 * max(component.vertical for component in image.components)) == 0
    if transpose:
        whole_across, whole_down = whole_down, whole_across
    return (whole_across or not across) and (whole_down or not down)


def transformed(image: JpegImage, transform: Transform) -> JpegImage:
    if not is_perfect(image, transform):
        raise ValueError(f"{transform.name} of {image.width} × {image.height} would move a partial MCU")
    if transform is Transform.NONE:
        return image
    if transform.value[0]:
        image = replace(image, width=image.height, height=image.width)
    return replace(image, components=tuple(_moved(part, *transform.value) for part in image.components))


def _moved(component: Component, transpose: bool, across: bool, down: bool) -> Component:
    blocks = component.blocks.reshape(*component.blocks.shape[:2], 8, 8)
    signs = np.ones((8, 8), np.int16)
    if transpose:
        blocks = blocks.transpose(1, 0, 3, 2)
        steps = component.quantisation.reshape(8, 8).T.flatten()
        component = Component(component.vertical, component.horizontal, steps, component.blocks)
    if across:
        blocks, signs = blocks[:, ::-1], signs * _ALTERNATING
    if down:
        blocks, signs = blocks[::-1], signs * _ALTERNATING[:, None]
    return replace(component, blocks=np.multiply(blocks, signs, order="C").reshape(*blocks.shape[:2], 64))
