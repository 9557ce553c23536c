import json
import struct

import numpy as np
import pytest

from ces_app.base.errors import InputError
from ces_app.format.jpeg import xmp
from ces_app.format.jpeg.segments import (
    APP1,
    APP2,
    COM,
    find_segments,
    image_end,
    make_segment,
    without_segments,
)
from ces_app.hdr.files.export import ExportSettings, export
from ces_app.hdr.files.read import read_hdr
from ces_app.hdr.gain_map.container import attach_gain_map, find_gain_map
from ces_app.hdr.gain_map.metadata import ISO_SIGNATURE, Channel, GainMapMetadata, read_gain_map_metadata
from ces_app.hdr.gain_map.write import gain_map
from ces_app.hdr.radiance import Radiance
from ces_app.photos.colour import ADOBE_RGB, DISPLAY_P3
from ces_app.photos.photo import Photo
from tests.hdr.scenes import by_libultrahdr, opened, share_apart, shot, textured
from tests.packs import outside

GLOWING = ExportSettings(gain_map=True)


@pytest.fixture(scope="module")
def scene():
    pixels = textured()
    pixels[40:80, 40:80] = 60
    return Radiance(pixels)


@pytest.fixture(scope="module")
def exported(scene):
    return export(scene, ".jpg", GLOWING)


def with_iso(image, body):
    return image[:2] + make_segment(APP2, body) + without_segments(image, find_segments(image, APP2))[2:]


def test_highlights_glow_and_shadows_stay(scene, exported):
    ordinary = Radiance.from_photo(Photo.from_bytes("a", exported)).pixels
    glowing = by_libultrahdr(exported)
    assert np.array_equal(opened(exported), opened(export(scene, ".jpg", ExportSettings())))
    assert 6 < glowing[50:70, 50:70].mean() < 12
    assert share_apart(glowing[120:, :100], ordinary[120:, :100]) < 0.02
    assert share_apart(read_hdr(exported, "a").pixels, glowing) < 0.01


@pytest.mark.parametrize(
    "dropped", [(APP2, ISO_SIGNATURE), (APP1, xmp.SIGNATURE)], ids=["xmp only", "iso only"]
)
def test_either_description_is_enough(exported, dropped):
    image = find_gain_map(exported)
    data = attach_gain_map(exported, without_segments(image, find_segments(image, *dropped)))
    assert share_apart(by_libultrahdr(data), by_libultrahdr(exported)) < 1e-4
    assert share_apart(read_hdr(data, "a").pixels, read_hdr(exported, "a").pixels) < 1e-4


def test_attaching_twice_leaves_one_true_index_and_directory(exported):
    image = find_gain_map(exported)
    data = attach_gain_map(exported, image)
    tags = json.loads(outside("exiftool", "-j", "-struct", "-", data=data))[0]
    directory = next(value for name, value in tags.items() if name.endswith("Directory"))
    assert [item["Item"]["Semantic"] for item in directory] == ["Primary", "GainMap"]
    assert directory[1]["Item"]["Length"] == tags["MPImageLength"] == len(image)
    assert data[tags["MPImageStart"] :] == image
    assert len(find_segments(data, APP2, ISO_SIGNATURE)) == 1


def test_a_map_gives_back_the_radiance_that_it_was_made_for():
    scene = textured()
    photo = shot(scene)[1]
    data = attach_gain_map(photo.data, gain_map(Radiance.from_photo(photo), Radiance(scene), quality=95))
    assert share_apart(by_libultrahdr(data), scene) < 0.02


def test_a_frame_wider_than_libultrahdr_writes():
    wide = Radiance(np.tile(textured(360, 16), (1, 25, 1)))
    back = read_hdr(export(wide, ".jpg", GLOWING), "a")
    assert back.size == (9000, 16)
    assert back.pixels.max() > 1.5


def test_a_picture_without_highlights_is_still_valid():
    assert by_libultrahdr(export(Radiance(np.zeros((16, 16, 3), np.float32)), ".jpg", GLOWING)).max() < 0.01


def test_adobe_rgb_goes_out_as_display_p3(scene):
    assert read_hdr(export(scene.converted(ADOBE_RGB), ".jpg", GLOWING), "a").primaries == DISPLAY_P3


def test_a_stale_index_does_not_lose_the_map(exported):
    scan = exported.index(b"\xff\xda", 0, image_end(exported))
    edited = exported[:scan] + make_segment(COM, b"a comment") + exported[scan:]
    assert find_gain_map(edited) == find_gain_map(exported)


def test_the_iso_form_with_one_denominator(exported):
    record = ISO_SIGNATURE + bytes(4) + struct.pack(">BI7i", 0x48, 4, 0, 8, -1, 10, 4, 1, 2)
    wanted = GainMapMetadata((Channel(-0.25, 2.5, 1, 0.25, 0.5),), 2)
    assert read_gain_map_metadata(with_iso(find_gain_map(exported), record)) == wanted


@pytest.mark.parametrize(
    "record",
    [
        GainMapMetadata((Channel(0, 500),), 1).to_iso(),
        GainMapMetadata((Channel(0, 1, gamma=0),), 1).to_iso(),
        GainMapMetadata((Channel(0, 1),), -1).to_iso(),
        GainMapMetadata((Channel(0, 1),), 1).to_iso()[:-9],
    ],
    ids=["huge", "no gamma", "hdr base", "cut"],
)
def test_an_unusable_description_is_named(exported, record):
    with pytest.raises(InputError, match=r"^a\.jpg: has a gain map"):
        read_hdr(attach_gain_map(exported, with_iso(find_gain_map(exported), record)), "a.jpg")


def test_the_pixel_sample_agrees_with_libultrahdr(photos):
    data = (photos / "gain-maps" / "pixel6pro_ultrahdr_05.jpg").read_bytes()
    assert share_apart(read_hdr(data, "a").pixels[::4], by_libultrahdr(data)[::4]) < 0.01


def test_the_adobe_sample_agrees_with_libultrahdr(photos):
    """libultrahdr reads no lists in XMP, so it is given the sample's numbers as an ISO record."""
    data = (photos / "gain-maps" / "seine_sdr_gainmap_srgb.jpg").read_bytes()
    numbers = (
        (-0.256907, 1.277177, 0.953784),
        (-0.261365, 1.277203, 0.941095),
        (-0.280284, 1.277969, 0.919422),
    )
    record = GainMapMetadata(tuple(Channel(*channel) for channel in numbers), 1.3).to_iso()
    theirs = by_libultrahdr(attach_gain_map(data, with_iso(find_gain_map(data), record)))
    assert share_apart(read_hdr(data, "a").pixels, theirs) < 0.01


def test_an_older_iphone_photo_rises_within_its_headroom(photos):
    data = (photos / "gain-maps" / "apple_gainmap_old.jpg").read_bytes()
    gain = (read_hdr(data, "a").pixels + 1e-6) / (
        Radiance.from_photo(Photo.from_bytes("a", data)).pixels + 1e-6
    )
    assert gain.min() > 0.999
    assert 3 < gain.max() <= 8
