"""The network, and how it learns (model.md, Network and Learning)."""

from .arrays import Matrix
from .fields import clamp, w32
from .matrices import PackedMatrix
from .models import INV, SIG, WIDTH, Layer

MOST_FINE = 32767 * 4096

Pass = tuple[
    int, list[tuple[Matrix, list[int]]]
]  # k, and for each block what `run` saw and the output slopes


def run(layers: list[Layer], inputs: list[int], k: int) -> tuple[Matrix, list[int]]:
    """What goes into each layer, and the outputs."""
    seen = [inputs]
    for layer in layers:
        products = layer.by_input.weighted_sum(seen[-1])
        sums = [w32(product + (bias >> 4)) for product, bias in zip(products, layer.bias[k], strict=True)]
        if len(seen) < 3:
            seen.append([max(total >> 15, -4096) if total < 0 else min(total >> 12, 4095) for total in sums])
    return seen, [total >> 10 for total in sums]


def sig(x: int) -> int:
    return (SIG[clamp((x + 4) >> 3, -511, 511)] + 2**17) >> 18


def derivatives(miss: int, spread: int) -> tuple[int, int]:
    """byMean and bySpread."""
    y = clamp(miss, -32000, 32000)
    hi, lo = (clamp(w32(edge * INV[spread]) >> 10, -4096, 4096) for edge in (y + 32, y - 32))
    by_mean = w32((sig(hi) + sig(lo) - 4096) * INV[spread] + 32768) >> 16
    by_spread = ((((lo * sig(lo) - hi * (4096 - sig(hi))) >> 8) - WIDTH[spread]) * 177 + 2048) >> 12
    return by_mean, by_spread


def output_slopes(miss: int, spread: int, terms: list[int]) -> list[int]:
    by_mean, by_spread = derivatives(miss, spread)
    slopes = [w32(by_mean * term + 32) >> 6 for term in terms] + [2 * by_spread]
    return [clamp(slope, -8191, 8191) for slope in slopes]


def slopes_before(layer: Layer, slopes: Matrix, activations: Matrix) -> Matrix:
    result = []
    for later, values in zip(slopes, activations, strict=True):
        sums = [clamp(w32(total + 2048) >> 12, -8191, 8191) for total in layer.by_unit.weighted_sum(later)]
        result.append([(s + 4) >> 3 if value < 0 else s for s, value in zip(sums, values, strict=True)])
    return result


def learn(layers: list[Layer], batch: list[Pass], rate: int) -> None:
    """Replaces each layer with one that has learned from the batch."""
    # A batch of clipped samples has no blocks, yet `usual` decays: one block of zeros stands for them.
    blocks = [block for _, group in batch for block in group] or [
        ([[0] * len(layer.fine[0]) for layer in layers], [0] * 20)
    ]
    seen = [[inputs[depth] for inputs, _ in blocks] for depth in range(3)]
    slopes = {2: [outputs for _, outputs in blocks]}
    for depth in (2, 1):
        slopes[depth - 1] = slopes_before(layers[depth], slopes[depth], seen[depth])
    for depth, layer in enumerate(layers):
        bias, at, shift = list(layer.bias), 0, 9 if depth == 2 else 6
        for k, group in (one for one in batch if one[1]):
            sums = map(sum, zip(*slopes[depth][at : at + len(group)], strict=True))
            bias[k] = [w32(b + ((total * rate) >> shift)) for b, total in zip(bias[k], sums, strict=True)]
            at += len(group)
        inputs, fine, usual = PackedMatrix(seen[depth]), [], []
        for unit, unit_slopes in enumerate(zip(*slopes[depth], strict=True)):
            gradients = [(total + 32) >> 6 for total in inputs.weighted_sum(unit_slopes)]
            usual.append([u + ((abs(g) - u) >> 4) for u, g in zip(layer.usual[unit], gradients, strict=True)])
            moves = zip(layer.fine[unit], gradients, usual[-1], strict=True)
            fine.append([clamp(f + g * rate // (u + 64), -MOST_FINE, MOST_FINE) for f, g, u in moves])
        layers[depth] = Layer(fine, usual, bias)
