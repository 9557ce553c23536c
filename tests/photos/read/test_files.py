import shutil
import subprocess
from io import BytesIO

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from ces_app.base.errors import InputError
from ces_app.photos.photo import Kind, Photo, read_photo
from ces_app.photos.read.pixels import decode, decode_grey, reduction_for, upright, upright_pixels
from ces_app.photos.read.thumbnail import thumbnail
from ces_app.sample.bracket import render_bracket
from ces_app.sample.dng import dng_bracket

RGB = cv2.resize(np.random.default_rng(0).integers(0, 256, (4, 5, 3), np.uint8), (51, 37))
DEEP = RGB * np.uint16(256) + np.uint16(77)
GREY = np.repeat(RGB[..., :1], 3, axis=2)
CMYK = np.dstack([~RGB, np.zeros(RGB.shape[:2], np.uint8)])


def pillow(image, format, **options):
    file = BytesIO()
    image.save(file, format, **options)
    return file.getvalue()


def tiff(samples, **options):
    file = BytesIO()
    tifffile.imwrite(file, samples, **{"photometric": "rgb", **options})
    return file.getvalue()


def png(samples):
    return bytes(imagecodecs.png_encode(np.ascontiguousarray(samples)))


PALETTE = Image.fromarray(RGB).quantize(16)
LOSSLESS = {
    "png": (png(RGB), RGB),
    "png 16": (png(DEEP), DEEP),
    "png alpha": (png(np.dstack([RGB, RGB[..., 0]])), RGB),
    "png grey": (png(RGB[..., 0]), GREY),
    "png grey alpha": (png(RGB[..., :2]), GREY),
    "png palette": (pillow(PALETTE, "PNG"), np.array(PALETTE.convert("RGB"))),
    "png 1 bit": (pillow(Image.fromarray(RGB[..., 0] > 99), "PNG"), (GREY > 99) * np.uint8(255)),
    "tiff": (tiff(RGB), RGB),
    "tiff 16 big-endian": (tiff(DEEP, byteorder=">"), DEEP),
    "tiff lzw tiles": (tiff(DEEP, compression="lzw", predictor=True, tile=(16, 16)), DEEP),
    "tiff planar big": (tiff(RGB.transpose(2, 0, 1), planarconfig="separate", bigtiff=True), RGB),
    "tiff alpha": (tiff(np.dstack([DEEP, DEEP[..., 0]]), extrasamples=["unassalpha"]), DEEP),
    "tiff white is zero": (tiff(~RGB[..., 0], photometric="miniswhite"), GREY),
    "tiff cmyk": (tiff(CMYK, photometric="separated"), RGB),
    "tiff pages": (tiff(np.stack([RGB, ~RGB])), RGB),
    "tiff 1 bit": (pillow(Image.fromarray(RGB[..., 0] > 99), "TIFF"), (GREY > 99) * np.uint8(255)),
}
LOSSY = {
    "jpeg": (pillow(Image.fromarray(RGB), "JPEG", quality=98, subsampling=0), RGB),
    "jpeg progressive": (pillow(Image.fromarray(RGB), "JPEG", quality=98, progressive=True), RGB),
    "jpeg grey": (pillow(Image.fromarray(RGB[..., 0]), "JPEG", quality=98), GREY),
    "jpeg cmyk": (pillow(Image.frombytes("CMYK", (51, 37), CMYK.tobytes()), "JPEG", quality=98), RGB),
    "jpeg 12 bits": (bytes(imagecodecs.jpeg8_encode(DEEP >> 4, 98, bitspersample=12)), DEEP),
    "tiff jpeg": (tiff(RGB, compression="jpeg"), RGB),
    "tiff palette": (pillow(PALETTE, "TIFF"), np.array(PALETTE.convert("RGB")) * np.uint16(257)),
}


@pytest.mark.parametrize("form", [*LOSSLESS, *LOSSY])
def test_every_form_is_known_by_its_content_and_decodes_at_every_size(form):
    data, expected = (LOSSLESS | LOSSY)[form]
    photo = Photo.from_bytes("misnamed.CR2", data)
    assert (photo.kind.name, photo.width, photo.height) == (form.split()[0].upper(), 51, 37)
    pixels, white = decode(photo), np.iinfo(expected.dtype).max
    assert pixels.dtype == expected.dtype and pixels.flags.c_contiguous and pixels.flags.writeable
    assert np.abs(pixels / white - expected / white).mean() <= (0.015 if form in LOSSY else 0)
    for reduce, shape in ((2, (19, 26)), (4, (10, 13)), (8, (5, 7))):
        small = decode(photo, reduce)
        assert small.shape == (*shape, 3) and decode_grey(photo, reduce).shape == shape
        square = expected[reduce : 2 * reduce, reduce : 2 * reduce].mean(axis=(0, 1))
        assert small[1, 1] == pytest.approx(square, abs=white * (0.15 if form in LOSSY else 0.003))


def test_arithmetic_coded_jpeg_decodes_like_its_huffman_twin():
    if not shutil.which("jpegtran"):
        pytest.skip("jpegtran is not installed")
    data = LOSSY["jpeg"][0]
    other = subprocess.run(["jpegtran", "-arithmetic"], input=data, capture_output=True, check=True).stdout
    assert np.array_equal(decode(Photo.from_bytes("a", other)), decode(Photo.from_bytes("b", data)))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["JPEG", "PNG"])
