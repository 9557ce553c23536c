import random
import zlib

import pytest

from ces_app.base.errors import DamagedPack, NewerVersion
from ces_app.format.container import chunks
from ces_app.format.container.chunks import MOST_DATA_BYTES, read_chunks, stream_segments, with_chunks
from ces_app.format.jpeg.segments import (
    APP9,
    SOF0,
    find_segments,
    header_segments,
    make_segment,
    without_segments,
)
from tests.format.jpeg.forms import pixels, saved
from tests.packs import flipped

PLAIN = saved()
LONG = random.Random(0).randbytes(2 * MOST_DATA_BYTES + 5)
CARRIER = with_chunks(PLAIN, {"H": LONG, "n": b"note"})


def test_a_chunk_is_these_bytes():
    chunk = b"CES\0P\x07" + bytes.fromhex("000000 000001 0002") + b"hi"
    assert b"".join(stream_segments("P", b"hi", 7)) == b"\xff\xe9\x00\x16" + chunk + zlib.crc32(
        chunk
    ).to_bytes(4)


@pytest.mark.parametrize("size", [0, 1, MOST_DATA_BYTES, MOST_DATA_BYTES + 1])
def test_streams_of_any_length_return(size):
    assert read_chunks(with_chunks(PLAIN, {"H": LONG[:size]})).get("H") == LONG[:size]


def test_chunks_follow_the_frame_header_and_leave_the_pixels():
    markers = [segment.marker for segment in header_segments(CARRIER)]
    assert markers[markers.index(SOF0) + 1] == APP9
    assert (pixels(CARRIER) == pixels(PLAIN)).all()


def test_new_chunks_replace_old_ones():
    assert read_chunks(with_chunks(CARRIER, {"A": b"a"})).kinds == {"A"}


def rearranged(bodies):
    bare = without_segments(CARRIER, find_segments(CARRIER, APP9))
    return bare[:2] + b"".join(make_segment(APP9, body) for body in bodies) + bare[2:]


def test_chunks_are_found_after_being_moved_and_mixed_with_others():
    bodies = [segment.body(CARRIER) for segment in find_segments(CARRIER, APP9)]
    assert read_chunks(rearranged([b"Media Jukebox\0CES\0", *bodies[::-1], bodies[0]])).get("H") == LONG


@pytest.mark.parametrize("size", [7, 1000, 65500])
def test_chunks_are_found_after_being_cut_anew(size):
    joined = b"".join(segment.body(CARRIER) for segment in find_segments(CARRIER, APP9))
    found = read_chunks(rearranged(joined[start : start + size] for start in range(0, len(joined), size)))
    assert (found.get("H"), found.get("n")) == (LONG, b"note")


@pytest.mark.parametrize("offset", [*range(15), 70_000])
def test_a_wrong_bit_loses_its_own_stream_only(offset):
    found = read_chunks(flipped(CARRIER, CARRIER.index(b"CES\0") + offset))
    assert (found.get("H"), found.get("n")) == (None, b"note")
    with pytest.raises(DamagedPack):
        found.require("H")


def test_only_capital_kinds_must_be_known():
    read_chunks(CARRIER).check_known("H")
    with pytest.raises(NewerVersion, match="kind H"):
        read_chunks(CARRIER).check_known("MP")


def test_false_signatures_cost_linear_work(monkeypatch):
    summed, checksum = [], zlib.crc32
    monkeypatch.setattr(chunks.zlib, "crc32", lambda data: summed.append(len(data)) or checksum(data))
    assert not read_chunks(b"CES\0" * 500_000).streams
    assert sum(summed) < 10_000_000
