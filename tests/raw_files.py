"""Small RAW files of every format that shrinks.

`FORMS[name](codes)` writes one. The codes have up to 12 bits, an even number of rows, and a multiple of 32
columns; `scene` makes some. `stored_codes(name, codes)` is what the file then holds.
"""

import struct
from functools import partial

import numpy as np

from tests.raw_streams import FULL_TABLE, coarsened, codes_of, lossless_jpeg, packed, row_stream, sony_blocks

X_TRANS = np.array(
    [[int(colour) for colour in row] for row in ("110112", "112110", "201021", "112110", "110112", "021201")]
)
NIKON_TABLES = {
    "lossless-12": ([0, 1, 4, 2, 3, 1, 2], [5, 4, 6, 3, 7, 2, 8, 1, 9, 0, 10, 11, 12]),
    "lossless-14": ([0, 1, 4, 2, 2, 3, 1, 2], [7, 6, 8, 5, 9, 4, 10, 3, 11, 12, 2, 0, 1, 13, 14]),
    "lossy-12": ([0, 1, 5, 1, 1, 1, 1, 1, 1, 2], [5, 4, 3, 6, 2, 7, 1, 0, 8, 9, 11, 10, 12, 0]),
    "lossy-14": ([0, 1, 4, 3, 1, 1, 1, 1, 1, 2], [5, 6, 4, 7, 8, 3, 9, 2, 1, 0, 10, 11, 12, 13, 14]),
    "split-12": (
        [0, 1, 5, 1, 1, 1, 1, 1, 1, 2],
        [0x39, 0x5A, 0x38, 0x27, 0x16, 5, 4, 3, 2, 1, 0, 11, 12, 12],
    ),
    "split-14": (
        [0, 1, 5, 1, 1, 1, 1, 1, 1, 1, 2],
        [8, 0x5C, 0x4B, 0x3A, 0x29, 7, 6, 5, 4, 3, 2, 1, 0, 13, 14],
    ),
}
PENTAX_TABLE = [0, 2, 3, 1, 1, 1, 1, 1, 1, 1, 1, 2], [8, 9, 7, 5, 6, 4, 3, 2, 1, 0, 10, 11, 12, 13, 14]
BYTE, TEXT, SHORT, LONG, UNTYPED, OFFSET = 1, 2, 3, 4, 7, 13
BAYER_TAGS = {262: 32803, 33421: (SHORT, [2, 2]), 33422: (BYTE, [0, 1, 1, 2])}


def scene(rows=32, columns=64, seed=0, gain=1.0, pattern=((0, 1), (1, 2))):
    """A smooth picture with an edge, under a colour filter, with a black level, noise and clipping."""
    y, x = np.indices((rows, columns))
    light = 500 + 380 * np.sin(x / 23 + seed) * np.cos(y / 17) + 1500 * (x + y > 0.7 * (rows + columns))
    pattern = np.asarray(pattern)
    light = light * gain * np.array([0.5, 1, 0.7, 1])[pattern[y % len(pattern), x % pattern.shape[1]]]
    noise = np.random.default_rng([seed, round(100 * gain)]).normal(size=light.shape) * np.sqrt(4 + light / 8)
    return (128 + light + noise).clip(0, 4000).astype(np.uint16)


class Tiff:
    """A TIFF that grows at its end. A field is a number, text, bytes, or (type, numbers)."""

    def __init__(self, order="<", signature=None, reserved=0):
        self.order = order
        self.data = bytearray((signature or (b"II*\0" if order == "<" else b"MM\0*")) + bytes(4 + reserved))

    def add(self, content):
        self.data += bytes(len(self.data) % 2) + content
        return len(self.data) - len(content)

    def directory(self, fields, following=0):
        entries = struct.pack(self.order + "H", len(fields))
        for tag, value in sorted(fields.items()):
            if isinstance(value, int):
                value = SHORT if value < 65536 else LONG, [value]
            elif isinstance(value, str):
                value = TEXT, value.encode() + b"\0"
            kind, items = (UNTYPED, value) if isinstance(value, bytes) else value
            item = {SHORT: "H", LONG: "I", OFFSET: "I"}.get(kind, "B")
            content = struct.pack(f"{self.order}{len(items)}{item}", *items)
            content = struct.pack(self.order + "I", self.add(content)) if len(content) > 4 else content
            entries += struct.pack(self.order + "HHI4s", tag, kind, len(items), content)
        return self.add(entries + struct.pack(self.order + "I", following))

    def finish(self, fields, following=0):
        first = self.directory(fields, following)
        struct.pack_into(self.order + "I", self.data, 4, first)
        return bytes(self.data)