def test_pixels_come_as_stored_and_upright_agrees_with_pillow(orientation, format):
    exif = Image.Exif()
    exif[0x0112] = orientation
    data = pillow(Image.fromarray(RGB), format, exif=exif)
    photo = Photo.from_bytes("turned", data)
    assert (photo.metadata.orientation, decode(photo).shape) == (orientation, RGB.shape)
    assert np.array_equal(
        upright(decode(photo), orientation), ImageOps.exif_transpose(Image.open(BytesIO(data)))
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"shopping list", "is not a photo"),
        (b"\xff\xd8\xff\xe0\x00\x10JFIF", "damaged JPEG"),
        (b"\x89PNG\r\n\x1a\n", "damaged or unsupported PNG"),
        (LOSSLESS["png"][0][:200], "damaged or unsupported PNG"),
        (b"II*\0" + bytes(99), "TIFF or RAW"),
        (b"\0\0\0\x18ftypheic" + bytes(99), "HEIC"),
        (b"FUJIFILMCCD-RAW " + bytes(999), "RAW"),
        (tiff(RGB.astype(np.float32)), "float32 samples"),
        (tiff(RGB, photometric="cielab"), "colour model"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_name_the_file_and_the_cause(data, cause):
    with pytest.raises(InputError, match=f"^bad.jpg: .*{cause}"):
        decode(Photo.from_bytes("bad.jpg", data))


def test_a_cut_off_jpeg_shows_what_is_left_in_silence(capfd):
    whole = render_bracket(240, 160, (0,)).photos()[0]
    cut = Photo.from_bytes("cut.jpg", whole.data[:-3000])
    for reduce in (1, 2):
        assert np.abs(decode(cut, reduce)[:16].astype(int) - decode(whole, reduce)[:16]).mean() < 3
    assert capfd.readouterr() == ("", "")


def test_damaged_files_decode_or_raise_our_own_error():
    sample = render_bracket(96, 64, (0,))
    sound = [*sample.files.values(), *dng_bracket(sample.radiance, (0,)).values(), png(RGB), tiff(DEEP)]
    random, refused = np.random.default_rng(0), 0
    for trial in range(240):
        data = bytearray(sound[trial % len(sound)])
        data[random.integers(4, 500)] ^= 1 << random.integers(8)
        try:
            photo = Photo.from_bytes(
                "damaged", bytes(data[: random.integers(len(data))] if trial % 5 == 0 else data)
            )
            if photo.width * photo.height < 1e6:
                assert decode(photo).shape == (photo.height, photo.width, 3)
        except InputError:
            refused += 1
    assert 0 < refused < 240


@pytest.mark.parametrize("name", ["été à Zürich.JPG", "写真 1.jpeg", "no extension"])
def test_any_name_can_be_read(tmp_path, name):
    path = tmp_path / name
    path.write_bytes(LOSSY["jpeg"][0])
    photo = read_photo(path)
    assert (photo.name, photo.mtime_ns, decode(photo).shape) == (name, path.stat().st_mtime_ns, RGB.shape)
    assert thumbnail(path, 102).shape == (74, 102, 3)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.jpg: does not exist"):
        read_photo(tmp_path / "gone.jpg")
    with pytest.raises(InputError, match="is a folder"):
        read_photo(tmp_path)


def test_the_reduction_leaves_enough_pixels():
    photo = Photo.from_bytes("a", png(RGB))
    assert [reduction_for(photo, side) for side in (6, 7, 25, 26, 999)] == [8, 4, 2, 1, 1]


def test_real_jpeg_forms_agree_with_pillow(photos):
    for path in sorted((photos / "jpeg-forms").iterdir()):
        if path.name != "12bit.jpg" and not path.name.startswith(("motion", "orientation", "flower_4")):
            with Image.open(path) as image:
                assert (
                    np.abs(decode(read_photo(path)) - np.array(image.convert("RGB"), np.int16)).max() <= 2
                ), path


def test_a_heic_named_jpg_is_read_as_stored(photos):
    photo = Photo.from_bytes("phone.jpg", (photos / "raw" / "iphone_13_pro_max.HEIC").read_bytes())
    assert (photo.kind, photo.width, photo.height, photo.metadata.orientation) == (Kind.HEIC, 4032, 3024, 6)
    assert photo.metadata.exposure_time == pytest.approx(1 / 60)
    pixels = decode(photo, 8)
    assert pixels.shape == (378, 504, 3) and pixels.mean() == pytest.approx(95.4, abs=0.5)


def test_a_cameras_thumbnail_loses_its_black_bars(photos):
    path = photos / "brackets" / "sony-6mp-5" / "DSC04141.JPG"
    expected = cv2.resize(decode(read_photo(path), 8), (160, 106), interpolation=cv2.INTER_AREA)
    assert np.abs(thumbnail(path) - expected.astype(int)).mean() < 8


@pytest.mark.parametrize("orientation", range(1, 9))
def test_both_ways_of_turning_agree(orientation):
    for shape in ((4, 7, 3), (1, 5, 3), (5, 1, 3)):
        pixels = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
        turned = upright_pixels(pixels, orientation)
        assert turned.flags.c_contiguous and np.array_equal(turned, upright(pixels, orientation))
