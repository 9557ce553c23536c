import io
import os

import numpy as np
import pytest
from PIL import Image

from ces_app.base.errors import DamagedPack, InputError, NewerVersion, NotAPack, TargetExists
from ces_app.format.container.chunks import stream_segments, with_chunks
from ces_app.format.methods.table import NEWEST_FORMAT
from ces_app.workflows.options import UnpackOptions
from ces_app.workflows.unpacking.info import info
from ces_app.workflows.unpacking.unpack import load_photos, unpack
from ces_app.workflows.unpacking.verify import verify
from tests.format.jpeg.forms import pixels
from tests.packs import BRIGHT, COVER, DARK, TINY, contents, forged, originals, packed, saved, unpacked, write


def test_another_file_of_the_same_name_stops_it_before_anything_is_written(tmp_path):
    before = {"a.ces.jpg": packed(TINY), BRIGHT: b"theirs"}
    path, _ = write(tmp_path, before)
    with pytest.raises(TargetExists, match=BRIGHT):
        unpack(path)
    assert contents(tmp_path) == before
    unpack(path, UnpackOptions(keep_both=True))
    assert contents(tmp_path) == {**originals(TINY), **before, "sample-3 (2).jpg": originals(TINY)[BRIGHT]}


def test_an_interrupted_run_can_be_repeated(tmp_path):
    (there,) = write(tmp_path, {COVER: originals(TINY)[COVER]})
    before = there.stat()
    report = unpack(saved(tmp_path, packed(TINY)))
    assert (report.present, report.written) == ((there,), (tmp_path / DARK, tmp_path / BRIGHT))
    assert (there.stat().st_ino, there.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


@pytest.mark.parametrize(
    "name", ["../escape.jpg", "{root}/escape.jpg", "..", "", "a/b\0.jpg", "..\\up.jpg", "x" * 999]
)
def test_a_stored_name_stays_inside_the_folder(tmp_path, name):
    data = forged(packed(TINY), {0: {"name": name.format(root=tmp_path)}})
    report, files = unpacked(tmp_path, data)
    assert sorted(files.values()) == sorted(originals(TINY).values())
    assert {path.parent for path in report.written} == {tmp_path / "out"}
    assert {path.name for path in tmp_path.iterdir()} == {"a.ces.jpg", "out"}


def test_names_that_the_disk_cannot_tell_apart_both_return(tmp_path, monkeypatch):
    link = os.link

    def ignoring_case(source, target):
        link(source, target)
        if (
            target.name.lower() == "a.jpg"
            and not (other := target.with_name(target.name.swapcase())).exists()
        ):
            link(source, other)

    monkeypatch.setattr(os, "link", ignoring_case)
    report, _ = unpacked(tmp_path, forged(packed(TINY), {0: {"name": "a.jpg"}, 2: {"name": "A.JPG"}}))
    assert sorted(path.read_bytes() for path in report.written) == sorted(originals(TINY).values())


def test_bytes_that_fail_their_hash_are_never_written(tmp_path):
    report, files = unpacked(tmp_path, forged(packed(TINY), {2: {"sha256": bytes(32)}}))
    assert files.keys() == {DARK, COVER}
    assert isinstance(report.error, DamagedPack) and BRIGHT in str(report.error)
    with pytest.raises(DamagedPack, match=BRIGHT):
        load_photos(tmp_path / "a.ces.jpg")


@pytest.mark.parametrize("changes", [{"needs": (0,)}, {"size": 3}, {"size": 3 * 10**9, "needs": ()}])
def test_a_false_entry_costs_only_its_file(tmp_path, changes):
    report, files = unpacked(tmp_path, forged(packed(TINY), {0: changes}))
    assert report.lost[0].name == DARK and DARK not in files
    assert files[COVER] == originals(TINY)[COVER]


def with_stream(kind):
    return packed(TINY)[:2] + b"".join(stream_segments(kind, b"new")) + packed(TINY)[2:]


@pytest.mark.parametrize("read", [info, verify, unpack, load_photos])
@pytest.mark.parametrize(
    ("data", "error", "words"),
    [
        (bytes, NotAPack, "is not a CES pack"),
        (lambda: originals(TINY)[COVER], NotAPack, "is not a CES pack"),
        (lambda: with_chunks(originals(TINY)[COVER], {"H": b""}), InputError, "is an HDR JPEG"),
        (
            lambda: forged(packed(TINY), format=NEWEST_FORMAT + 1),
            NewerVersion,
            f"needs format {NEWEST_FORMAT + 1}",
        ),
        (lambda: with_stream("Z"), NewerVersion, "kind Z"),
        (lambda: packed(TINY)[: packed(TINY).index(b"CES\0M") + 20], DamagedPack, "contents is lost"),
    ],
)
def test_each_kind_of_unusable_file_has_its_error(tmp_path, read, data, error, words):
    with pytest.raises(error, match=f"a.ces.jpg: .*{words}"):
        read(saved(tmp_path, data()))
    assert len(contents(tmp_path)) == 1


def test_an_unknown_optional_stream_is_skipped(tmp_path):
    assert verify(saved(tmp_path, with_stream("z"))).sound


@pytest.mark.parametrize(("format", "suffix"), [("png", ".png"), ("tiff", ".tif")])
def test_frames_can_come_out_as_pixels_with_their_exif(tmp_path, format, suffix):
    _, files = unpacked(tmp_path, packed(TINY), format=format)
    assert len(files) == 3
    for name, data in originals(TINY).items():
        image = Image.open(io.BytesIO(files[name.replace(".jpg", suffix)]))
        assert image.format == format.upper()
        assert np.array_equal(image, pixels(data))
        assert (
            image.getexif().get_ifd(0x8769)[0x829A]
            == Image.open(io.BytesIO(data)).getexif().get_ifd(0x8769)[0x829A]
        )
