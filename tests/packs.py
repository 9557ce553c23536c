"""Brackets and packs for the tests, each made once, and the ways in which life treats them."""

import os
import random
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from ces_app.format.container.chunks import read_chunks
from ces_app.format.container.reader import open_pack
from ces_app.format.container.recovery import find_record
from ces_app.format.container.visible_jpeg import VisibleJpeg
from ces_app.format.container.writer import write_pack
from ces_app.sample.bracket import render_bracket
from ces_app.workflows.options import PackOptions, UnpackOptions
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.unpacking.unpack import unpack

TINY = (96, 64)
SMALL = (320, 208)  # its scan and payloads are longer than a run that can be mended
DARK, COVER, BRIGHT = "sample-1.jpg", "sample-2.jpg", "sample-3.jpg"
MTIME_NS = 1_600_000_000_123_456_000


@cache
def _originals(size, seed):
    return render_bracket(*size, (-2, 0, 2), seed).files


def originals(size=SMALL, seed=0):
    return dict(_originals(size, seed))


def write(folder, files):
    paths = [folder / name for name in files]
    for number, (path, data) in enumerate(zip(paths, files.values(), strict=True)):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        os.utime(path, ns=(MTIME_NS, MTIME_NS + number * 10**9))
    return paths


def linked(link, folder):
    if not link.is_symlink():
        try:
            link.symlink_to(folder, target_is_directory=True)
        except OSError:
            pytest.skip("this user cannot make links")
        if not link.is_symlink():  # Wine reports success, and does nothing
            pytest.skip("this system makes no links")
    return link


def contents(folder):
    """Every file at any depth, hidden ones too."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def pack_of(files, **options):
    with tempfile.TemporaryDirectory() as folder:
        return pack(write(Path(folder), files), PackOptions(**options)).path.read_bytes()


@cache
def packed(size=SMALL, **options):
    return pack_of(originals(size), **options)


def saved(folder, data, name="a.ces.jpg"):
    return write(folder, {name: data})[0]


def unpacked(folder, data, **options):
    """The report, and the files that came out."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    report = unpack(saved(folder, data), UnpackOptions(folder / "out", **options))
    return report, contents(folder / "out")


def record_of(data):
    return find_record(read_chunks(data))


def payload_start(data, index):
    return read_chunks(data).streams["P", index][0].start


def flipped(data, position, bit=0):
    return data[:position] + bytes([data[position] ^ 1 << bit]) + data[position + 1 :]


def overwritten(data, start, size=4096, fill=None):
    size = min(size, len(data) - start)
    junk = random.Random(start).randbytes(size) if fill is None else bytes([fill]) * size
    return data[:start] + junk + data[start + size :]


def forged(data, entries=None, **changes):
    """A pack with true checksums around another manifest. `entries` has the changes to each, by index."""
    opened = open_pack(data)
    manifest, record = opened.manifest, opened.record
    listed = tuple(
        replace(entry, **(entries or {}).get(index, {})) for index, entry in enumerate(manifest.entries)
    )
    picture = VisibleJpeg(
        record.frame_header, record.sound_scans(data), manifest.picture_hash, manifest.ycbcr
    )
    payloads = [opened.payload(index) for index in range(len(listed))]
    return write_pack(data[: record.start], picture, replace(manifest, entries=listed, **changes), payloads)


def outside(name, *arguments, data=None):
    if shutil.which(name) is None:
        pytest.skip(f"{name} is not installed")
    return subprocess.run([name, *map(str, arguments)], input=data, capture_output=True, check=True).stdout


def tagged(folder, data, *command):
    """After a tag editor has worked on the file in place."""
    path = saved(folder, data, "tagged.jpg")
    outside(*command, path)
    return path.read_bytes()


def ces(*arguments, **options):
    """The real program, started but not waited for."""
    command = [sys.executable, "-m", "ces_app", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
