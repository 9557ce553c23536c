"""A picture's stripes, coefficient by coefficient (model.md, Stripes and Value)."""

from collections.abc import Iterator
from dataclasses import dataclass

from . import network
from .arrays import Blocks, Matrix
from .block import Block
from .dct import dot, reduce, to_blocks, to_plane
from .fields import Fields, clamp, w32
from .image import ZIGZAG, Component, Image
from .models import Learned, Model, initial_models
from .range_coder import RangeDecoder, Table

ENDS = 1, 3, 6, 10, 13, 16, 20, 24, 28, 32, 36, 41, 46, 52, 58, 64

Lesson = tuple[Matrix, tuple[int, int, list[int]]]  # what the network saw; the miss, the spread and the terms


@dataclass
class Stripe:
    coder: RangeDecoder
    interval: int
    rate: int
    lossy: bool


def decode_stripes(
    fields: Fields,
    image: Image,
    predictions: list[list[Blocks]],
    inherited: Learned | None,
    lossy: bool = False,
) -> tuple[Learned, list[Blocks]]:
    """Fills `image`. Returns what a later picture inherits, and the errors."""
    count, origin, interval, rate = (fields.uint() for _ in range(4))
    starts = inherited[1] if inherited and inherited[0] == origin else [initial_models(origin)]
    finished = []
    errors: list[Blocks] = [[] for _ in image.components]
    for i in range(count):
        stripe = Stripe(RangeDecoder(fields.sized()), interval, rate, lossy)
        models = [model.copy() for model in starts[i % len(starts)]]
        top, bottom = image.mcu_rows * i // count, image.mcu_rows * (i + 1) // count
        own: list[Blocks] = []
        for index, c in enumerate(image.components):
            rows = slice(top * c.v, bottom * c.v)
            sides = [*(prediction[index][rows] for prediction in predictions), None, None][:2]
            sides += [guide(image, c, image.components[j], own[j]) if j < index else None for j in range(2)]
            own.append(decode_component(stripe, models[min(index, 2)], c.blocks[rows], c.steps, sides))
            errors[index] += own[-1]
        finished.append(models)
    return (origin, finished), errors


def guide(image: Image, c: Component, other: Component, errors: Blocks) -> Blocks | None:
    if not image.regular or other.h % c.h or other.v % c.v:
        return None
    if (c.h, c.v, c.table) == (other.h, other.v, other.table):
        return errors
    return to_blocks(reduce(to_plane(errors, other.steps, 4), other.h // c.h, other.v // c.v), c.steps)


def groups(rows: int, columns: int) -> Iterator[list[tuple[int, int]]]:
    for top in range(0, rows, 16):
        band = min(rows - top, 16)
        for s in range(band + columns - 1):
            yield [(top + i, s - i) for i in range(band) if 0 <= s - i < columns]


def decode_component(
    stripe: Stripe, model: Model, values: Blocks, steps: list[int], sides: list[Blocks | None]
) -> Blocks:
    q, errors = [steps[n] for n in ZIGZAG], [[[0] * 64 for _ in row] for row in values]
    blocks: dict[tuple[int, int], Block] = {}
    batch, passes, z = [], 0, 0
    for group in groups(len(values), len(values[0])):
        z = stripe.coder.symbol(model.ends[z])
        for y, x in group:
            here = [side[y][x] if side else None for side in sides]
            blocks[y, x] = Block(here, q, ENDS[z], blocks.get((y - 1, x)), blocks.get((y, x - 1)))
        for k, n in enumerate(ZIGZAG[: ENDS[z]]):
            lessons = []
            for y, x in group:
                values[y][x][n], errors[y][x][n], lesson = decode_coefficient(stripe, model, blocks[y, x], k)
                lessons.append(lesson)
            if passes % stripe.interval == 0:
                batch.append((k, [(seen, network.output_slopes(*outcome)) for seen, outcome in lessons]))
            passes += 1
            if len(batch) == 32:
                network.learn(model.layers, batch, stripe.rate)
                batch = []
    return errors


def decode_coefficient(stripe: Stripe, model: Model, block: Block, k: int) -> tuple[int, int, Lesson]:
    terms, guess = block.terms(k)
    inputs, level = block.inputs(k, terms)
    seen, outputs = network.run(model.layers, inputs[: len(model.layers[0].fine[0])], k)
    offset = block.p[k] if stripe.lossy else 0
    mean = clamp(4 * (guess - offset) + (w32(dot(terms, outputs)) >> 10), -131008, 131008)
    spread = clamp((level >> 2) + (outputs[19] >> 5) - 32, 0, 383)
    value = decode_value(stripe.coder, model.values, mean, spread)
    miss = 64 * value - mean
    e = clamp((miss + 2) >> 2, -32767, 32767)
    block.remember(k, 16 * value + offset, e, spread, terms, outputs)
    return value, e, (seen, (miss, spread, terms))


def decode_value(coder: RangeDecoder, tables: list[Table], mean: int, spread: int) -> int:
    raw, m = max(spread - 136, 0) >> 5, abs(mean)
    column = 0 if raw else m >> 2 if m < 32 else 8 + 8 * (m > 95) + (((m + 32) % 64) >> 3)
    x = decode_offset(coder, tables, spread >> 3, column, raw) + ((m + 32) >> 6)
    return clamp(-x if mean < 0 else x, -2047, 2047)


def decode_offset(coder: RangeDecoder, tables: list[Table], row: int, column: int, raw: int) -> int:
    """The bucket and the low bits, as a distance from the centre."""
    bucket = coder.symbol(tables[24 * row + column]) - 7
    if bucket == 8:
        negative, t = coder.bits(1), coder.symbol(tables[1152 + row])
        if t == 15:
            n = coder.bits(4)
            t += 2**n + coder.bits(n) - 1
        bucket = -(t + 8) if negative else t + 8
    return bucket * 2**raw + (coder.bits(raw) if raw else 0) - (2**raw >> 1)
