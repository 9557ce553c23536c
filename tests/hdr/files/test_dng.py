"""Brackets merged to DNG, as our own reader and other programs see them."""

import json
import shutil
import struct
import subprocess
from contextlib import suppress
from io import BytesIO

import cv2
import numpy as np
import pytest
import rawpy
import tifffile

from benchmarks.darktable import by_darktable
from ces_app.analysis.bracket import analyse
from ces_app.base.errors import InputError
from ces_app.hdr.files.export import ExportSettings, export
from ces_app.hdr.files.read import read_hdr
from ces_app.hdr.merge.merging import merge, merge_negative, merge_photos
from ces_app.hdr.merge.plan import MergeSettings, plan_merge
from ces_app.hdr.radiance import Radiance
from ces_app.photos.colour import ADOBE_RGB, SRGB
from ces_app.photos.photo import Photo
from ces_app.photos.raw.mosaic import photosites
from ces_app.photos.read.raw import linear_rgb
from ces_app.photos.regions import Region
from ces_app.sample.camera import random_shake
from ces_app.sample.dng import BAYER
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.pictures.merge import MergeOptions, merge_files
from tests.hdr.scenes import STOPS, opened, saved_photos, shot, textured
from tests.simulated_raw import (
    OPCODE_LIST_2,
    OPCODE_LIST_3,
    SENSITIVITY,
    X_TRANS,
    falloff,
    gain_maps,
    opcodes,
    raws,
    stops_apart,
)

SCENE = textured()
INSIDE = np.s_[10:-10, 10:-10]
CFA, LINEAR = 32803, 34892
KINDS = {
    "still": (lambda: raws(SCENE), CFA),
    "still X-Trans": (lambda: raws(SCENE, pattern=X_TRANS), CFA),
    "hand-held": (lambda: raws(SCENE, homographies=random_shake(SCENE, STOPS)), LINEAR),
    "JPEG": (lambda: shot(SCENE), LINEAR),
}


def planned(photos, **settings):
    return plan_merge(photos, analyse(photos), MergeSettings(**settings))


def to_dng(photos, **settings):
    return export(merge_negative(photos, planned(photos)), ".dng", ExportSettings(**settings))


def stored(data):
    """The tags of the first and of the raw directory, and the samples."""
    with tifffile.TiffFile(BytesIO(data)) as tiff:
        first = tiff.pages.first
        raw = first.pages[0]
        return {tag.name: tag.value for page in (first, raw) for tag in page.tags}, raw.asarray()


def ratio(pair):
    return pair[0] / pair[1]


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


@pytest.fixture(scope="module", params=KINDS)
def merged(request):
    """The file, and its PhotometricInterpretation as it should be."""
    photos, photometric = KINDS[request.param]
    return to_dng(photos()), photometric


def test_it_is_a_deflated_float_dng_of_the_right_kind(merged):
    tags, samples = stored(merged[0])
    assert (tags["PhotometricInterpretation"], tags["Compression"], samples.dtype) == (
        merged[1],
        8,
        np.float16,
    )
    assert Photo.from_bytes("merged.dng", merged[0]).metadata.exported


def test_we_read_back_the_scene_as_bright_as_the_reference_frame(merged):
    assert np.median(stops_apart(read_hdr(merged[0], "merged.dng").pixels, SCENE)[INSIDE]) < 0.07


def test_libraw_develops_the_scene_and_finds_the_preview(merged):
    with rawpy.imread(BytesIO(merged[0])) as raw:
        assert opened(raw.extract_thumb().data).size == (360, 240)
        light = linear_rgb(raw, rawpy.ColorSpace.sRGB, None, rawpy.DemosaicAlgorithm.LINEAR) / 65535
    light *= 2 ** ratio(stored(merged[0])[0]["BaselineExposure"])
    assert np.median(stops_apart(light, SCENE)[INSIDE]) < 0.07


@pytest.mark.parametrize("kind", ["still", "hand-held"])
def test_darktable_develops_the_scene(kind, tmp_path):
    (tmp_path / "in.dng").write_bytes(to_dng(KINDS[kind][0]()))
    light = by_darktable(tool("darktable-cli"), tmp_path / "in.dng")
    assert np.median(stops_apart(light / np.median(light / SCENE), SCENE)[INSIDE]) < 0.05


