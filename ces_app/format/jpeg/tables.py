"""The bodies of DQT and DHT segments."""

import struct
from typing import NamedTuple

from ces_app.base.errors import UnsupportedJpeg

DC, AC = 0, 1


class HuffmanTable(NamedTuple):
    counts: bytes  # how many codes have 1, 2, … 16 bits
    symbols: bytes  # in the order of their codes


def read_huffman_tables(body: bytes) -> dict[tuple[int, int], HuffmanTable]:
    """Tables by (DC or AC, slot)."""
    tables, position = {}, 0
    while position < len(body):
        kind, slot = divmod(body[position], 16)
        counts = body[position + 1 : position + 17]
        end = position + 17 + sum(counts)
        code_space = sum(count << (15 - index) for index, count in enumerate(counts))
        if kind > AC or slot > 3 or end > len(body) or sum(counts) > 256 or code_space > (1 << 16):
            raise UnsupportedJpeg("a Huffman table is invalid")
        tables[kind, slot] = HuffmanTable(counts, body[position + 17 : end])
        position = end
    return tables


def write_huffman_tables(tables: dict[tuple[int, int], HuffmanTable]) -> bytes:
    return b"".join(
        bytes([(kind << 4) | slot]) + table.counts + table.symbols for (kind, slot), table in tables.items()
    )


def read_quantisation_tables(body: bytes) -> dict[int, tuple[int, ...]]:
    """Steps in zigzag order, by slot. A step of 0, which the standard forbids, reads as 1."""
    tables, position = {}, 0
    while position < len(body):
        wide, slot = divmod(body[position], 16)
        end = position + 1 + 64 * (wide + 1)
        if wide > 1 or slot > 3 or end > len(body):
            raise UnsupportedJpeg("a quantisation table is invalid")
        steps = struct.unpack_from(">64H" if wide else "64B", body, position + 1)
        tables[slot] = tuple(step or 1 for step in steps)
        position = end
    return tables


def write_quantisation_tables(tables: list[tuple[int, ...]]) -> bytes:
    """Slots are numbered from 0."""
    body = b""
    for slot, steps in enumerate(tables):
        wide = max(steps) > 255
        body += bytes([(wide << 4) | slot]) + b"".join(step.to_bytes(wide + 1, "big") for step in steps)
    return body


# Tables K.3 to K.6 of ITU-T T.81. Motion JPEG frames use them without a DHT segment.
_STANDARD_BODY = bytes.fromhex(
    "0000010501010101010100000000000000000102030405060708090a0b100002010303020403050504040000017d0102"
    "0300041105122131410613516107227114328191a1082342b1c11552d1f02433627282090a161718191a25262728292a"
    "3435363738393a434445464748494a535455565758595a636465666768696a737475767778797a838485868788898a92"
    "939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2c3c4c5c6c7c8c9cad2d3d4d5d6d7d8d9dae1e2e3e4"
    "e5e6e7e8e9eaf1f2f3f4f5f6f7f8f9fa0100030101010101010101010000000000000102030405060708090a0b110002"
    "0102040403040705040400010277000102031104052131061241510761711322328108144291a1b1c109233352f01562"
    "72d10a162434e125f11718191a262728292a35363738393a434445464748494a535455565758595a636465666768696a"
    "737475767778797a82838485868788898a92939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2c3c4c5"
    "c6c7c8c9cad2d3d4d5d6d7d8d9dae2e3e4e5e6e7e8e9eaf2f3f4f5f6f7f8f9fa"
)
STANDARD_HUFFMAN_TABLES = read_huffman_tables(_STANDARD_BODY)
