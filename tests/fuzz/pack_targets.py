"""Targets for whole packs, damaged at three depths: the file, its streams, and inside their compression."""

import re
import tempfile
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np

from ces_app.base.errors import CesError
from ces_app.base.job import Job
from ces_app.base.limits import MOST_FILE_BYTES
from ces_app.classic.method import start_classic
from ces_app.format.container.chunks import SIGNATURE, read_chunks, stream_segments
from ces_app.format.container.reader import open_pack
from ces_app.format.container.streams import LOCATOR, MANIFEST, PARITY, PAYLOAD
from ces_app.format.decoder import decode_bracket
from ces_app.format.entropy import byte_compression
from ces_app.format.jpeg import mpf, xmp
from ces_app.format.jpeg.segments import APP9, find_segments
from ces_app.format.methods.table import Coded, Method
from ces_app.sample.camera import shoot_bracket
from ces_app.workflows.options import PackOptions, UnpackOptions
from ces_app.workflows.packing import embedded_cover
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.unpacking.info import info
from ces_app.workflows.unpacking.repair import repair
from ces_app.workflows.unpacking.unpack import unpack
from tests.format.jpeg.forms import picture, saved
from tests.fuzz.file_targets import tiffs
from tests.raw_brackets import camera_dngs, of_form


@dataclass(frozen=True)
class Sample:
    data: bytes
    files: frozenset[bytes]
    hashed: bool  # Classic's frames have no hash, so only checksums guard them


def unpacked(path, folder):
    report = unpack(path, UnpackOptions(folder))
    assert all(file.parent == folder for file in report.written)
    return {file.read_bytes() for file in report.written if "(without " not in file.name}, report


@cache
def samples(scratch):
    bracket = shoot_bracket(np.asarray(picture(64, 48), np.float32) / 400).files
    gain_map = xmp.merge(saved(picture(16, 12)), xmp.describe("hdrgm", xmp.GAIN_MAP, {"Version": "1.0"}))
    with_maps = {name: mpf.with_images(data, [gain_map]) for name, data in bracket.items()}
    with_previews = {name: data + saved(picture(32, 24)) for name, data in bracket.items()}
    recipes = [
        (with_previews | {"sample-1.xmp": b"<x:xmpmeta/>"}, {}),
        (with_maps, {}),
        (bracket, {"mode": "compact"}),
        (bracket, {"mode": "classic"}),
        ({"a.tif": tiffs()[0], "b.tif": tiffs()[1]}, {}),
        (camera_dngs(48, 32, (0, 1), [(96, 64)], (24, 16)), {}),  # under its own preview
        (of_form("arw-compressed", 24), {}),
    ]
    made = []
    for number, (files, options) in enumerate(recipes):
        folder = scratch / f"sample-{number}"
        folder.mkdir()
        for name, data in files.items():
            (folder / name).write_bytes(data)
        path = folder / "sample.ces.jpg"
        with patch.object(embedded_cover, "LEAST_WIDTH", 96):
            pack([folder / name for name in files], PackOptions(path, **options))
        returned = frozenset(unpacked(path, folder / "out")[0])
        made.append(Sample(path.read_bytes(), returned, options.get("mode") != "classic"))
    return made


def use_as_a_pack(data, files, scratch, mutate):
    """Whatever comes out must be among `files`, and a success must bring them all."""
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        path = folder / "damaged.ces.jpg"
        path.write_bytes(data)
        with suppress(CesError):
            info(path)
        if mutate.choice(range(4)) == 0:
            path = repair(path).path or path
        returned, report = unpacked(path, folder / "out")
        assert files is None or returned <= files
        if report.error:
            raise report.error
        assert len(report.written) == len(report.info.frames) + len(report.info.companions)


def whole_file(scratch):
    packs = samples(scratch)

    def target(mutate):
        sample = mutate.choice(packs)
        landmarks = [found.start() for found in re.finditer(rb"\xff[\xc0\xc4\xda\xdb\xe0-\xef]", sample.data)]
        use_as_a_pack(mutate(sample.data, landmarks), sample.files, scratch, mutate)

    return target


def streams(scratch):
    """The damage gets a sound checksum, so that the manifest's and the recovery record's parsers meet it."""
    packs = samples(scratch)

    def target(mutate):
        sample = mutate.choice(packs)
        chunks = read_chunks(sample.data)
        contents = {key: chunks.get(*key) for key in chunks.streams}
        kind = mutate.choice([MANIFEST, MANIFEST, MANIFEST, PAYLOAD, LOCATOR, LOCATOR, PARITY])
        chosen = mutate.choice(key for key in contents if key[0] == kind)
        contents[chosen] = mutate(contents[chosen])
        if kind in (MANIFEST, PAYLOAD):  # the recovery record would undo the damage
            contents = {key: data for key, data in contents.items() if key[0] in (MANIFEST, PAYLOAD)}
        carriers = find_segments(sample.data, APP9, SIGNATURE)
        pieces = [
            piece
            for (kind, number), data in contents.items()
            for piece in stream_segments(kind, data, number)
        ]
        data = b"".join([sample.data[: carriers[0].start], *pieces, sample.data[carriers[-1].end :]])
        use_as_a_pack(data, sample.files if sample.hashed else None, scratch, mutate)

    return target


def payloads(scratch):
    """Straight into the codec, which must answer for each file with bytes or an error."""
    brackets = []
    for sample in samples(scratch):
        opened = open_pack(sample.data)
        entries = opened.manifest.entries
        coded = [Coded(e.method, e.needs, opened.payload(i), e.restored) for i, e in enumerate(entries)]
        sizes = [entry.size for entry in entries]
        if kept := opened.manifest.kept_gain_map:
            sizes[opened.manifest.reference] -= kept.size
        brackets.append((coded, sizes, None if opened.manifest.cover is None else opened.cover()))
    decompress = byte_compression.decompress

    def target(mutate):
        coded, sizes, cover = mutate.choice(brackets)
        coded, sizes, index = list(coded), list(sizes), mutate.choice(range(len(coded)))
        inside = mutate.choice([False, True])
        if not inside:
            item = coded[index]
            changes = {"payload": mutate(item.payload, range(0, len(item.payload), 50))}
            changes = mutate.choice(
                [changes] * 6
                + [
                    {"method": mutate.choice(Method)},
                    {"needs": tuple(mutate.random.choices(range(len(coded)), k=mutate.choice(range(3))))},
                ]
            )
            coded[index] = replace(item, **changes)
        sizes[index] = mutate.choice([sizes[index]] * 6 + [0, MOST_FILE_BYTES])

        def damaged_decompress(*arguments):
            data = decompress(*arguments)
            markers = [found.start() for found in re.finditer(rb"\xff[\xc0\xc4\xda\xdb]", data)]
            return mutate(data, markers) if inside and mutate.choice([False, False, True]) else data

        with patch.object(byte_compression, "decompress", damaged_decompress):
            results = dict(decode_bracket(coded, sizes, cover, Job(), start_classic))
        assert sorted(results) == list(range(len(coded)))
        for result in results.values():
            if isinstance(result, CesError):
                raise result

    return target
