"""What a stripe starts with (model.md, Initial models)."""

import re
import struct
from dataclasses import dataclass, replace
from functools import cache
from hashlib import sha256
from itertools import pairwise
from pathlib import Path

from .fields import Unreadable, clamp
from .range_coder import TOTAL, Table, even_table

ROOT = Path(__file__).resolve().parents[1]
PAGE, FILES = ROOT / "docs/development/format/model.md", ROOT / "ces_app/format/model/initial"


def powers(a, f, count):
    terms = [a]
    while len(terms) < count:
        terms.append(terms[-1] * f >> 30)
    return terms


DECAY = powers(2**30, 1040706261, 512)
INV = [term >> 14 for term in powers(2**30, 1050733751, 384)]
SIG = {i: 2**60 // (2**30 + DECAY[i]) for i in range(512)}
SIG |= {-i: 2**30 - SIG[i] for i in range(1, 512)}
WIDTH = [128 * w * DECAY[w] // (2**30 - DECAY[w]) for w in (clamp(inv + 64 >> 7, 1, 511) for inv in INV)]


@dataclass
class Layer:
    fine: list  # [unit][input]
    usual: list
    bias: list  # [k][unit]

    def __post_init__(self):
        self.weights = [[weight >> 12 for weight in unit] for unit in self.fine]


@dataclass
class Model:
    ends: list
    values: list
    layers: list

    def copy(self):
        """Lists within a table or a layer are replaced as it learns, and never changed."""
        return Model(*([replace(part) for part in parts] for parts in (self.ends, self.values, self.layers)))


def value_bounds(a, b):
    spread = 8 * a + 4
    raw = max(spread - 136, 0) >> 5
    offset = 0 if raw else 4 * b + 2 if b < 8 else 8 * (b % 8) - 28
    edges = [(64 * (j - 7) - 32) * 2**raw - offset for j in range(16)]
    below = [SIG[clamp(edge * INV[spread] + 4096 >> 13, -511, 511)] for edge in edges]
    return [(below[j + 1] - below[0]) * TOTAL >> 30 for j in range(15)]


def read_file(origin):
    row = re.search(rf"^\| {origin} \| `(\S+)` \| `(\w{{64}})` \|$", PAGE.read_text("utf-8"), re.MULTILINE)
    if row is None:
        raise Unreadable(f"there is no origin {origin}")
    data = (FILES / row[1]).read_bytes()
    if sha256(data).hexdigest() != row[2]:
        raise Unreadable(f"{row[1]} is not the file that {PAGE.name} names")
    return (number for (number,) in struct.iter_unpack(">h", data))


@cache
def initial_models(origin):
    numbers = read_file(origin)

    def matrices(rows, columns):
        return [[[4096 * next(numbers) for _ in range(columns)] for _ in range(rows)] for _ in range(3)]

    sizes, layers = [next(numbers), next(numbers), next(numbers), 20], []
    for inputs, units in pairwise(sizes):
        weights, biases = matrices(units, inputs), matrices(64, units)
        layers.append([Layer(weights[m], [[16384] * inputs] * units, biases[m]) for m in range(3)])
    escape = [TOTAL - term for term in powers(TOTAL, 3 * 2**28, 16)[1:]]
    bounds = [value_bounds(a, b) for a in range(48) for b in range(24)] + [escape] * 48
    ends, values = [even_table(16)] * 16, [Table([*b, TOTAL], 8) for b in bounds]
    return [Model(ends, values, [layer[m] for layer in layers]) for m in range(3)]
