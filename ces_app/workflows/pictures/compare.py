"""How far one image is from another."""

from pathlib import Path

import numpy as np

from ces_app.base.errors import InputError
from ces_app.base.files import StrPath
from ces_app.base.job import Job
from ces_app.hdr.metrics import log2_rmse, matching_scale, mpsnr
from ces_app.hdr.radiance import Radiance
from ces_app.photos.colour import colour_space
from ces_app.photos.fidelity import psnr, ssim
from ces_app.photos.photo import Photo
from ces_app.photos.read.pixels import decode, upright
from ces_app.workflows.pictures.convert import read_image

IDENTICAL_DB = 200.0  # stands for infinity, which JSON cannot hold


def compare(
    reference: StrPath, other: StrPath, match_exposure: bool = False, job: Job | None = None
) -> dict[str, float]:
    """`psnr` and `ssim` of two ordinary photos; `mpsnr`, `log2_rmse` and `psnr` if either is HDR.

    Both are turned upright, and `other` is brought to the reference's colour space. For HDR, the peak of
    `psnr` is the reference's largest value, and `match_exposure` first takes out one overall factor.
    """
    job = job or Job()
    job.report(0.0, "Reading")
    images = read_image(Path(reference)), read_image(Path(other))
    job.report(0.3, "Comparing")
    first, second = images
    if isinstance(first, Photo) and isinstance(second, Photo):
        a, b, peak = _codes(first, second)
        _check_sizes(a, b, reference, other)
        return {"psnr": min(psnr(a, b, peak), IDENTICAL_DB), "ssim": ssim(a, b, peak)}
    truth, copy = (
        (image if isinstance(image, Radiance) else Radiance.from_photo(image)).upright() for image in images
    )
    a, b = truth.pixels, copy.converted(truth.primaries).pixels
    _check_sizes(a, b, reference, other)
    if match_exposure:
        b = b * np.float32(matching_scale(a, b))
    return {
        "mpsnr": min(mpsnr(a, b), IDENTICAL_DB),
        "log2_rmse": log2_rmse(a, b),
        "psnr": min(psnr(a, b, float(a.max()) or 1.0), IDENTICAL_DB),
    }


def _codes(first: Photo, second: Photo) -> tuple[np.ndarray, np.ndarray, float]:
    """Both photos in the first one's colour space and on its scale, and the largest code."""
    a, b = decode(first), decode(second)
    peak, space = np.iinfo(a.dtype).max, colour_space(first)
    if colour_space(second) != space:
        light = Radiance.from_codes(b, colour_space(second)).converted(space.primaries).pixels
        b = space.from_linear(np.minimum(light, 1)) * np.float32(peak)
    elif b.dtype != a.dtype:
        b = b * np.float32(peak / np.iinfo(b.dtype).max)
    return upright(a, first.metadata.orientation), upright(b, second.metadata.orientation), peak


def _check_sizes(a: np.ndarray, b: np.ndarray, reference: StrPath, other: StrPath) -> None:
    if a.shape != b.shape:
        own, wanted = (f"{image.shape[1]} × {image.shape[0]}" for image in (b, a))
        raise InputError(f"is {own} pixels and cannot be compared with {reference}, {wanted}", other)
