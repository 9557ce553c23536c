"""Lossless centre crops of JPEGs: the camera's own coefficients, with no metadata but the exposure."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PIL import ExifTags, Image

from ces_app.format.jpeg.optimise import with_image
from ces_app.format.jpeg.split import read_image, split

SIZE = (896, 576)
_MCU = 16
_SUBSAMPLINGS = {(1, 1): "4:4:4", (2, 1): "4:2:2", (2, 2): "4:2:0"}
_KEPT = (ExifTags.Base.ExposureTime, ExifTags.Base.FNumber, ExifTags.Base.ISOSpeedRatings)


def centre_crop(path: Path, size: tuple[int, int] = SIZE) -> bytes:
    image = read_image(path.read_bytes())
    whole = image.width, image.height
    width, height = (min(wanted, side // _MCU * _MCU) for wanted, side in zip(size, whole, strict=True))
    left, top = (image.width - width) // 2 // _MCU * _MCU, (image.height - height) // 2 // _MCU * _MCU
    sampling = image.components[0].horizontal, image.components[0].vertical
    if not image.ycbcr or sampling not in _SUBSAMPLINGS:
        raise SystemExit(f"{path} cannot be cropped: it is not YCbCr at 4:4:4, 4:2:2 or 4:2:0")

    components = []
    for component in image.components:
        across, down = 8 * sampling[0] // component.horizontal, 8 * sampling[1] // component.vertical
        blocks = component.blocks[top // down :, left // across :][: height // down, : width // across]
        components.append(replace(component, blocks=blocks.copy()))

    exif, blank = Image.Exif(), io.BytesIO()
    with Image.open(path) as original:
        tags = original.getexif().get_ifd(ExifTags.IFD.Exif)
    exif[ExifTags.IFD.Exif] = {tag: tags[tag] for tag in _KEPT if tag in tags}
    Image.new("RGB", (width, height)).save(blank, "JPEG", subsampling=_SUBSAMPLINGS[sampling], exif=exif)
    cropped = replace(image, width=width, height=height, components=tuple(components))
    return with_image(split(blank.getvalue())[1], cropped)


def write_crops(paths: Sequence[Path], folder: str, size: tuple[int, int] = SIZE) -> list[Path]:
    crops = [Path(folder, f"{number}.jpg") for number in range(len(paths))]
    for path, crop in zip(paths, crops, strict=True):
        crop.write_bytes(centre_crop(path, size))
    return crops
