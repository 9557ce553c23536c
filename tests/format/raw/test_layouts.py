"""The layouts against known answers, against the second reader, and against damage."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from ces_app.base.errors import DamagedPack
from ces_app.encode.raw.cameras.find import read_sensor
from ces_app.format.entropy.varint import Reader
from ces_app.format.raw.layouts.blocks import Blocks
from ces_app.format.raw.layouts.differences import Scan
from ces_app.format.raw.layouts.huffman import Coding, Huffman, Stream
from ces_app.format.raw.layouts.packed import Chunk, Packed, Packing
from ces_app.format.raw.layouts.table import read_layout, write_layout
from ces_app.format.raw.layouts.tiles import Picture, Tile
from ces_reader import raw_layouts
from ces_reader.fields import Fields
from tests.raw_files import FORMS, scene, sony_compressed


def spelt(layout, codes, size):
    """The file from both readers, which must agree. Bytes outside the spans stay AA."""
    written, file, second_file = (
        write_layout(layout),
        np.full(size, 0xAA, np.uint8),
        bytearray(b"\xaa" * size),
    )
    reader, fields = Reader(written + b"rest"), Fields(written + b"rest")
    first, second = read_layout(reader, size), raw_layouts.read_layout(fields, size)
    assert reader.take(reader.remaining) == fields.take(4) == b"rest"
    first.spell(np.asarray(codes, np.uint16), file)
    second.spell(np.asarray(codes).tolist(), second_file)
    assert ((second.rows, second.columns), second.spans) == (first.shape, first.spans())
    assert second.grid == (None if first.grid() is None else first.grid().tolist())
    assert second_file == file.tobytes()
    return file.tobytes()


def assert_both_rebuild(data):
    sensor, expected = read_sensor(data), bytearray(b"\xaa" * len(data))
    for start, end in sensor.layout.spans():
        expected[start:end] = data[start:end]
    assert spelt(sensor.layout, sensor.codes, len(data)) == expected
    return sensor


@pytest.mark.parametrize("name", FORMS)
def test_both_readers_fill_the_spans_and_nothing_else(name):
    assert_both_rebuild(FORMS[name](scene(20, 64, gain=2)))


def test_both_readers_spell_any_bytes_as_sony_blocks():
    """Noise has every oddity: a maximum below the minimum, both in one place, offsets above the maximum."""
    blocks = np.random.default_rng(0).integers(0, 256, (260, 2, 16), np.uint8)
    blocks[::7, 0, :4] = np.frombuffer(
        (900 | 900 << 11 | 15 << 22 | 15 << 26).to_bytes(4, "little"), np.uint8
    )
    blocks[::5, 1] = 0
    sensor = assert_both_rebuild(sony_compressed(np.zeros((260, 32)), blocks.tobytes()))
    grid = sensor.layout.grid()
    steps = 1 << np.log2(grid).astype(int)
    assert set(steps.ravel()) == {1, 2, 4, 8, 16}
    assert np.array_equal(sensor.codes % steps, grid - steps)


def one_row(packing, spare=b""):
    return Packed(Picture(1, 2), packing, (Chunk(1, Tile(0, 0, 1, 2)),), spare)


@pytest.mark.parametrize(
    ("packing", "spare", "expected"),
    [
        (Packing(2, 3, 12, False, 2, 3), b"", "123456"),
        (Packing(2, 3, 12, True, 2, 3), b"", "236145"),
        (Packing(2, 4, 16, True, 2, 4), b"", "23015604"),
        (Packing(2, 4, 12, False, 1, 2), b"\x07\x08", "12374568"),
        (Packing(2, 3, 12, False, 2, 3, word=4), b"\x99", "99563412"),
        (Packing(2, 3, 12, False, 2, 3, page=5, turn=2), b"", "5600001234"),
    ],
)
def test_packings_give_known_bytes(packing, spare, expected):
    assert spelt(one_row(packing, spare), [[0x123, 0x456]], len(expected) // 2 + 2).hex() == f"aa{expected}aa"


@pytest.mark.parametrize(
    ("picture", "expected"),
    [
        (Picture(2, 2, 0, 0, 9), "010209 030409 090909"),
        (Picture(2, 2, 1, 2, 9), "010201 030403 030403"),
        (Picture(2, 2, 0, 1, 9), "010202 030404 090909"),
        (Picture(2, 2, 2, 0, 9), "010209 030409 010209"),
    ],
)
def test_overhang_follows_its_rule(picture, expected):
    layout = Packed(picture, Packing(3, 3, 8, False, 3, 3), (Chunk(0, Tile(0, 0, 3, 3)),))
    assert spelt(layout, [[1, 2], [3, 4]], 9) == bytes.fromhex(expected)


def two_lines(size=6, exceptions=(), **changes):
    """Category 0 has the code 0, 3 has 10, and 8 has 11."""
    table = bytes([1, 2, *[0] * 14, 0, 3, 8])
    coding = Coding((Tile(0, 0, 2, 2),), False, Scan(2, 1, 1, 1, 1, 1, 0), (0,), b"H" + table, 1, (1,))
    return Huffman(Picture(2, 2), (Stream(0, size, coding._replace(**changes), exceptions),))


def test_differences_give_known_bytes():
    # 11 11111111, 10 010 (that is −5), a bit of padding; the marker; 10 101, 0, and two bits short of a byte.
    assert spelt(two_lines(5), [[255, 250], [5, 5]], 6) == b"H" + bytes.fromhex("ff00e5 ffd0")
    # An exception replaces the last sample's bit, and fills the byte.
    assert spelt(two_lines(6, ((3, 3, 0b011),)), [[255, 250], [5, 5]], 7)[-1] == 0b10101011


_PLAIN = Packing(2, 3, 12, False, 2, 3)
_SONY = Blocks((2, 32), 10, b"", (b"",))


def test_the_layouts_that_are_spoilt_below_are_sound():
    for layout, size in ((one_row(_PLAIN), 4), (two_lines(), 7), (_SONY, _SONY.start + 64)):
        assert read_layout(Reader(write_layout(layout)), size) == layout


@pytest.mark.parametrize(
    ("layout", "size"),
    [
        (one_row(_PLAIN), 3),
        (one_row(_PLAIN._replace(stride=2)), 99),
        (one_row(_PLAIN._replace(group_bytes=2)), 99),
        (one_row(_PLAIN._replace(columns=1)), 99),
        (one_row(_PLAIN._replace(word=3)), 99),
        (one_row(_PLAIN._replace(word=2, page=3)), 99),
        (one_row(_PLAIN._replace(stride=5), b"\1"), 99),
        (replace(one_row(_PLAIN), picture=Picture(1000, 1000)), 99),
        (replace(one_row(_PLAIN), picture=Picture(1, 2, 2)), 99),
        (two_lines(), 6),
        (two_lines(exceptions=((4, 1, 0),)), 99),
        (two_lines(exceptions=((0, 41, 0),)), 99),
        (two_lines(tiles=(Tile(0, 0, 1, 3),)), 99),
        (two_lines(tiles=(Tile(0, 0, 1, 2),), cells=True), 99),
        (two_lines(tiles=(Tile(0, 0, 500, 2),)), 99),
        (two_lines(tiles=(Tile(-1, 0, 2, 2),)), 99),
        (two_lines(head=21), 99),
        (_SONY, _SONY.start + 63),
        (replace(_SONY, shape=(2, 16)), 999),
        (replace(_SONY, exceptions=(4).to_bytes(4, "big") + bytes(16)), 999),
        (replace(_SONY, exceptions=bytes(19)), 999),
    ],
)
def test_an_impossible_layout_is_refused(layout, size):
    with pytest.raises(DamagedPack):
        read_layout(Reader(write_layout(layout)), size)


@pytest.mark.parametrize(
    "name", ["dng-restarts", "cr2", "nef-split-12", "arw-compressed", "rw2-5-14", "dng-16"]
)
def test_wrong_codes_stay_inside_the_spans(name):
    data = FORMS[name](scene())
    layout, random = read_sensor(data).layout, np.random.default_rng(3)
    outside = np.ones(len(data) + 64, bool)
    for start, end in layout.spans():
        outside[start:end] = False
    for codes in (
        random.integers(0, 1 << 16, layout.shape),
        np.zeros(layout.shape),
        np.full(layout.shape, 65535),
    ):
        file = np.full(len(outside), 0xAA, np.uint8)
        with suppress(DamagedPack):
            layout.spell(codes.astype(np.uint16), file)
        assert np.all(file[outside] == 0xAA)
    with pytest.raises(DamagedPack, match="shape"):
        layout.spell(np.zeros((2, 2), np.uint16), file)
    with pytest.raises(DamagedPack, match="does not fit"):
        layout.spell(np.zeros(layout.shape, np.uint16), file[:100])
