"""RAW frames from one camera, which are merged in its own colours and developed afterwards."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from ces_app.photos.photo import Kind, Photo
from ces_app.photos.raw.develop import camera_rgb
from ces_app.photos.raw.mosaic import binned
from ces_app.photos.raw.profile import CameraProfile
from ces_app.photos.raw.saturation import saturation_levels
from ces_app.photos.raw.sensor import sensor_samples, sensor_summary
from ces_app.photos.read.pixels import decoding


@dataclass(frozen=True, eq=False)
class RawBracket:
    camera: CameraProfile  # the reference frame's
    saturation: np.ndarray  # (3,) of each colour, as a share of the stated white level
    pattern: np.ndarray | None = field(repr=False)  # None unless all frames are mosaics of one layout

    @classmethod
    def of(cls, photos: Sequence[Photo], reference: Photo) -> "RawBracket | None":
        """None unless all the photos are RAW, and from one camera."""
        if any(
            photo.kind is not Kind.RAW or photo.metadata.camera != reference.metadata.camera
            for photo in photos
        ):
            return None
        summaries, own = [sensor_summary(photo) for photo in photos], sensor_summary(reference)
        if not all(np.allclose(each.camera.to_srgb, own.camera.to_srgb, atol=0.05) for each in summaries):
            return None
        # The level depends on the ISO. Pooling the frames lets a bright one reveal it for a dark one.
        isos = [photo.metadata.iso for photo in photos]
        groups = [
            [each for each, iso in zip(summaries, isos, strict=True) if iso == wanted] for wanted in set(isos)
        ]
        levels = [
            saturation_levels(
                np.sum([each.histograms for each in group], axis=0), group[0].expected_saturation
            )
            for group in groups
        ]
        saturation, camera = np.min(levels, axis=0), own.camera
        if not own.is_dng:  # editors know such a camera's real level, and make that white
            camera = replace(camera, baseline_exposure=-math.log2(saturation.min()))
        one_layout = own.pattern is not None and all(
            each.pattern is not None
            and np.array_equal(each.pattern, own.pattern)
            and (photo.width, photo.height) == (reference.width, reference.height)
            for each, photo in zip(summaries, photos, strict=True)
        )
        return cls(camera, saturation, own.pattern if one_layout else None)

    @property
    def neutral_codes(self) -> np.ndarray:
        """The colour of a white object in the codes that `pixels` gives."""
        return (self.camera.neutral / self.saturation).astype(np.float32)

    def pixels(self, photo: Photo, reduce: int, for_mosaic: bool = False) -> np.ndarray:
        """uint16 RGB in which every colour saturates at the largest code.

        With `for_mosaic`, the colours that a photosite lacks only steer the weights, so rough ones will do.
        """
        with decoding(photo, reduce):
            rgb = binned(sensor_samples(photo), self.pattern, 1) if for_mosaic else camera_rgb(photo, reduce)
        return rgb if (self.saturation == 1).all() else cv2.transform(rgb, np.diag(1 / self.saturation), rgb)
