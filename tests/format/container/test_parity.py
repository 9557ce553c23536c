import random
import zlib

import pytest

from ces_app.format.container.parity import LONGEST_RUN, STRIPE, add_parity, mend
from tests.packs import flipped, overwritten


def guarded(size, start, sparse=False):
    chance = random.Random(size)
    data = bytearray(chance.randbytes(size))
    if sparse:  # an error then has gaps of its own, and more than one start must be tried
        data = bytearray(byte if byte < 4 else 0 for byte in data)
    data[start : start + STRIPE] = bytes(STRIPE)
    add_parity(data, start)
    return bytes(data)


def mended(damaged, sound):
    data = bytearray(damaged)
    return bytes(data) if mend(data, zlib.crc32(sound)) else None


def test_every_column_sums_to_zero():
    data, columns = guarded(20_001, 777), [0] * STRIPE
    for position, byte in enumerate(data):
        columns[position % STRIPE] ^= byte
    assert not any(columns)


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("size", [STRIPE + 100, 3 * STRIPE, 50_001])
def test_any_run_is_mended(size, sparse):
    sound, chance = guarded(size, 100, sparse), random.Random(1)
    starts = [0, 1, STRIPE - 1, STRIPE, size - LONGEST_RUN, size - 1, *chance.sample(range(size), 40)]
    for start in starts:
        for length in (1, chance.randrange(2, LONGEST_RUN), LONGEST_RUN):
            for fill in (None, 0, 255):
                assert mended(overwritten(sound, start, length, fill), sound) == sound


def test_more_damage_is_not_mended_wrongly():
    sound = guarded(50_001, 100)
    for damaged in (
        overwritten(sound, 9000, STRIPE + 1),
        flipped(flipped(sound, 10), 30_000),
        flipped(flipped(sound, 10), 10 + STRIPE),  # the columns show nothing
    ):
        data = bytearray(damaged)
        assert not mend(data, zlib.crc32(sound))
        assert data == damaged