def camera_file(
    make, model, shape, bits, compression, chunks, order="<", tags=None, note=None, signature=None, tile=None
):
    """One directory, after the sensor data. `tile` is a tile's rows and pixels."""
    tiff = Tiff(order, signature)
    places = (LONG, [tiff.add(chunk) for chunk in chunks]), (LONG, [len(chunk) for chunk in chunks])
    fields = {
        254: (LONG, [0]),
        256: shape[1],
        257: shape[0],
        258: bits,
        259: compression,
        277: 1,
        **BAYER_TAGS,
    }
    fields |= {271: make, 272: model}
    if tile:
        fields |= {322: tile[1], 323: tile[0], 324: places[0], 325: places[1]}
    else:
        fields |= {273: places[0], 278: shape[0], 279: places[1]}
    if note:
        fields[0x8769] = LONG, [tiff.directory({0x927C: note})]
    return tiff.finish({tag: value for tag, value in (fields | (tags or {})).items() if value is not None})


def cut_tiles(codes, rows, columns, overhang=0):
    """`overhang` is a constant, the number of last rows and columns to repeat (negated), or "noise"."""
    height, width = codes.shape
    shape = -(-height // rows) * rows, -(-width // columns) * columns
    if overhang == "noise":
        whole = np.random.default_rng(1).integers(0, 4096, shape).astype(np.uint16)
    else:
        whole = np.full(shape, max(overhang, 0), np.uint16)
    whole[:height, :width] = codes
    if overhang != "noise" and overhang < 0:
        for x in range(width, shape[1]):
            whole[:, x] = whole[:, x + overhang]
        for y in range(height, shape[0]):
            whole[y] = whole[y + overhang]
    return [
        whole[y : y + rows, x : x + columns]
        for y in range(0, shape[0], rows)
        for x in range(0, shape[1], columns)
    ]


def _whole_pixels(codes, channels=3):
    return codes[:, : codes.shape[1] // channels * channels]


def dng(codes, write, compression, bits=16, channels=1, tile=None, strip=0, overhang=0, tags=None, **options):
    """`write` makes the bytes of a tile or a strip."""
    codes = _whole_pixels(codes, channels)
    shape, strip = (len(codes), codes.shape[1] // channels), strip or len(codes)
    fields = {50706: (BYTE, [1, 4, 0, 0]), 50708: "Test", 277: channels, 258: (SHORT, [bits] * channels)}
    fields |= {262: 34892, 33421: None, 33422: None} if channels > 1 else {}
    if tile:
        parts = cut_tiles(codes, tile[0], tile[1] * channels, overhang)
    else:
        parts, fields[278] = [codes[top : top + strip] for top in range(0, len(codes), strip)], strip
    chunks = [write(part) for part in parts]
    return camera_file(
        "Test", "Camera", shape, bits, compression, chunks, tags=fields | (tags or {}), tile=tile, **options
    )


def lossless_dng(codes, tile=(16, 48), folded=1, channels=1, strip=0, overhang=0, tags=None, **jpeg):
    """`folded` rows of a tile make a line of its JPEG."""
    jpeg = {"components": channels if channels > 1 else 2} | jpeg

    def write(part):
        return lossless_jpeg(part.reshape(len(part) // folded, -1), **jpeg)

    return dng(codes, write, 7, 16, channels, tile, strip, overhang, tags)


def plain_dng(codes, bits=16, order="<", padding=None, **options):
    write = partial(packed, bits=bits, little=bits == 16 and order == "<", filler=padding)
    return dng(codes, write, 1, bits, order=order, **options)


def x_trans_dng(codes):
    return lossless_dng(codes, tags={33421: (SHORT, [6, 6]), 33422: (BYTE, X_TRANS.ravel().tolist())})


def rgb_tiff(codes, bits=16, order="<", planar=False):
    codes = _whole_pixels(codes) >> (4 if bits == 8 else 0)
    parts = [codes[:, channel::3] for channel in range(3)] if planar else [codes]
    tags = {258: (SHORT, [bits] * 3), 262: 2, 277: 3, 284: 1 + planar, 33421: None, 33422: None}
    chunks = [packed(part, bits, order == "<") for part in parts]
    return camera_file("Test", "Scanner", (len(codes), codes.shape[1] // 3), bits, 1, chunks, order, tags)


def cr2_stream(codes, slices, components=2, folded=1):
    count, width, _ = slices
    sequence = np.concatenate([part.ravel() for part in np.split(codes, width * np.arange(1, count + 1), 1)])
    return lossless_jpeg(sequence.reshape(len(codes) // folded, -1), components)


def cr2(codes, count=1, **options):
    width = codes.shape[1] // (count + 1) // 4 * 4
    slices = count, width, codes.shape[1] - count * width
    tiff, stream = Tiff(reserved=8), cr2_stream(codes, slices, **options)
    fields = {259: 6, 273: (LONG, [tiff.add(stream)]), 279: (LONG, [len(stream)])}
    raw = tiff.directory(fields | ({0xC640: (SHORT, slices)} if count else {}))
    tiff.data[8:16] = b"CR\2\0" + struct.pack("<I", raw)
    return tiff.finish({271: "Canon", 272: "Canon EOS 700D"}, raw)


def nef(codes, kind="lossless", bits=14, order=">", tail=b"\0\0\0", **spelling):
    """`kind` is "lossless", "lossy" or "split". The curve changes nothing."""
    split, starts = len(codes) // 2 if kind == "split" else 0, (512, 500, 520, 530)
    first, second = NIKON_TABLES[f"{kind.replace('split', 'lossy')}-{bits}"], NIKON_TABLES[f"split-{bits}"]
    codes = coarsened(codes, split, second) if split else codes
    curve = [point << bits - 8 for point in range(257)]
    coding = (b"F0" if kind == "lossless" else b"D ") + struct.pack(f"{order}262H", *starts, 257, *curve)
    note = Tiff(order).finish({0x96: coding.ljust(562, b"\0") + struct.pack(order + "H", split)})
    stream = row_stream(codes, first, starts, split, second, **spelling) + tail
    note = b"Nikon\0\2\x10\0\0" + note
    return camera_file(
        "NIKON CORPORATION", "NIKON D700", codes.shape, bits, 34713, [stream], order, note=note
    )


def pef(codes, order="<"):
    table = codes_of(PENTAX_TABLE)[:15]
    field = struct.pack(f"{order}H12x15H15B", 3, *(table[:, 0] << 12 - table[:, 1]), *table[:, 1])
    note = b"PENTAX \0" + (b"II" if order == "<" else b"MM")
    note += struct.pack(order + "HHHIII", 1, 0x220, UNTYPED, len(field), 28, 0) + field
    stream = row_stream(codes, PENTAX_TABLE)
    return camera_file("PENTAX", "PENTAX K-5", codes.shape, 14, 65535, [stream], order, note=note)


def uncompressed(codes, make, model, declared, compression=1, order="<", signature=None, **packing):
    data = packed(codes, **{"bits": declared, "little": order == "<"} | packing)
    return camera_file(make, model, codes.shape, declared, compression, [data], order, signature=signature)


def sony_compressed(codes, blocks=None):
    data = blocks or sony_blocks(codes >> 1)[0]
    return camera_file("SONY", "ILCE-7M3", codes.shape, 14, 32767, [data], tags={0x7000: 2})


def sony_lossless(codes, side=32):
    tiles = cut_tiles(codes, side, side)
    cells = [tile.reshape(side // 2, 2, side // 2, 2).swapaxes(1, 2).reshape(side // 2, -1) for tile in tiles]
    chunks = [lossless_jpeg(lines, 4, tables=[FULL_TABLE]) for lines in cells]
    return camera_file("SONY", "ILCE-1", codes.shape, 14, 7, chunks, tile=(side, side))


def rw2(codes, version, bits, filler=None):
    codes = _whole_pixels(codes, 128 // bits)
    data = packed(codes, bits, True, 128 // bits, 16, filler=filler)
    if version == 5:
        pages = [data[at : at + 0x4000].ljust(0x4000, b"\0") for at in range(0, len(data), 0x4000)]
        data = b"".join(page[0x2008:] + page[:0x2008] for page in pages)
    tiff, (rows, columns) = Tiff(signature=b"IIU\0"), codes.shape
    start = LONG, [tiff.add(data)]
    fields = {1: b"0370", 2: columns, 3: rows, 4: 0, 5: 0, 6: rows, 7: columns, 9: 1, 10: bits, 11: 34316}
    fields |= {
        0x2D: version,
        271: "Panasonic",
        272: "DC-GH5S",
        273: start,
        279: (LONG, [len(data)]),
        280: start,
    }
    return tiff.finish(fields)


def raf(codes, model="X-T2", declared=14, x_trans=True, **packing):
    data, (rows, columns) = packed(codes, **{"bits": 16, "little": True} | packing), codes.shape
    records = {0x100: struct.pack(">2H", rows, columns), 0x121: struct.pack(">2H", rows, columns)}
    records |= {0x130: b"\x0a\x0b", 0x131: bytes(X_TRANS.ravel()[::-1].tolist())} if x_trans else {}
    block = struct.pack(">I", len(records))
    block += b"".join(struct.pack(">2H", tag, len(value)) + value for tag, value in records.items())
    sensor = Tiff()
    fields = {
        0xF001: columns,
        0xF002: rows,
        0xF003: declared,
        0xF006: 0,
        0xF007: sensor.add(data),
        0xF008: len(data),
    }
    inner = sensor.directory({tag: (LONG, [value]) for tag, value in fields.items()})
    sensor = sensor.finish({0xF000: (OFFSET, [inner])})
    exif = b"Exif\0\0" + Tiff().finish({271: "FUJIFILM", 272: model})
    jpeg = b"\xff\xd8\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + b"\xff\xd9"
    places = 148, len(jpeg), 148 + len(jpeg), len(block), 148 + len(jpeg) + len(block), len(sensor)
    header = (b"FUJIFILMCCD-RAW 0201FF129502" + model.encode()).ljust(84, b"\0") + struct.pack(">6I", *places)
    return header.ljust(148, b"\0") + jpeg + block + sensor


def _with_noise(function, argument, **options):
    return lambda codes: function(codes, **{argument: np.random.default_rng(2)}, **options)


_nikon = partial(uncompressed, make="NIKON CORPORATION")
_olympus = partial(uncompressed, make="OLYMPUS IMAGING CORP.", declared=12, signature=b"IIRO")
_TEN_IN_SIXTEEN = {"group": 10, "group_bytes": 16}

FORMS = {
    "dng-tiles": lossless_dng,
    "dng-folded": partial(lossless_dng, folded=2, predictor=6, overhang=-2),
    "dng-restarts": partial(lossless_dng, restart=1, padding=0, overhang=77),
    "dng-strips": partial(lossless_dng, tile=None, strip=12, components=1, predictor=4, restart=5),
    "dng-linear": partial(lossless_dng, channels=3, tile=(16, 16), predictor=7, overhang=-3),
    "dng-1.0": partial(lossless_dng, precision=16, long_wrap=True, tags={50706: (BYTE, [1, 0, 0, 0])}),
    "dng-x-trans": x_trans_dng,
    "dng-16": partial(plain_dng, strip=5),
    "dng-12-tiles": partial(plain_dng, bits=12, order=">", tile=(16, 48), overhang=-1),
    "tiff-16": partial(rgb_tiff, order=">"),
    "tiff-8-planar": partial(rgb_tiff, bits=8, planar=True),
    "cr2": cr2,
    "cr2-four-components": partial(cr2, count=2, components=4),
    "nef-lossless-12": partial(nef, bits=12),
    "nef-lossless-14": partial(nef, order="<"),
    "nef-lossy-12": partial(nef, kind="lossy", bits=12),
    "nef-lossy-14": partial(nef, kind="lossy"),
    "nef-split-12": partial(nef, kind="split", bits=12),
    "nef-split-14": partial(nef, kind="split"),
    "nef-16": partial(_nikon, model="NIKON D700", declared=14, bits=16, order=">"),
    "nef-packed-12": partial(_nikon, model="NIKON D700", declared=12, order=">"),
    "nef-packed-14": _with_noise(
        _nikon, "filler", model="NIKON Z 7", declared=14, compression=34713, padding=8
    ),
    "nef-groups": partial(
        _nikon, model="NIKON D70", declared=12, compression=34713, order=">", **_TEN_IN_SIXTEEN
    ),
    "pef": pef,
    "pef-packed": partial(
        uncompressed, make="PENTAX", model="PENTAX K-5", declared=12, compression=32773, order=">"
    ),
    "arw-compressed": sony_compressed,
    "arw-lossless": sony_lossless,
    "arw-16": partial(uncompressed, make="SONY", model="ILCE-7M3", declared=14, bits=16),
    "arw-packed": partial(uncompressed, make="SONY", model="DSLR-A900", declared=12, compression=32767),
    "raf-x-trans": raf,
    "raf-packed-12": partial(raf, model="X-A1", declared=12, x_trans=False, bits=12),
    "raf-packed-14": partial(raf, model="X-A5", x_trans=False, bits=14, little=False, word=4),
    "orf-groups": partial(_olympus, model="E-M5MarkII", **_TEN_IN_SIXTEEN),
    "orf-words": partial(_olympus, model="XZ-2", little=False, word=4),
    "rw2-5-12": partial(rw2, version=5, bits=12),
    "rw2-5-14": _with_noise(rw2, "filler", version=5, bits=14),
    "rw2-7-14": partial(rw2, version=7, bits=14),
}

_STORED = {
    "dng-linear": _whole_pixels,
    "tiff-16": _whole_pixels,
    "tiff-8-planar": lambda codes: _whole_pixels(codes) >> 4,
    "nef-split-12": lambda codes: coarsened(codes, len(codes) // 2, NIKON_TABLES["split-12"]),
    "nef-split-14": lambda codes: coarsened(codes, len(codes) // 2, NIKON_TABLES["split-14"]),
    "arw-compressed": lambda codes: sony_blocks(codes >> 1)[1],
    "rw2-5-12": partial(_whole_pixels, channels=10),
    "rw2-5-14": partial(_whole_pixels, channels=9),
    "rw2-7-14": partial(_whole_pixels, channels=9),
}


def stored_codes(name, codes):
    """The codes themselves, unless the form is lossy or drops the last few columns."""
    return _STORED.get(name, np.asarray)(codes)