def test_exiftool_finds_nothing_wrong(merged, tmp_path):
    (tmp_path / "merged.dng").write_bytes(merged[0])
    command = [tool("exiftool"), "-json", "-validate", "-ISO", "-Model", tmp_path / "merged.dng"]
    (found,) = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (found["Validate"], found["ISO"], found["Model"]) == ("OK", 100, "CES Sample")


def test_the_mosaic_is_the_cameras_own_colours_without_any_blur():
    noise = SCENE * np.random.default_rng(0).uniform(0.6, 1, SCENE.shape).astype(np.float32)
    tags, samples = stored(to_dng(raws(noise)))
    light = samples.astype(float) / tags["WhiteLevel"] * 2 ** ratio(tags["BaselineExposure"])
    assert stops_apart(light, photosites(noise * SENSITIVITY, BAYER)).mean() < 0.04


def test_the_cameras_description_is_carried_over():
    warp = opcodes((1, struct.pack(">I8d", 1, 1, 0.02, 0, 0, 0, 0, 0.5, 0.5)))
    forward = [0.5, 0.25, 0.25, 0.25, 0.5, 0.25, 0, 0.125, 0.75]
    more = {
        50719: (3, [8, 4]),
        50720: (3, [340, 230]),
        50730: (10, [0.5]),
        50964: (10, forward),
        OPCODE_LIST_3: warp,
    }
    photos = raws(
        SCENE, orientation=6, neutrals=[(0.4, 1, 0.7), (0.5, 1, 0.75), (0.6, 1, 0.6)], more_tags=more
    )
    data = to_dng(photos, stops=1)
    tags, _ = stored(data)
    with tifffile.TiffFile(BytesIO(photos[1].data)) as source:
        for name in (
            "ColorMatrix1",
            "ForwardMatrix1",
            "UniqueCameraModel",
            "AsShotNeutral",
            "OpcodeList3",
            "Orientation",
        ):
            assert tags[name] == source.pages.first.tags[name].value
    assert (tags["DefaultCropOrigin"], tags["DefaultCropSize"]) == ((8, 4), (340, 230))
    assert ratio(tags["BaselineExposure"]) == pytest.approx(0.5 + 2 + 1, abs=0.02)
    assert read_hdr(data, "merged.dng").orientation == 6
    half, _ = stored(to_dng(photos, long_side=180))
    assert (half["PhotometricInterpretation"], half["DefaultCropSize"]) == (LINEAR, (170, 115))


@pytest.mark.parametrize("moving", [False, True])
def test_lens_shading_is_applied_exactly_once(moving):
    views = random_shake(SCENE, STOPS) if moving else None
    photos = raws(
        SCENE / falloff(360, 240), homographies=views, more_tags={OPCODE_LIST_2: gain_maps(360, 240)}
    )
    data = to_dng(photos)
    assert "OpcodeList2" not in stored(data)[0]
    for radiance in (read_hdr(data, "merged.dng"), merge_photos(photos, planned(photos))):
        assert np.median(stops_apart(radiance.pixels, SCENE)[10:40, -40:-10]) < 0.04


def test_a_tile_of_a_raw_merge_is_the_same_as_the_whole():
    photos = raws(SCENE, saturation=(0.9, 0.85, 0.95), more_tags={OPCODE_LIST_2: gain_maps(360, 240)})
    plan = planned(photos)
    tile = merge(plan, lambda index: plan.pixels(photos, index, 1), Region(201, 33, 100, 50))
    assert tile.pixels == pytest.approx(merge_photos(photos, plan).pixels[33:83, 201:301], rel=2e-3)


@pytest.mark.parametrize("saturation", [(1, 1, 1), (0.87, 0.87, 0.87), (0.95, 0.8, 0.9)], ids=str)
def test_a_sun_is_white_with_no_magenta_ring(saturation):
    distance = np.hypot(*(np.indices((240, 360)) - np.array([120, 250])[:, None, None]))
    glare = (60 * np.exp(-distance / 16)).astype(np.float32)[..., None]
    scene = SCENE[..., 1:2].repeat(3, axis=2) / 4 + glare
    photos = raws(scene, saturation=saturation)
    for radiance in (merge_photos(photos, planned(photos)), read_hdr(to_dng(photos), "sun.dng")):
        near = cv2.blur(radiance.pixels, (3, 3))[distance < 90]
        assert stops_apart(near, near[:, 1:2]).max() < 0.1
        assert radiance.pixels[120, 250].min() > 4


