"""A picture's coefficients, and their hash (skeleton.md)."""

import struct
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import product

from .arrays import Blocks
from .fields import ceil_div

# The natural position of each zigzag position: odd diagonals run down, and even ones up.
ZIGZAG = sorted(range(64), key=lambda n: (n // 8 + n % 8, n // 8 if (n // 8 + n % 8) % 2 else n % 8))


@dataclass
class Component:
    name: int
    h: int
    v: int
    slot: int
    table: list[int] = field(default_factory=list)  # in natural order
    blocks: Blocks = field(default_factory=list)  # padding included

    @property
    def steps(self) -> list[int]:
        return [min(q, 255) for q in self.table]


class Image:
    def __init__(self, width: int, height: int, components: list[Component]) -> None:
        self.width, self.height, self.components, self.ycbcr = width, height, components, False
        self.h, self.v = max(c.h for c in components), max(c.v for c in components)
        self.mcu_rows, self.mcu_columns = ceil_div(height, 8 * self.v), ceil_div(width, 8 * self.h)
        self.regular = all(self.h % c.h == 0 and self.v % c.v == 0 for c in components)
        for c in components:
            c.blocks = [[[0] * 64 for _ in range(self.mcu_columns * c.h)] for _ in range(self.mcu_rows * c.v)]

    def scale(self, c: Component) -> tuple[int, int]:
        return self.h // c.h, self.v // c.v

    def visible(self, c: Component) -> list[tuple[int, int]]:
        rows, columns = ceil_div(self.height * c.v, 8 * self.v), ceil_div(self.width * c.h, 8 * self.h)
        return list(product(range(rows), range(columns)))

    def fillers(self, c: Component) -> list[tuple[int, int]]:
        padded = product(range(self.mcu_rows * c.v), range(self.mcu_columns * c.h))
        return sorted(set(padded) - set(self.visible(c)))


def coefficient_hash(image: Image) -> bytes:
    digest = sha256(struct.pack("<HHB", image.width, image.height, len(image.components)))
    for c in image.components:
        digest.update(struct.pack("<BB64H", c.h, c.v, *c.table))
        for row, column in image.visible(c):
            digest.update(struct.pack("<64h", *c.blocks[row][column]))
    return digest.digest()
