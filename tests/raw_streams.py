"""Sensor data as cameras spell it, written from the formats' descriptions. Shares no code with the app."""

import struct

import numpy as np

# A Huffman table is (codes of each length, symbols), as in JPEG.
FULL_TABLE = (
    [0, 1, 4, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1],
    [5, 4, 6, 3, 7, 2, 8, 1, 9, 0, 10, 11, 12, 13, 14, 15, 16],
)
OTHER_TABLE = [0, 0, 6, 2, 2, 2, 2, 2, 1], [4, 3, 5, 6, 2, 7, 1, 0, 8, 9, 16, 10, 11, 12, 13, 14, 15]


def bit_string(values, lengths):
    """One array of bits, highest first."""
    values, lengths = np.ravel(values).astype(np.int64), np.ravel(lengths)
    remaining = np.repeat(np.cumsum(lengths), lengths) - 1 - np.arange(lengths.sum())
    return (np.repeat(values, lengths) >> remaining & 1).astype(np.uint8)


def to_bytes(bits, padding=1):
    return np.packbits(np.append(bits, np.full(-len(bits) % 8, padding, np.uint8))).tobytes()


def codes_of(table, last_wins=False):
    """By category: the code, its length, and the low bits that it drops."""
    counts, symbols = table
    lengths = [length for length, count in enumerate(counts, 1) for _ in range(count)]
    found, space = np.zeros((17, 3), np.int64), 0
    for length, symbol in zip(lengths, symbols, strict=True):
        category, dropped = (16, 16) if symbol == 16 else (symbol % 16, symbol // 16)
        if last_wins or not found[category, 1]:
            found[category] = space >> 16 - length, length, dropped
        space += 1 << 16 - length
    return found


def coded(differences, table, long_wrap=False, last_wins=False):
    """Each difference's bits and their number."""
    differences = (differences + 32768) % 65536 - 32768
    categories = np.frexp(np.abs(differences))[1].astype(np.int64)
    code, length, dropped = np.moveaxis(codes_of(table, last_wins)[categories], -1, 0)
    assert length.all(), "the table lacks a category"
    dropped = dropped * (not long_wrap)
    extra = np.where(differences < 0, differences + (1 << categories) - 1, differences) >> dropped
    return code << categories - dropped | extra, length + categories - dropped


def _differences(lines, components, predictor, first):
    """Of one restart interval."""
    above = np.roll(lines, 1, 0)
    a, b, c = np.roll(lines, components, 1), above, np.roll(above, components, 1)
    guess = [a, b, c, a + b - c, a + (b - c) // 2, b + (a - c) // 2, (a + b) // 2][predictor - 1].copy()
    guess[0], guess[:, :components] = a[0], above[:, :components]
    guess[0, :components] = first
    return lines - guess


def _segment(marker, body):
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def lossless_jpeg(
    lines, components=2, predictor=1, precision=14, restart=0, padding=1, tables=None, comment=b"", **spelling
):
    """`lines` has the components interleaved. `restart` counts lines."""
    lines, tables = lines.astype(np.int64), tables or (FULL_TABLE, OTHER_TABLE)
    pixels, slots = lines.shape[1] // components, [min(index, len(tables) - 1) for index in range(components)]
    frame = struct.pack(">BHHB", precision, len(lines), pixels, components)
    out = b"\xff\xd8" + (_segment(0xFE, comment) if comment else b"")
    out += _segment(
        0xC4, b"".join(bytes([n, *t[0], *[0] * (16 - len(t[0])), *t[1]]) for n, t in enumerate(tables))
    )
    out += _segment(0xC3, frame + b"".join(bytes([index + 1, 0x11, 0]) for index in range(components)))
    out += _segment(0xDD, struct.pack(">H", restart * pixels)) if restart else b""
    selectors = b"".join(bytes([index + 1, slot << 4]) for index, slot in enumerate(slots))
    out += _segment(0xDA, bytes([components]) + selectors + bytes([predictor, 0, 0]))
    for number, top in enumerate(range(0, len(lines), restart or len(lines))):
        part = lines[top : top + (restart or len(lines))]
        differences = _differences(part, components, predictor, 1 << precision - 1)
        each = [
            coded(differences[:, n::components], tables[slot], **spelling) for n, slot in enumerate(slots)
        ]
        out += bytes([0xFF, 0xD0 + (number - 1) % 8]) if number else b""
        out += to_bytes(bit_string(*np.stack(each, -1)), padding).replace(b"\xff", b"\xff\0")
    return out + b"\xff\xd9"


def row_stream(codes, table, starts=(0, 0, 0, 0), split=0, second=None, **spelling):
    """Nikon's and Pentax's stream."""
    codes = codes.astype(np.int64)
    guess = np.roll(codes, 2, 1)
    guess[:, :2] = np.vstack([np.reshape(starts, (2, 2)), codes[:-2, :2]])
    parts = zip(np.split(codes - guess, [split or len(codes)]), (table, second or table), strict=True)
    return to_bytes(np.concatenate([bit_string(*coded(*part, **spelling)) for part in parts]), 0)


def coarsened(codes, split, table):
    """What is left of the codes when the rows from `split` on drop low bits of their differences."""
    dropped, result = codes_of(table)[:, 2].tolist(), codes.tolist()
    for y in range(split, len(result)):
        for x, wanted in enumerate(result[y]):
            guess = result[y][x - 2] if x > 1 else result[y - 2][x]
            size = abs(wanted - guess)
            lost = dropped[size.bit_length()]
            size = (size >> lost << lost) + (1 << lost) // 2
            result[y][x] = guess + size if wanted > guess else guess - size
    return np.array(result).astype(np.uint16)


def packed(codes, bits, little=False, group=0, group_bytes=0, padding=0, word=1, filler=None):
    """`filler`, a random generator, fills the bits that hold no sample."""
    rows, columns = codes.shape
    group = group or columns
    samples = np.pad(codes, ((0, 0), (0, -columns % group))).reshape(rows, -1, group, 1)
    places = np.arange(bits, dtype=np.uint16)
    used = (samples >> (places if little else places[::-1]) & 1).reshape(rows, -1, group * bits)
    room = (*used.shape[:2], 8 * (group_bytes or -(-group * bits // 8) + padding))
    groups = filler.integers(0, 2, room, np.uint8) if filler else np.zeros(room, np.uint8)
    groups[..., : group * bits] = used
    data = np.packbits(groups.ravel(), bitorder="little" if little else "big")
    return np.pad(data, (0, -len(data) % word)).reshape(-1, word)[:, ::-1].tobytes()


def sony_blocks(codes):
    """The bytes, and the values that they stand for. Offsets are rounded, so one may pass the maximum."""
    rows = len(codes)
    blocks = codes.astype(np.int64).reshape(rows, -1, 16, 2).swapaxes(2, 3).reshape(-1, 16)
    each, high, low = np.arange(len(blocks)), blocks.max(1), blocks.min(1)
    highest, lowest = 15 - blocks[:, ::-1].argmax(1), blocks.argmin(1)
    shift = np.searchsorted([128, 256, 512, 1024], high - low, "right")[:, None]
    offsets = np.minimum(blocks - low[:, None] + (1 << shift) // 2 >> shift, 127)
    others = np.ones(blocks.shape, bool)
    others[each, highest] = others[each, lowest] = False
    fields = np.column_stack([high, low, highest, lowest, offsets[others].reshape(-1, 14)])
    bits = bit_string(fields[:, ::-1], np.tile([7] * 14 + [4, 4, 11, 11], len(blocks)))
    offsets[each, highest] = high - low >> shift[:, 0]
    values = (low[:, None] + (offsets << shift)).reshape(rows, -1, 2, 16).swapaxes(2, 3)
    return np.packbits(bits).reshape(-1, 16)[:, ::-1].tobytes(), values.reshape(codes.shape).astype(np.uint16)