@pytest.mark.parametrize("brightness", [0.3, 30], ids=["grey", "clipped"])
def test_what_moved_appears_once_in_the_mosaic_and_keeps_its_colour(brightness):
    scenes = [SCENE.copy() for _ in STOPS]
    for index, scene in enumerate(scenes):
        scene[20 + 70 * index :][:40, 60:100] = brightness
    photos = [
        raws(scene, (stop,), seed=index, name=str(index))[0]
        for index, (scene, stop) in enumerate(zip(scenes, STOPS, strict=True))
    ]
    data = to_dng(photos)
    assert stored(data)[0]["PhotometricInterpretation"] == CFA
    pixels = read_hdr(data, "merged.dng").pixels
    for top in (20, 160):
        assert np.median(stops_apart(pixels, SCENE)[top : top + 40, 60:100]) < 0.15
    mover = pixels[95:125, 65:95].mean(axis=(0, 1))
    assert mover.min() > 0.28 and mover.max() < 1.03 * mover.min()


@pytest.mark.parametrize("primaries", [SRGB, ADOBE_RGB], ids=["sRGB", "Adobe RGB"])
@pytest.mark.parametrize("power", [1, 5], ids=["half floats", "full floats"])
def test_any_radiance_survives_a_dng(primaries, power):
    pixels = (SCENE[..., 1:2] ** power * np.float32([40, 30, 20])).astype(np.float32)
    back = read_hdr(export(Radiance(pixels, primaries), ".dng", ExportSettings()), "any.dng")
    assert (back.primaries, back.from_sensor) == (primaries, False)
    assert stops_apart(back.pixels * 1e9, pixels * 1e9).max() < 0.002


@pytest.mark.parametrize("bits", ["16", "24", "32"])
def test_hdrmerges_files_are_read(bits, tmp_path):
    paths = saved_photos(tmp_path, raws(SCENE))
    command = [tool("hdrmerge"), "--no-align", "-b", bits, "-o", tmp_path / "peer.dng", *paths]
    subprocess.run(command, check=True, capture_output=True)
    pixels = read_hdr((tmp_path / "peer.dng").read_bytes(), "peer.dng").pixels
    assert np.median(stops_apart(pixels / np.median(pixels / SCENE), SCENE)) < 0.05


@pytest.mark.filterwarnings("ignore")
def test_a_damaged_dng_is_read_or_refused_by_name():
    sound, random = to_dng(raws(SCENE[:48, :64])), np.random.default_rng(0)
    with tifffile.TiffFile(BytesIO(sound)) as tiff:
        first = tiff.pages.first
        places = [
            tag.offset + at for page in (first, first.pages[0]) for tag in page.tags for at in (2, 4, 8, 9)
        ]
        tile = first.pages[0].dataoffsets[0]
    for _ in range(150):
        damaged = bytearray(sound)
        for place in random.choice(places, 2):
            damaged[place] = random.integers(0, 16)
        with suppress(InputError):
            radiance = read_hdr(bytes(damaged), "damaged.dng")
            assert radiance is None or (np.isfinite(radiance.pixels).all() and radiance.pixels.min() >= 0)
    with pytest.raises(InputError, match=r"damaged\.dng: is a damaged"):
        read_hdr(sound[:tile] + bytes(50) + sound[tile + 50 :], "damaged.dng")


def test_a_pack_merges_to_the_same_dng_as_its_photos(tmp_path):
    paths = saved_photos(tmp_path, raws(SCENE[:96, :144]))
    packed = pack(paths, PackOptions(tmp_path)).path
    loose, unpacked = (
        merge_files(files, MergeOptions(tmp_path / name)).output
        for files, name in ((paths, "loose.dng"), ([packed], "packed.dng"))
    )
    assert loose.read_bytes() == unpacked.read_bytes()
