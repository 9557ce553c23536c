"""A JPEG from its skeleton and coefficients (skeleton.md, Bytes and Writing a scan)."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import TypeVar

from .fields import Fields
from .image import ZIGZAG, Image
from .layout import Codes, Scan, read_layout

EOB, ZRL = 0x00, 0xF0

Value = TypeVar("Value")
Visits = list[tuple[int, list[int], int]]  # each block's channel, coefficients and habit


def parts(skeleton: bytes) -> tuple[bytes, Fields]:
    cut = len(skeleton) - 4 - int.from_bytes(skeleton[-4:])
    return skeleton[:cut], Fields(skeleton[cut:-4])


def blank_image(skeleton: bytes) -> Image:
    return read_layout(parts(skeleton)[0])[0]


def listed(record: Fields, read: Callable[[], Value]) -> dict[int, Value]:
    values, index = {}, -1
    for _ in range(record.uint()):
        index += record.uint() + 1
        values[index] = read()
    return values


def join(skeleton: bytes, image: Image) -> bytes:
    body, record = parts(skeleton)
    target, scans, _ = read_layout(body)
    for ours, theirs in zip(target.components, image.components, strict=True):
        for row, blocks in zip(ours.blocks, theirs.blocks, strict=True):
            for block, values in zip(row, blocks, strict=True):
                block[:] = values
    file, at = b"", 0
    for scan in scans:
        file += body[at : scan.at] + write_scan(scan, record)
        at = scan.at
    return file + body[at:]


def write_scan(scan: Scan, record: Fields) -> bytes:
    padding = record.sized()
    habits, separators = listed(record, lambda: record.take(1)[0]), listed(record, record.sized)
    write = progressive_ac if scan.first else dc_and_sequential
    data, numbers = b"", count()
    for i, interval in enumerate(scan.intervals):
        bits = "".join(write(scan, [(*visit, habits.get(next(numbers), 0)) for visit in interval]))
        bits += low_bits(padding[i % len(padding)], -len(bits) % 8)
        data += int(bits, 2).to_bytes(len(bits) // 8).replace(b"\xff", b"\xff\0")
        if i + 1 < len(scan.intervals):
            data += separators.get(i, bytes([0xFF, 0xD0 + i % 8]))
    return data


def low_bits(value: int, size: int) -> str:
    return f"{value % (1 << size):0{size}b}" if size else ""


def coded(codes: Codes, zeros: int, value: int) -> str:
    size = abs(value).bit_length()
    return codes[16 * zeros + size] + low_bits(value - (value < 0), size)


def dc_and_sequential(scan: Scan, blocks: Visits) -> Iterator[str]:
    predictions = [0] * 4
    for channel, block, habit in blocks:
        dc = block[0] >> scan.low
        yield (
            low_bits(dc, 1) if scan.refining else coded(scan.dc_codes[channel], 0, dc - predictions[channel])
        )
        predictions[channel] = dc
        if scan.progressive:
            continue
        codes, zeros = scan.ac_codes[channel], 0
        for n in ZIGZAG[1:]:
            if block[n]:
                yield from (codes[ZRL] for _ in range(zeros // 16))
                yield coded(codes, zeros % 16, block[n])
            zeros = 0 if block[n] else zeros + 1
        while zeros > 0 and habit:
            yield codes[ZRL]
            zeros, habit = zeros - 16, habit - 1
        if zeros > 0:
            yield codes[EOB]


def progressive_ac(scan: Scan, blocks: Visits) -> Iterator[str]:
    codes, band = scan.ac_codes[0], ZIGZAG[scan.first : scan.last + 1]
    bands = [
        [(abs(block[n]) >> scan.low) * (-1 if block[n] < 0 else 1) for n in band] for _, block, _ in blocks
    ]

    def known(m: int) -> bool:
        return scan.refining and abs(m) > 1

    def new(values: list[int]) -> list[int]:
        return [i for i, m in enumerate(values) if m and not known(m)]

    def passed(values: list[int]) -> str:
        return "".join(low_bits(m, 1) for m in values if known(m))

    def after_16_zeros(values: list[int], at: int) -> int:
        zeros = [i for i in range(at, len(values)) if values[i] == 0]
        return zeros[15] + 1 if len(zeros) > 15 else len(values)

    run_end = 0
    for index, values in enumerate(bands):
        at = 0
        for i in new(values):
            while values[at:i].count(0) >= 16:
                start, at = at, after_16_zeros(values, at)
                yield codes[ZRL] + passed(values[start:at])
            yield coded(codes, values[at:i].count(0), values[i]) + passed(values[at:i])
            at = i + 1
        for _ in range(blocks[index][2] % 8):
            if at < len(values):
                start, at = at, after_16_zeros(values, at)
                yield codes[ZRL] + passed(values[start:at])
        if at < len(values) and index >= run_end:
            run_end, limit = index + 1, min(index + 32767, len(bands))
            while run_end < limit and not new(bands[run_end]) and not blocks[run_end][2]:
                run_end += 1
            size = (run_end - index).bit_length() - 1
            yield codes[16 * size] + low_bits(run_end - index, size)
        yield passed(values[at:])
