"""Damage at every kind of place. A pack that is mended to its very bytes needs no decoding here."""

import random

import pytest

from ces_app.format.container.reader import open_pack
from ces_app.format.jpeg.segments import header_segments
from tests.packs import flipped, outside, overwritten, packed, record_of, tagged

ODD = (328, 216)  # the last MCUs have filler blocks


def test_a_sound_pack_is_left_alone():
    opened = open_pack(packed())
    assert opened.data is packed()
    assert (opened.mended_bytes, opened.is_complete, opened.has_broken_header) == (0, True, False)


def test_the_record_takes_about_four_kilobytes():
    streams = open_pack(packed()).chunks.streams
    assert sum(len(parts[0].data) + 22 for (kind, _), parts in streams.items() if kind in "rx") == 4288


def test_any_bit_is_mended():
    data, chance = packed(), random.Random(0)
    start = record_of(data).start
    boundaries = [segment.start for segment in header_segments(data) if segment.start >= start] + [len(data)]
    near = {place for boundary in boundaries for place in range(boundary - 6, boundary + 70)}
    for position in (near | set(chance.sample(range(len(data)), 300))) & set(range(start, len(data))):
        opened = open_pack(flipped(data, position, chance.randrange(8)))
        assert (opened.data, opened.mended_bytes) == (data, 1), position


@pytest.mark.parametrize("fill", [None, 0, 255])
def test_any_run_is_mended(fill):
    data = packed()
    start = record_of(data).start
    for position in range(0, len(data), 127):
        assert open_pack(overwritten(data, position, 4096, fill)).data[start:] == data[start:], position


@pytest.mark.parametrize("missing", [1, 4096])
def test_a_lost_end_is_mended(missing):
    assert open_pack(packed()[:-missing]).data == packed()


@pytest.mark.parametrize(
    "command",
    [
        ("exiftool", "-overwrite_original", "-Rating=5", "-IPTC:Keywords=lake", "-Comment=dusk"),
        ("exiv2", "-c", "dusk", "-M", "set Iptc.Application2.Keywords lake", "-M", "set Xmp.xmp.Rating 5"),
    ],
)
def test_everything_is_still_guarded_after_a_tag_edit(tmp_path, command):
    data = tagged(tmp_path, packed(), *command)
    assert record_of(data).start != record_of(packed()).start
    for position in range(record_of(data).start, len(data), 997):
        assert open_pack(overwritten(data, position)).data == data, position


@pytest.mark.parametrize(
    ("size", "arguments"),
    [(ODD, "-progressive"), ((320, 208), "-optimize"), ((320, 208), "-perfect -rotate 90")],
)
def test_the_payload_is_still_guarded_after_jpegtran(size, arguments):
    data = outside("jpegtran", "-copy", "all", *arguments.split(), data=packed(size))
    record = record_of(data)
    for position in range(record.chunks_start, record.scans_start, 1499):
        damaged = overwritten(data, position, min(4096, record.scans_start - position))
        assert open_pack(damaged).data == data, position
