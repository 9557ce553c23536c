"""Sony's blocks of sixteen samples (raw-layouts.md, Blocks)."""

from .fields import Fields
from .range_coder import RangeDecoder, Table, even_table
from .raw_tiles import Rows


def _steps(stream: bytes, rows: int, blocks: int) -> tuple[Rows, Rows]:
    """Each block's shift, and its phase."""
    decoder, tables = RangeDecoder(stream), [even_table(8) for _ in range(3072)]
    shifts, phases = ([[0] * blocks for _ in range(rows)] for _ in range(2))

    def near(y: int, b: int) -> int:
        return 0 if y < 0 or b < 0 else min(shifts[y][b], 3)

    for y in range(rows):
        for b in range(blocks):
            up, earlier = near(y - 2, b), near(y - 4, b)
            context = 512 * (y % 2) + 256 * (b % 2) + 64 * up
            context += 16 * near(y - 1, b) + 4 * near(y - 1, b ^ 1) + near(y, b - 1)
            shift = min(decoder.symbol(tables[3 * context + (earlier >= up) + (earlier > up)]) ^ 7, 4)
            shifts[y][b], phases[y][b] = shift, decoder.bits(shift) if shift else 0
    return shifts, phases


def _block(decoder: RangeDecoder, tables: list[Table], v: list[int], shift: int) -> bytes:
    most = max(v)
    at_least, at_most = v.count(min(v)), v.count(most)
    rising = sorted(range(16), key=lambda i: (v[i], i))
    low = rising[decoder.symbol(tables[4 * shift + min(at_least - 2, 3)]) ^ 7 if at_least > 1 else 0]
    falling = [i for i in reversed(rising) if i != low] + [low]
    table = tables[20 + 8 * shift + 2 * min(at_most - 1, 3) + (most - (1 << shift) in v)]
    high = falling[decoder.symbol(table) ^ 7]
    remainder = (
        decoder.symbol(tables[60 + 3 * shift + (2 if v[high] < most else at_most > 1)]) if shift else 0
    )
    offsets = [((v[i] - v[low]) >> shift, 7) for i in range(16) if i not in (high, low)]
    number = 0
    for value, bits in reversed(
        [(v[high] + remainder, 11), (v[low], 11), (high, 4), (low, 4), *offsets[:14]]
    ):
        number = (number << bits) + value % (1 << bits)
    return number.to_bytes(16, "little")


class Blocks:
    def __init__(self, fields: Fields, rows: int, columns: int) -> None:
        self.rows, self.columns, self.start = rows, columns, fields.uint()
        self.spans = [(self.start, self.start + rows * columns)]
        self.shifts, phases = _steps(fields.sized(), rows, columns // 16)
        self.extremes = [fields.sized() for _ in range(0, rows, 256)]
        self.exceptions = fields.general()
        blocks = [x // 32 * 2 + x % 2 for x in range(columns)]
        self.grid = [[(1 << self.shifts[y][b]) + phases[y][b] for b in blocks] for y in range(rows)]

    def spell(self, codes: Rows, file: bytearray) -> None:
        at = self.start
        for top, stream in zip(range(0, self.rows, 256), self.extremes, strict=True):
            decoder, tables = RangeDecoder(stream), [even_table(16) for _ in range(75)]
            for y in range(top, min(top + 256, self.rows)):
                for b, shift in enumerate(self.shifts[y]):
                    left = 32 * (b // 2) + b % 2
                    file[at : at + 16] = _block(decoder, tables, codes[y][left : left + 32 : 2], shift)
                    at += 16
        at, records = self.start, Fields(self.exceptions)
        for _ in range(len(self.exceptions) // 20):
            at += 16 * int.from_bytes(records.take(4), "big") + 16
            file[at - 16 : at] = records.take(16)
