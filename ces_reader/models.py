"""What a stripe starts with (model.md, Initial models)."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from hashlib import sha256
from itertools import pairwise
from pathlib import Path

from .arrays import Matrix
from .fields import Unreadable, clamp
from .matrices import PackedMatrix
from .range_coder import TOTAL, Table, even_table

FOLDER = Path(__file__).parent / "initial"
# The file of each origin, and its SHA-256.
ORIGINS = {
    0: ("small.bin", "61adeba24be9e394e2c49103205c66c32b73f3c86d4c161dac3bf0654bfea0f2"),
    1: ("large.bin", "dbd614820f4471dc8755e6758c0452e62ec705a1452e32889761c81ed27e708c"),
}


def powers(a: int, f: int, count: int) -> list[int]:
    terms = [a]
    while len(terms) < count:
        terms.append((terms[-1] * f) >> 30)
    return terms


DECAY = powers(2**30, 1040706261, 512)
INV = [term >> 14 for term in powers(2**30, 1050733751, 384)]
SIG = {i: 2**60 // (2**30 + DECAY[i]) for i in range(512)}
SIG |= {-i: 2**30 - SIG[i] for i in range(1, 512)}
WIDTH = [128 * w * DECAY[w] // (2**30 - DECAY[w]) for w in (clamp((inv + 64) >> 7, 1, 511) for inv in INV)]


@dataclass
class Layer:
    fine: Matrix  # [unit][input]
    usual: Matrix
    bias: Matrix  # [k][unit]

    def __post_init__(self) -> None:
        weights = [[weight >> 12 for weight in unit] for unit in self.fine]
        self.by_unit, self.by_input = PackedMatrix(weights), PackedMatrix(zip(*weights, strict=True))


@dataclass
class Model:
    ends: list[Table]
    values: list[Table]
    layers: list[Layer]

    def copy(self) -> "Model":
        """Lists within a table or a layer are replaced as it learns, and never changed."""
        ends, values = ([replace(table) for table in tables] for tables in (self.ends, self.values))
        return Model(ends, values, [replace(layer) for layer in self.layers])


Learned = tuple[int, list[list[Model]]]  # an origin, and the models that each stripe ended with


def value_bounds(a: int, b: int) -> list[int]:
    spread = 8 * a + 4
    raw = max(spread - 136, 0) >> 5
    offset = 0 if raw else 4 * b + 2 if b < 8 else 8 * (b % 8) - 28
    edges = [(64 * (j - 7) - 32) * 2**raw - offset for j in range(16)]
    below = [SIG[clamp((edge * INV[spread] + 4096) >> 13, -511, 511)] for edge in edges]
    return [((below[j + 1] - below[0]) * TOTAL) >> 30 for j in range(15)]


def read_file(origin: int) -> Iterator[int]:
    if origin not in ORIGINS:
        raise Unreadable(f"there is no origin {origin}")
    name, digest = ORIGINS[origin]
    data = (FOLDER / name).read_bytes()
    if sha256(data).hexdigest() != digest:
        raise Unreadable(f"the reader's own file {FOLDER / name} is damaged")
    return (number for (number,) in struct.iter_unpack(">h", data))


@cache
def initial_models(origin: int) -> list[Model]:
    numbers = read_file(origin)

    def matrices(rows: int, columns: int) -> list[Matrix]:
        return [[[4096 * next(numbers) for _ in range(columns)] for _ in range(rows)] for _ in range(3)]

    sizes, layers = [next(numbers), next(numbers), next(numbers), 20], []
    for inputs, units in pairwise(sizes):
        weights, biases = matrices(units, inputs), matrices(64, units)
        layers.append([Layer(weights[m], [[16384] * inputs] * units, biases[m]) for m in range(3)])
    escape = [TOTAL - term for term in powers(TOTAL, 3 * 2**28, 16)[1:]]
    bounds = [value_bounds(a, b) for a in range(48) for b in range(24)] + [escape] * 48
    ends, values = [even_table(16)] * 16, [Table([*b, TOTAL], 8) for b in bounds]
    return [Model(ends, values, [layer[m] for layer in layers]) for m in range(3)]
