import random
from dataclasses import replace

import pytest

from ces_app.base.errors import DamagedPack, NewerVersion
from ces_app.format.container.manifest import (
    Entry,
    Exposure,
    KeptGainMap,
    Manifest,
    read_manifest,
    write_manifest,
)
from ces_app.format.methods.table import NEWEST_FORMAT, Method, Restored

SHOT = Exposure(300, 200, -1.5, "exif", 0.25, 4.0, None)
FRAME = Entry("a.jpg", 258, 1000, b"s" * 32, Method.COVER, (), 130, SHOT)
PLAIN = Manifest("exact", None, "frame", 0, b"h" * 16, 900, (FRAME,))
FULL = replace(
    PLAIN,
    mode="compact",
    quality=41.5,
    ycbcr=False,
    shows_gain_map=True,
    kept_gain_map=KeptGainMap(800, 200, b"w" * 32),
    entries=(
        FRAME,
        replace(
            FRAME, name="夜 é\udcff.dng", needs=(0,), restored=Restored(5, b"r" * 32, 42.25, 0.98, ".tif")
        ),
        replace(FRAME, mtime_ns=-5, method=Method.CLASSIC, restored=Restored(5, None, 33.5, 0.9)),
        replace(FRAME, name="a.xmp", method=Method.STORED, exposure=None),
    ),
)


def test_a_manifest_is_these_bytes():
    head = bytes.fromhex("01 01 00 00 00 01 00 8407") + b"h" * 16
    file = b"\x01\x05a.jpg" + bytes.fromhex("0000000000000102 e807") + b"s" * 32 + bytes.fromhex("01 8201 00")
    shot = bytes.fromhex("ac02 c801 01 b717 3e800000 40800000 00000000")
    assert write_manifest(PLAIN) == head + file + shot


@pytest.mark.parametrize("manifest", [PLAIN, FULL])
def test_everything_returns_and_later_additions_are_skipped(manifest):
    assert read_manifest(write_manifest(manifest) + b"from a later version") == manifest


def test_a_later_format_is_not_called_damage():
    with pytest.raises(NewerVersion, match=f"format {NEWEST_FORMAT + 1}"):
        read_manifest(bytes([NEWEST_FORMAT + 1]) + b" anything")


@pytest.mark.parametrize(
    "changes",
    [
        {"reference": 4},
        {"reference": 3},
        {"entries": ()},
        {"entries": (replace(FRAME, size=1 << 40),)},
        {"entries": (FRAME, replace(FRAME, needs=(2,)))},
        {"entries": (FRAME, replace(FRAME, exposure=None), FRAME)},
        {"entries": (FRAME,) * 256},
        {"kept_gain_map": KeptGainMap(900, 200, b"w" * 32)},
    ],
)
def test_impossible_values_are_damage(changes):
    with pytest.raises(DamagedPack, match="list of contents"):
        read_manifest(write_manifest(replace(FULL, **changes)))


def test_a_shortened_manifest_is_damage():
    data = write_manifest(FULL)
    for size in range(len(data)):
        with pytest.raises(DamagedPack):
            read_manifest(data[:size])


def test_changed_bytes_give_a_usable_manifest_or_one_of_our_errors():
    chance, read = random.Random(0), 0
    for _ in range(2000):
        data = bytearray(write_manifest(FULL))
        data[chance.randrange(len(data))] = chance.randrange(256)
        try:
            manifest = read_manifest(bytes(data))
        except (DamagedPack, NewerVersion):
            continue
        read += 1
        assert manifest.reference < manifest.frames <= len(manifest.entries)
    assert 0 < read < 2000
