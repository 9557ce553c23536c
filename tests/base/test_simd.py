import numpy as np
import pytest

from ces_app.codec import lanes
from ces_app.kernels import kernel


@kernel
def operations(numbers, table, out):
    a, b = lanes.load(numbers, 0), lanes.load(numbers, 1)
    pairs = lanes.pair(a, b)
    lanes.store(out, 0, a * b + (a >> 3) - (b << 2))
    lanes.store(out, 1, min(max(abs(a), 7), -b) & (a < b))
    lanes.store(out, 2, lanes.first(pairs))
    lanes.store(out, 3, lanes.second(pairs))
    lanes.store(out, 4, lanes.dot(pairs, lanes.repeat_pair(table, 2)))
    lanes.store(out, 5, lanes.shift_in(a, 99))
    lanes.store(out, 6, lanes.lookup(table, a & 7))
    lanes.store(out, 7, lanes.every(lanes.total(a)))


@pytest.mark.parametrize("largest", [100, 40_000, 2**31])
def test_vector_operations_agree_with_numpy(largest):
    rng = np.random.default_rng(largest)
    numbers = a, b = rng.integers(-largest, largest, (2, 16), dtype=np.int32)
    table = rng.integers(-32768, 32768, 8, dtype=np.int16)
    out = np.zeros((8, 16), np.int32)
    operations(numbers, table, out)
    first, second = numbers.clip(-32768, 32767)
    wanted = [
        a * b + (a >> 3) - (b << 2),
        np.minimum(np.maximum(abs(a), 7), -b) * (a < b),
        first,
        second,
        first * table[2] + second * table[3],
        [99, *a[:-1]],
        table[a & 7],
        np.full(16, a.sum(dtype=np.int32)),
    ]
    np.testing.assert_array_equal(out, wanted)
