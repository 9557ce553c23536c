import struct
from io import BytesIO

import imagecodecs
import numpy as np
import piexif
import pytest
from PIL import Image, ImageCms

from ces_app.photos.colour import (
    ADOBE_RGB,
    DISPLAY_P3,
    KNOWN_PRIMARIES,
    REC_2020,
    SRGB,
    ColourSpace,
    Primaries,
    colour_space,
    conversion,
    icc_profile,
    read_icc,
)
from ces_app.photos.photo import Photo, read_photo


def photo(format="JPEG", **options):
    file = BytesIO()
    Image.new("RGB", (8, 8)).save(file, format, **options)
    return Photo.from_bytes("a", file.getvalue())


def test_published_luminance_weights():
    assert SRGB.to_xyz()[1] == pytest.approx([0.2126, 0.7152, 0.0722], abs=1e-4)
    assert ADOBE_RGB.to_xyz()[1] == pytest.approx([0.2973, 0.6274, 0.0753], abs=1e-4)


@pytest.mark.parametrize("primaries", KNOWN_PRIMARIES, ids=lambda primaries: primaries.name)
@pytest.mark.parametrize("gamma", [None, 1.0, 2.2])
def test_little_cms_reads_our_profiles_as_we_do(primaries, gamma):
    space = ColourSpace(primaries, gamma)
    assert read_icc(icc_profile(space)) == space
    codes = np.random.default_rng(0).integers(90, 170, (8, 8, 3), np.uint8)
    theirs = ImageCms.profileToProfile(
        Image.fromarray(codes), BytesIO(icc_profile(space)), ImageCms.createProfile("sRGB")
    )
    linear = space.to_linear(codes / 255) @ conversion(primaries, SRGB).T
    assert np.abs(255 * ColourSpace().from_linear(linear.clip(0, 1)) - np.array(theirs)).mean() < 0.6


def test_we_read_little_cms_profiles():
    assert read_icc(imagecodecs.cms_profile("srgb")) == ColourSpace()
    adobe = read_icc(imagecodecs.cms_profile("adobergb"))
    assert (adobe.primaries, adobe.gamma) == (ADOBE_RGB, pytest.approx(2.2, abs=0.002))


def test_unknown_primaries_survive_a_profile():
    odd = Primaries("Odd", (0.66, 0.31), (0.25, 0.65), (0.14, 0.08))
    assert read_icc(icc_profile(ColourSpace(odd))).primaries.to_xyz() == pytest.approx(odd.to_xyz(), abs=2e-4)


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF"])
def test_an_embedded_profile_decides(format):
    profile = icc_profile(ColourSpace(DISPLAY_P3)) + bytes(70_000)  # two segments in a JPEG
    tagged = photo(format, icc_profile=profile)
    assert (tagged.metadata.icc, colour_space(tagged)) == (profile, ColourSpace(DISPLAY_P3))
    assert colour_space(photo(format)) == ColourSpace()


@pytest.mark.parametrize(("index", "primaries"), [("R03", ADOBE_RGB), ("R98", SRGB)])
def test_the_dcf_tag_stands_in_for_a_profile(index, primaries):
    exif = piexif.dump({"Exif": {piexif.ExifIFD.ColorSpace: 65535}, "Interop": {1: index}})
    assert colour_space(photo(exif=exif)).primaries == primaries


def test_a_damaged_profile_gives_a_usable_space_or_none():
    random = np.random.default_rng(0)
    assert read_icc(b"") is read_icc(icc_profile(ColourSpace())[:200]) is None
    for _ in range(300):
        profile = bytearray(icc_profile(ColourSpace()))
        profile[random.integers(128, len(profile))] = random.integers(256)
        space = read_icc(bytes(profile)) or ColourSpace()
        assert np.isfinite(space.to_linear(np.array([0, 0.5, 1])) @ conversion(space.primaries, SRGB)).all()


@pytest.mark.parametrize(
    ("name", "primaries"),
    [("icc_adobergb_canon7d", ADOBE_RGB), ("icc_display_p3", DISPLAY_P3), ("cmyk_multichunk_icc", SRGB)],
)
def test_real_profiles(photos, name, primaries):
    assert colour_space(read_photo(photos / "jpeg-forms" / f"{name}.jpg")).primaries == primaries


@pytest.mark.parametrize(("code", "primaries"), [(1, SRGB), (2, SRGB), (9, REC_2020), (12, DISPLAY_P3)])
def test_a_heic_without_a_profile_has_the_primaries_that_it_names(photos, code, primaries):
    data = (photos / "raw" / "iphone_13_pro_max.HEIC").read_bytes()
    at, box = data.index(b"colrprof"), b"colrnclx" + struct.pack(">3HB", code, 13, 6, 0x80)
    photo = Photo.from_bytes("a.heic", data[:at] + box + data[at + len(box) :])
    assert photo.metadata.icc is None and colour_space(photo) == ColourSpace(primaries)
