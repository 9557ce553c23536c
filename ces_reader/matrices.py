"""Vectors times matrices, wrapped to 32 bits. A row is kept as one long integer, which is far quicker."""

from collections.abc import Iterable, Sequence
from functools import cache
from operator import mul
from struct import Struct


@cache
def _form(columns: int) -> tuple[Struct, int]:
    """Each column takes 64 bits. The offset keeps a negative sum from borrowing from the next column."""
    return Struct("<" + "i4x" * columns), sum(1 << (64 * column + 62) for column in range(columns))


class PackedMatrix:
    def __init__(self, rows: Iterable[Sequence[int]]) -> None:
        listed = list(rows)
        self.form, self.offset = _form(len(listed[0]))
        self.rows = [int.from_bytes(self.form.pack(*row), "little") for row in listed]

    def weighted_sum(self, factors: Iterable[int]) -> tuple[int, ...]:
        """w32(Σ factor · row) in each column. The sizes of the factors must add up to less than 2^30."""
        total = sum(map(mul, factors, self.rows), self.offset)
        return self.form.unpack(total.to_bytes(self.form.size, "little"))
