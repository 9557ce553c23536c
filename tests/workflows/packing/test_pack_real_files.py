"""Real files of the odd kinds. benchmarks/round_trip.py takes every real bracket and every JPEG form."""

import imagecodecs
import numpy as np
import pytest

from ces_app.base.errors import DamagedPack
from ces_app.format.jpeg import mpf
from ces_app.format.jpeg.segments import image_end
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.unpacking.repair import repair
from tests.format.jpeg.forms import pixels
from tests.packs import (
    COVER,
    DARK,
    TINY,
    flipped,
    originals,
    outside,
    overwritten,
    pack_of,
    packed,
    tagged,
    unpacked,
)


@pytest.mark.parametrize(
    ("name", "serves"),
    [
        ("12bit.jpg", False),
        ("arithmetic.jpg", False),
        ("motion_photo_samsung_shortened.jpg", False),
        ("cmyk_adobe.jpg", True),
        ("grey_sampling_2x2.jpg", True),
        ("odd_33x33_restart.jpg", True),
        ("size_1x1_exif_xmp.jpg", True),
    ],
)
def test_odd_jpegs_return_as_cover_and_as_hidden_frame(tmp_path, photos, name, serves):
    data = (photos / "jpeg-forms" / name).read_bytes()
    (tmp_path / "twin.jpg").write_bytes(data)
    report = pack([photos / "jpeg-forms" / name, tmp_path / "twin.jpg"], PackOptions(tmp_path, cover=name))
    assert (report.info.cover == name) == serves == (not report.notes)
    assert unpacked(tmp_path, report.path.read_bytes())[1] == {name: data, "twin.jpg": data}
    if serves:
        assert np.array_equal(pixels(report.path.read_bytes()), pixels(data))


def test_a_cameras_further_images_leave_no_stale_index(tmp_path):
    files = originals(TINY)
    files[COVER] = mpf.with_images(files[COVER], [files[DARK]], [0x010001]) + b"a maker's trailer"
    data = pack_of(files)
    assert not mpf.list_images(data) and image_end(data) == len(data)
    assert unpacked(tmp_path, data)[1] == files


def later_image(data):
    (image,) = mpf.list_images(data)[1:]
    return data[image.start : image.end]


@pytest.mark.parametrize("name", ["seine_sdr_gainmap_srgb.jpg", "apple_gainmap_old.jpg"])
def test_a_phones_gain_map_stays_in_place_and_is_stored_once(tmp_path, photos, name):
    cover = (photos / "gain-maps" / name).read_bytes()
    files, gain_map = {name: cover, DARK: originals(TINY)[DARK]}, later_image(cover)
    data = pack_of(files, cover=name)
    assert later_image(data) == gain_map == outside("exiftool", "-b", "-MPImage2", "-", data=data)
    rated = tagged(tmp_path, data, "exiftool", "-overwrite_original", "-Rating=3")
    for survivor in (rated, flipped(data, len(data) - 100), overwritten(data, 0, 2000)):
        report, returned = unpacked(tmp_path, survivor)
        assert returned == files and report.info.gain_map
    assert repair(tmp_path / "a.ces.jpg").path.read_bytes() == data

    report, returned = unpacked(tmp_path, outside("jpegtran", "-copy", "all", data=data))
    assert isinstance(report.error, DamagedPack) and "gain map was removed" in str(report.error)
    assert returned.pop(DARK) == files[DARK]
    ((without, rest),) = returned.items()
    assert without == name.replace(".jpg", " (without gain map).jpg")
    assert np.array_equal(pixels(rest), pixels(cover)) and not mpf.list_images(rest)


@pytest.mark.parametrize("cover", ["middle", "tonemapped"])
def test_a_glowing_pack_is_read_by_libultrahdr_and_still_unpacks(tmp_path, cover):
    data = packed(cover=cover, gain_map=True)
    report, files = unpacked(tmp_path, data)
    assert (files, report.warnings, report.info.gain_map) == (originals(), (), True)
    assert imagecodecs.ultrahdr_decode(data)[..., :3].max() > 1.5
    assert unpacked(tmp_path, outside("jpegtran", "-copy", "all", data=data))[1] == originals()
