import numpy as np
import pytest

from ces_app.base.errors import DamagedPack
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader, signed, unsigned

NOISE = np.random.default_rng(0).bytes(1_200_000)
HEADER = NOISE[:50_000]


@pytest.mark.parametrize(
    ("data", "neighbour", "most"),
    [
        (b"", b"", 2),
        (NOISE, b"", len(NOISE) + 4),
        (bytes(2_000_000), b"", 1000),
        (HEADER[:100] + b"edit" + HEADER[104:], HEADER, 200),
        (HEADER[:100] + b"inserted" + HEADER[100:], HEADER, 800),
    ],
    ids=["empty", "noise", "zeros", "edited", "shifted"],
)
def test_bytes_return_and_shrink(data, neighbour, most):
    packed = byte_compression.compress(data, neighbour)
    assert len(packed) <= most
    reader = Reader(packed + b"next")
    assert byte_compression.decompress(reader, len(data), neighbour) == data
    assert reader.take(4) == b"next"


def test_a_size_beyond_the_limit_is_refused():
    with pytest.raises(DamagedPack, match="5000 where 0 to 4999"):
        byte_compression.decompress(Reader(byte_compression.compress(bytes(5000))), 4999)


def test_numbers_have_known_bytes():
    assert unsigned(0, 127, 300) + signed([0, -1, 1, -65]) == bytes([0, 127, 0xAC, 2, 0, 1, 2, 0x81, 1])
    assert Reader(bytes([0, 1, 2, 0x81, 1])).signed(4, 8) == [0, -1, 1, -65]
