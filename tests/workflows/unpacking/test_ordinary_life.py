"""What catalogues, tag editors, optimisers and photo editors do to a pack."""

import io
from functools import cache

import pytest
from PIL import Image, ImageOps

from ces_app.base.errors import CoverEdited, DamagedPack, NotAPack
from ces_app.format.container.chunks import frame_header
from ces_app.format.jpeg.segments import APP9, find_segments, make_segment
from ces_app.workflows.unpacking.verify import verify
from tests.packs import COVER, TINY, originals, outside, pack_of, packed, saved, tagged, unpacked

EXIFTOOL = ("exiftool", "-overwrite_original")


def check_untouched(folder, data, wanted):
    report, files = unpacked(folder, data)
    assert files == wanted
    assert (report.error, report.warnings) == (None, ())


@pytest.mark.parametrize(
    "command",
    [
        (
            *EXIFTOOL,
            "-Rating=4",
            "-Subject=lake",
            "-GPSLatitude=46.5",
            "-GPSLatitudeRef=N",
            "-Orientation#=6",
        ),
        (*EXIFTOOL, "-exif:all=", "-xmp:all=", "-jfif:all="),
        ("exiv2", "-M", "set Xmp.xmp.Rating 4", "-M", "set Exif.GPSInfo.GPSLatitude 46/1 30/1 0/1"),
    ],
)
def test_tag_edits_change_nothing(tmp_path, command):
    data = tagged(tmp_path, packed(), *command)
    assert data != packed()
    check_untouched(tmp_path, data, originals())


@pytest.mark.parametrize(
    "arguments",
    ["-optimize", "-progressive", "-restart 1", "-transpose", "-transverse"]
    + [f"-rotate {angle}" for angle in (90, 180, 270)]
    + [f"-flip {way}" for way in ("horizontal", "vertical")],
)
def test_lossless_changes_are_undone(tmp_path, arguments):
    data = outside("jpegtran", "-copy", "all", "-perfect", *arguments.split(), data=packed())
    check_untouched(tmp_path, data, originals())


@pytest.mark.parametrize("arguments", ["-progressive", "-transpose"])
def test_a_cameras_own_filler_blocks_survive_jpegtran(tmp_path, arguments):
    # A smaller size in the frame header turns real blocks into filler, as a camera writes it.
    size = (64).to_bytes(2) + (96).to_bytes(2)
    files = {
        name: data.replace(b"\x08" + size, b"\x08\0\x35\0\x55") for name, data in originals(TINY).items()
    }
    assert files != originals(TINY)
    check_untouched(tmp_path, outside("jpegtran", "-copy", "all", arguments, data=pack_of(files)), files)


@pytest.mark.parametrize("size", [1000, 65500])
def test_segments_that_were_cut_anew_change_nothing(tmp_path, size):
    found = find_segments(packed(), APP9)
    joined = b"".join(segment.body(packed()) for segment in found)
    cut = b"".join(make_segment(APP9, joined[start : start + size]) for start in range(0, len(joined), size))
    check_untouched(tmp_path, packed()[: found[0].start] + cut + packed()[found[-1].end :], originals())


def test_chunks_put_back_into_the_covers_own_file_still_work(tmp_path):
    found, cover = find_segments(packed(), APP9), originals()[COVER]
    at = frame_header(cover).end
    check_untouched(tmp_path, cover[:at] + packed()[found[0].start : found[-1].end] + cover[at:], originals())


@cache
def with_sidecar():
    return pack_of({**originals(), "sample-1.xmp": b"<x/>"})


def resaved(data, keep_chunks, **options):
    stream, chunks = io.BytesIO(), [data[start:end] for _, start, end in find_segments(data, APP9)]
    with Image.open(io.BytesIO(data)) as image:
        ImageOps.autocontrast(image).save(stream, "JPEG", extra=b"".join(chunks) * keep_chunks, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "edit",
    [
        lambda data: resaved(data, keep_chunks=True),
        lambda data: outside("jpegtran", "-copy", "all", "-crop", "160x160+16+16", data=data),
        lambda data: outside("jpegtran", "-copy", "all", "-grayscale", data=data),
    ],
)
def test_an_edited_cover_is_called_that_and_what_does_not_need_it_returns(tmp_path, edit):
    report, files = unpacked(tmp_path, edit(with_sidecar()))
    assert isinstance(report.error, CoverEdited)
    assert [item.name for item in report.lost] == list(originals())
    assert files == {"sample-1.xmp": b"<x/>"}


def test_photos_under_a_rendered_cover_survive_its_editing(tmp_path):
    report, files = unpacked(tmp_path, resaved(packed(TINY, cover="optimal"), keep_chunks=True))
    assert (files, report.error) == (originals(TINY), None)
    assert "visible picture was edited" in report.warnings[0]


def test_a_stripped_pack_is_known_by_its_mark(tmp_path):
    mark = Image.open(io.BytesIO(packed())).info["xmp"]
    with pytest.raises(DamagedPack, match="was a CES pack"):
        verify(saved(tmp_path, resaved(packed(), keep_chunks=False, xmp=mark)))
    with pytest.raises(NotAPack):
        verify(saved(tmp_path, tagged(tmp_path, packed(), *EXIFTOOL, "-all=")))
