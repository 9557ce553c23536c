import struct
from io import BytesIO

import numpy as np
import piexif
import pytest

from ces_app.photos.metadata.camera import Metadata
from ces_app.photos.metadata.export_exif import fresh_exif
from ces_app.photos.photo import read_photo
from ces_app.photos.read.raw import raw_metadata

IMAGE = {271: b"Acme", 272: b"Box", 315: b"The artist", 33432: b"All rights reserved"}
ISO, LENS, MAKER_NOTE = 34855, 42036, 37500
EXIF = {33434: (1, 50), ISO: 800, LENS: b"24-70mm F2.8"}
GPS = {1: b"N", 2: ((53, 1), (27, 1), (5712, 100))}


def tiff(tags, magic=b"II*\0"):
    """One directory of text, short and rational tags."""
    entries, values = b"", b""
    for code, value in sorted(tags.items()):
        if isinstance(value, bytes):
            kind, count, packed = 2, len(value) + 1, value + b"\0"
        elif isinstance(value, int):
            kind, count, packed = 3, 1, struct.pack("<H", value)
        else:
            kind, count, packed = 5, np.size(value) // 2, np.array(value, "<u4").tobytes()
        place = struct.pack("<I", 14 + 12 * len(tags) + len(values))
        entries += struct.pack("<HHI4s", code, kind, count, packed if len(packed) <= 4 else place)
        values += packed
    return magic + struct.pack("<IH", 8, len(tags)) + entries + bytes(4) + values


def preview(exif):
    return b"\xff\xd8\xff\xe1\1\0" + piexif.dump({"0th": IMAGE, "Exif": exif, "GPS": GPS})


def rw2():
    """The ISO is only in Panasonic's own tag, and the lens only in the preview's maker note."""
    lens = EXIF[LENS] + b"\0"
    note = b"Panasonic\0\0\0" + struct.pack(">HHHI4s4x", 1, 0x51, 2, len(lens), b"HERE") + lens
    jpeg = preview({33434: (1, 50), MAKER_NOTE: note})
    jpeg = jpeg.replace(b"HERE", struct.pack(">I", jpeg.index(lens) - jpeg.index(b"MM\0*")))
    return tiff({0x17: 800, 0x2E: jpeg, 271: b"Acme", 272: b"Box"}, b"IIU\0")


FILES = {
    "CR3": b"\0\0\0\x18ftypcrx " + b"CMT1" + tiff(IMAGE) + b"CMT2" + tiff(EXIF) + b"CMT4" + tiff(GPS),
    "RAF": b"FUJIFILMCCD-RAW ".ljust(148, b"\0") + preview(EXIF),
    "RW2": rw2(),
    "ORF": b"MMOR" + preview(EXIF).partition(b"MM\0*")[2],
}


def exported(data, metadata=None):
    return piexif.load(b"Exif\0\0" + fresh_exif(data, metadata or Metadata()))


@pytest.mark.parametrize("kind", FILES)
def test_exports_keep_camera_lens_iso_artist_copyright_and_place(kind):
    found = exported(FILES[kind])
    assert IMAGE.items() <= found["0th"].items()
    assert (found["Exif"], found["GPS"]) == (EXIF, GPS)


def test_an_rw2_has_an_iso():
    assert raw_metadata(BytesIO(FILES["RW2"])).iso == 800


@pytest.mark.parametrize("kind", FILES)
def test_damaged_tags_still_give_sound_exif(kind):
    random = np.random.default_rng(0)
    for _ in range(150):
        damaged = np.frombuffer(FILES[kind], np.uint8).copy()
        damaged[random.integers(0, damaged.size, 4)] = random.integers(0, 256, 4)
        exif = fresh_exif(
            damaged[: random.integers(damaged.size // 2, 2 * damaged.size)].tobytes(), Metadata(orientation=6)
        )
        assert raw_metadata(BytesIO(exif)).orientation == 6


def test_a_real_cr3(photos):
    photo = read_photo(photos / "camera-raw" / "headers-only" / "canon_r6.CR3")
    found = exported(photo.data, photo.metadata)
    assert found["0th"][272] == b"Canon EOS R6"
    assert found["Exif"][ISO] == photo.metadata.iso and b"mm" in found["Exif"][LENS]
