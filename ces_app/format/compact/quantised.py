"""A Compact picture: quantised residuals on top of a blend, and how they become a JPEG's coefficients.

Specification: payloads.md, Compact picture.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernels import kernel
from ces_app.base.simd import LANES, load, store
from ces_app.base.threads import parallel_map
from ces_app.format.compact.blend import BAND, BANDS, blended, predictions_of, read_blend
from ces_app.format.entropy.varint import Reader
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.model.initial_models import Models
from ces_app.format.model.picture_stripes import Progress, block_counter, decode_stripes
from ces_app.format.model.stripe_coder import Coding, Predict, stripe_rows
from ces_app.format.model.wavefront import Plane
from ces_app.format.predict.dct import INVERSE_BITS, SAMPLE_BITS, inverse_steps
from ces_app.format.predict.links import read_links

# Dequantising moves a value from the middle of its interval. For each band the encoder measures three
# corrections: the share of the way to the model's mean for a zero and for other values, and a pull to zero.
CORRECTIONS, CORRECTION_BITS = 3, 7
_MOST_ERROR = 24  # a mean further away than this, in 16ths of a step, pulls no harder
_OUTPUT_SHIFT = INVERSE_BITS + SAMPLE_BITS
_LARGEST = 1023  # what a baseline JPEG can hold


@dataclass(frozen=True)
class Quantised:
    """`image` holds the quantised residuals, and the step sizes as its quantisation tables."""

    image: JpegImage
    sides: Sequence[tuple[Plane, Plane]]  # the blend and the first prediction, in 16ths of a code value
    errors: Sequence[Plane]  # each coded value less the model's mean, in 16ths of a step

    @classmethod
    def blank(
        cls, like: JpegImage, steps: Sequence[NDArray[np.int32]], sides: Sequence[tuple[Plane, Plane]]
    ) -> "Quantised":
        components = tuple(
            replace(component, quantisation=own, blocks=np.zeros(component.blocks.shape, np.int16))
            for component, own in zip(like.components, steps, strict=True)
        )
        errors = [np.zeros(component.blocks.shape, np.int16) for component in components]
        return cls(replace(like, components=components), sides, errors)

    def coding(self, progress: Progress, price: float = 0.0) -> Coding:
        def predictor(stripe: range) -> Predict:
            def predict(index: int, rows: slice) -> list[Plane]:
                component = self.image.components[index]
                own = stripe_rows(component, stripe)
                return [in_steps(side[own][rows], component.quantisation) for side in self.sides[index]]

            return predict

        return Coding(
            self.image, predictor, block_counter(self.image, progress), lossy_errors=self.errors, price=price
        )

    def restore(self, corrections: NDArray[np.int8], result: JpegImage) -> None:
        """Fill in `result`, in its own steps. `corrections` is (components, CORRECTIONS, BANDS)."""

        def restore_component(index: int) -> None:
            own, wanted = self.image.components[index], result.components[index]
            by_frequency = np.ascontiguousarray(corrections[index][:, BAND], np.int32)
            planes = (own.blocks, self.errors[index], self.sides[index][0])
            _restore(
                *planes, own.quantisation, by_frequency, inverse_steps(wanted.quantisation), wanted.blocks
            )

        parallel_map(restore_component, range(len(result.components)))


@kernel
def _scale(plane: Plane, inverse: NDArray[np.int32], result: Plane) -> None:
    for row in range(plane.shape[0]):
        for column in range(plane.shape[1]):
            for k in range(0, 64, LANES):
                store(
                    result,
                    (row, column, k),
                    (load(plane, (row, column, k)) * load(inverse, k) + (1 << (INVERSE_BITS - 1)))
                    >> INVERSE_BITS,
                )


def in_steps(plane: Plane, steps: NDArray[np.int32]) -> Plane:
    result = np.empty_like(plane)
    _scale(plane, inverse_steps(steps), result)
    return result


@kernel
def _restore(
    counts: Plane,
    errors: Plane,
    blend: Plane,
    steps: NDArray[np.int32],
    corrections: NDArray[np.int32],
    inverse: NDArray[np.int32],
    result: Plane,
) -> None:
    for row in range(counts.shape[0]):
        for column in range(counts.shape[1]):
            for k in range(0, 64, LANES):
                at = (row, column, k)
                count, error = load(counts, at), min(max(load(errors, at), -_MOST_ERROR), _MOST_ERROR)
                is_zero, sign = abs(count) < 1, min(max(count, -1), 1)
                share = (load(corrections, (0, k)) & is_zero) | (load(corrections, (1, k)) & (is_zero ^ -1))
                move = error * share + ((sign * load(corrections, (2, k))) << SAMPLE_BITS)
                value = load(blend, at) + (
                    (((count << (SAMPLE_BITS + CORRECTION_BITS)) - move) * load(steps, k)) >> CORRECTION_BITS
                )
                whole = (
                    min(max(value, -32767), 32767) * load(inverse, k) + (1 << (_OUTPUT_SHIFT - 1))
                ) >> _OUTPUT_SHIFT
                store(result, at, min(max(whole, -_LARGEST), _LARGEST))


def decode_compact(
    reader: Reader,
    image: JpegImage,
    sources: Sequence[JpegImage],
    inherited: Sequence[Models],
    progress: Progress,
) -> list[Models]:
    """Fill in a blank image, as `decode_picture` does."""
    count = len(image.components)
    references = read_links(reader, image, sources)
    blend = read_blend(reader, image)
    steps = np.frombuffer(reader.take(64 * count), np.uint8).reshape(count, 64).astype(np.int32).clip(1)
    corrections = np.frombuffer(reader.take(count * CORRECTIONS * BANDS), np.int8).reshape(
        count, CORRECTIONS, -1
    )
    quantised = Quantised.blank(image, list(steps), blended(image, predictions_of(image, references), blend))
    learnt = decode_stripes(reader, quantised.coding(progress), inherited)
    quantised.restore(corrections, image)
    return learnt
