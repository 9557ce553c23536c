"""Huffman-coded differences (raw-layouts.md, Huffman). Bits are kept as text."""

from .fields import Fields, Unreadable, w16
from .raw_tiles import Rows, Tiles


def _bits(value: int, count: int) -> str:
    return f"{value:0{count}b}" if count else ""


def _table(text: bytes, at: int) -> dict[int, tuple[str, int]]:
    """By category: its first code, and the bits that it drops."""
    table: dict[int, tuple[str, int]] = {}
    symbols, code = iter(text[at + 16 :]), 0
    for length, count in enumerate(text[at : at + 16], 1):
        for _ in range(count):
            symbol = next(symbols)
            dropped, category = (16, 16) if symbol == 16 else divmod(symbol, 16)
            table.setdefault(category, (_bits(code, length), dropped))
            code += 1
        code *= 2
    return table


class Stream:
    def __init__(self, fields: Fields, tiles: Tiles, after: int) -> None:
        self.start, self.size, self.cells = after + fields.uint(), fields.uint(), fields.uint()
        self.tiles = [tiles.read(fields) for _ in range(fields.uint())]
        self.width, self.components, self.predictor, self.lag = (fields.uint() for _ in range(4))
        self.stuffed, self.restart, self.split = (fields.uint() for _ in range(3))
        self.starts = [fields.uint() for _ in range(self.lag * self.components)]
        text = fields.sized()
        self.head = text[: fields.uint()]
        self.tables = [_table(text, fields.uint()) for _ in range(self.components * (2 if self.split else 1))]
        self.exceptions: dict[int, str] = {}
        number = -1
        for _ in range(fields.uint()):
            number, length = number + 1 + fields.uint(), fields.uint()
            self.exceptions[number] = _bits(fields.uint(), length)
        self.end = self.start + len(self.head) + self.size

    def lines(self, tiles: Tiles, codes: Rows) -> Rows:
        sequence: list[int] = []
        for tile in self.tiles:
            rows = tiles.samples(codes, tile)
            if self.cells:
                corners = [(y, x) for y in range(0, len(rows), 2) for x in range(0, len(rows[0]), 2)]
                rows = [rows[y][x : x + 2] + rows[y + 1][x : x + 2] for y, x in corners]
            sequence += (sample for row in rows for sample in row)
        return [sequence[at : at + self.width] for at in range(0, len(sequence), self.width)]

    def prediction(self, lines: Rows, y: int, x: int) -> int:
        n, back = y % self.restart if self.restart else y, x - self.components
        if back < 0:
            return self.starts[n * self.components + x] if n < self.lag else lines[y - self.lag][x]
        if n == 0:
            return lines[y][back]
        a, b, c = lines[y][back], lines[y - 1][x], lines[y - 1][back]
        return (a, b, c, a + b - c, a + (b - c) // 2, b + (a - c) // 2, (a + b) // 2)[self.predictor - 1]

    def sample_bits(self, lines: Rows, y: int, x: int) -> str:
        if y * self.width + x in self.exceptions:
            return self.exceptions[y * self.width + x]
        difference = w16(lines[y][x] - self.prediction(lines, y, x))
        category = abs(difference).bit_length()
        table = self.tables[x % self.components + (self.components if 0 < self.split <= y else 0)]
        if category not in table:
            raise Unreadable("a sensor code has no Huffman code")
        code, dropped = table[category]
        value = difference + (1 << category) - 1 if difference < 0 else difference
        return code + _bits(value >> dropped, category - dropped)

    def coded(self, lines: Rows) -> bytes:
        out, interval = bytearray(), self.restart or len(lines)
        for markers, top in enumerate(range(0, len(lines), interval)):
            ys = range(top, min(top + interval, len(lines)))
            bits = "".join(self.sample_bits(lines, y, x) for y in ys for x in range(self.width))
            bits += "1" * (-len(bits) % 8)
            plain = int(bits, 2).to_bytes(len(bits) // 8, "big")
            out += plain.replace(b"\xff", b"\xff\0") if self.stuffed else plain
            if ys.stop < len(lines):
                out += bytes([0xFF, 0xD0 + markers % 8])
        if len(out) < self.size:
            raise Unreadable("the sensor codes do not fill their stream")
        return bytes(out[: self.size])


class Huffman:
    grid = None

    def __init__(self, fields: Fields, rows: int, columns: int) -> None:
        self.rows, self.columns, self.tiles = rows, columns, Tiles(fields)
        count, records = fields.uint(), Fields(fields.general())
        self.streams: list[Stream] = []
        for _ in range(count):
            self.streams.append(Stream(records, self.tiles, self.streams[-1].end if self.streams else 0))
        self.spans = [(stream.start, stream.end) for stream in self.streams]

    def spell(self, codes: Rows, file: bytearray) -> None:
        for stream in self.streams:
            file[stream.start : stream.end] = stream.head + stream.coded(stream.lines(self.tiles, codes))
