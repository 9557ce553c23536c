import numpy as np
import pytest

from ces_app.base.kernels import kernel
from ces_app.base.simd import load, store
from ces_app.format.entropy.distribution import choose_table, code_difference, fresh_tables, likelihood_slopes
from ces_app.format.entropy.range_coder import finish, new_decoder, new_encoder


@kernel
def code_all(coders, stream, tables, spread, values):
    chosen = np.zeros((2, 16), np.int32)
    chosen[1] = spread
    table, raw_bits = choose_table(load(chosen, 0), load(chosen, 1))
    store(chosen, 0, table)
    store(chosen, 1, raw_bits)
    for i in range(len(values)):
        values[i] = code_difference(coders[0], stream, tables, chosen[0, 0], chosen[1, 0], values[i])


@kernel
def slopes(numbers):
    by_mean, by_spread = likelihood_slopes(load(numbers, 0), load(numbers, 1))
    store(numbers, 0, by_mean)
    store(numbers, 1, by_spread)


def round_trip(values, spread):
    coder, stream = new_encoder(), np.zeros(10 * len(values) + 10, np.uint8)
    code_all(coder, stream, fresh_tables(), spread, values.copy())
    data, decoded = np.frombuffer(finish(coder, stream), np.uint8).copy(), np.zeros_like(values)
    code_all(new_decoder(data), data, fresh_tables(), spread, decoded)
    np.testing.assert_array_equal(decoded, values)
    return len(data)


def log_likelihood(error, scale):
    return np.log((np.tanh((error + 0.5) / scale / 2) - np.tanh((error - 0.5) / scale / 2)) / 2)


@pytest.mark.parametrize("spread", [68, 132, 164, 172, 260])
def test_logistic_values_cost_their_entropy(spread):
    scale = 2 ** (spread / 32) / 16
    values = np.rint(np.random.default_rng(spread).logistic(0, scale, 50_000)).astype(np.int32)
    ideal = -log_likelihood(values, scale).sum() / np.log(2) / 8
    assert round_trip(values, spread) == pytest.approx(ideal, rel=0.01)


@pytest.mark.parametrize("spread", [0, 100, 167, 168, 383])
def test_every_difference_returns_however_unlikely(spread):
    values = np.random.default_rng(0).permutation(np.arange(-4094, 4095, dtype=np.int32))
    assert round_trip(values, spread) < 10 * len(values)


def test_short_streams_end_cleanly():
    rng = np.random.default_rng(1)
    for length in range(60):
        assert round_trip(rng.integers(-9, 10, length, dtype=np.int32), 130) <= 3 + 2 * length


def test_slopes_are_the_derivatives_of_the_log_likelihood():
    rng = np.random.default_rng(2)
    spread = rng.integers(80, 200, 16)
    scale = 2 ** (spread / 32) / 16
    error = np.rint(rng.uniform(-3, 3, 16) * scale * 64)
    numbers = np.array([error, spread], np.int32)
    slopes(numbers)
    here = log_likelihood(error / 64, scale)
    np.testing.assert_allclose(
        numbers[0] / 256, (log_likelihood(error / 64 - 1e-6, scale) - here) / 1e-6, atol=0.03
    )
    np.testing.assert_allclose(
        numbers[1] / 256, (log_likelihood(error / 64, scale * 2**1e-6) - here) / 1e-6, atol=0.04
    )
