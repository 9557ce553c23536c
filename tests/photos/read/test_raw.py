import struct
from io import BytesIO

import numpy as np
import piexif
import pytest
import rawpy

from ces_app.photos.colour import colour_space
from ces_app.photos.grouping.shot import read_shot
from ces_app.photos.photo import Kind, Metadata, read_photo
from ces_app.photos.read.header import sniff
from ces_app.photos.read.pixels import decode
from ces_app.photos.read.raw import raw_metadata
from ces_app.photos.read.thumbnail import thumbnail
from tests.simulated_raw import raws

COLOUR = np.array([0.2, 0.12, 0.05], np.float32)
WALL = np.tile(COLOUR, (64, 96, 1))


def light(photo, reduce=1, like=None):
    return np.median(decode(photo, reduce, like), axis=(0, 1)) / 65535


@pytest.mark.parametrize("reduce", [1, 2, 8])
def test_raw_is_linear_and_never_brightened(reduce):
    stops = (-4, 0, 2.2)  # the last is near enough to white for LibRaw to want to stretch it
    for photo, step in zip(raws(WALL * 1.1, stops), stops, strict=True):
        assert (photo.kind, colour_space(photo).gamma) == (Kind.RAW, 1)
        assert photo.metadata.exposure_time == pytest.approx(2**step / 64, rel=1e-4)
        assert decode(photo, reduce).shape == (64 // reduce, 96 // reduce, 3)
        assert light(photo, reduce) == pytest.approx(np.minimum(1.1 * COLOUR * 2**step, 1), rel=0.02)


def test_a_bracket_shares_the_references_white_balance():
    reference, drifted = raws(WALL, (0, 1), neutrals=[(0.5, 1, 0.625), (0.4, 1, 0.7)])
    assert light(drifted)[0] > 1.15 * 2 * COLOUR[0]
    assert light(drifted, like=reference) == pytest.approx(2 * COLOUR, rel=0.02)


def test_a_saturated_sensor_is_white_not_magenta():
    assert decode(raws(WALL, (7,))[0]).min() > 65000


@pytest.mark.parametrize("orientation", range(1, 9))
def test_raw_is_not_rotated(orientation):
    photo = raws(WALL, (0,), orientation=orientation)[0]
    assert (photo.width, photo.height, photo.metadata.orientation) == (96, 64, orientation)
    assert decode(photo).shape == (64, 96, 3)


@pytest.mark.skipif(not hasattr(rawpy.RawPy, "other"), reason="this rawpy does not give it")
def test_libraw_gives_the_exposure_where_exifread_cannot(monkeypatch):
    monkeypatch.setattr("exifread.process_file", lambda *_, **__: {})
    metadata = raws(WALL, (1,))[0].metadata
    assert (metadata.exposure_time, metadata.aperture) == (1 / 32, 8)


@pytest.mark.parametrize(
    ("name", "size", "time"),
    [
        ("canon_eos_6d.dng", (1224, 816), 1 / 60),
        ("colorchart.dng", (1734, 1156), None),
        ("RAW_KODAK_DC50_é.KDC", (768, 512), 0.00435),
    ],
)
def test_real_raw_files(photos, name, size, time):
    path = photos / "raw" / name
    photo, header = read_photo(path), read_shot(path).header
    assert (
        (photo.kind, photo.width, photo.height)
        == (header.kind, header.width, header.height)
        == (Kind.RAW, *size)
    )
    assert photo.metadata.exposure_time == pytest.approx(time)
    assert 20 < thumbnail(path).mean() < 200


def test_exif_is_found_inside_raf_and_cr3_containers():
    image, exif = {271: "Acme", 272: "Box"}, {33434: (1, 50), 34855: 800}
    raf = (
        b"FUJIFILMCCD-RAW ".ljust(148, b"\0")
        + b"\xff\xd8\xff\xe1\1\0"
        + piexif.dump({"0th": image, "Exif": exif})
    )
    second = b"II*\0\x08\0\0\0" + struct.pack(
        "<H HHII HHII I II", 2, 33434, 5, 1, 38, 34855, 3, 1, 800, 0, 1, 50
    )
    cr3 = b"\0\0\0\x18ftypcrx " + bytes(200) + b"CMT1" + piexif.dump({"0th": image})[6:] + b"CMT2" + second
    for data in (raf, cr3):
        assert sniff(data[:16]) is Kind.RAW
        assert raw_metadata(BytesIO(data)) == Metadata(1 / 50, 800, camera="Acme Box")
