import io
import sys

import cv2
import numpy as np
import pytest
from PIL import Image

from ces_app.base.errors import Cancelled, InputError, TargetExists
from ces_app.base.job import Job
from ces_app.format.container.probe import is_pack
from ces_app.format.jpeg.segments import APP1, SOF0, find_segments
from ces_app.workflows.options import PackOptions, UnpackOptions
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.unpacking.info import info
from ces_app.workflows.unpacking.unpack import load_photos, unpack
from tests.format.jpeg.forms import pixels
from tests.packs import (
    BRIGHT,
    COVER,
    DARK,
    TINY,
    contents,
    originals,
    outside,
    packed,
    saved,
    unpacked,
    write,
)


def test_files_return_with_their_names_and_dates(tmp_path):
    names = ["a b.JPG", "夜景.Jpeg", "<b>&amp;.jpg" if sys.platform != "win32" else "&amp;.jpg"]
    paths = write(tmp_path / "card", dict(zip(names, originals(TINY).values(), strict=True)))
    progress = []
    report = pack(paths, job=Job(lambda done, doing: progress.append(done)))
    assert report.path == tmp_path / "card" / "夜景.ces.jpg"
    assert report.info == info(report.path)
    assert min(progress) == 0 and max(progress) == pytest.approx(1)
    unpack(report.path, UnpackOptions(tmp_path / "out"))
    assert contents(tmp_path / "out") == {path.name: path.read_bytes() for path in paths}
    for path in paths:
        assert (tmp_path / "out" / path.name).stat().st_mtime_ns == path.stat().st_mtime_ns


def test_a_pack_is_smaller_than_its_originals():
    assert len(packed()) < sum(map(len, originals().values()))


def opencv(data):
    return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)


def qt(data):
    image = pytest.importorskip("PySide6.QtGui").QImage.fromData(data)
    return np.array(image.constBits())


def djpeg(data):
    return pixels(outside("djpeg", "-strict", data=data))


@pytest.mark.parametrize("size", [(320, 208), (328, 216)])
@pytest.mark.parametrize("viewer", [pixels, opencv, qt, djpeg])
def test_viewers_show_exactly_the_cover(viewer, size):
    shown = viewer(packed(size))
    assert shown.size >= size[0] * size[1] * 3
    assert np.array_equal(shown, viewer(originals(size)[COVER]))


def test_the_covers_exif_is_shown_verbatim():
    cover = originals()[COVER]
    assert find_segments(cover, APP1, b"Exif")[0].body(cover) in packed()
    tags = ("-s3", "-ExposureTime", "-Model", "-DateTimeOriginal")
    wanted = outside("exiftool", *tags, "-", data=cover).splitlines()
    assert len(wanted) == 3
    assert outside("exiftool", *tags, "-XMP-ces:Frames", "-", data=packed()).splitlines() == [*wanted, b"3"]


def test_info_gives_what_a_list_of_frames_shows(tmp_path):
    found = info(saved(tmp_path, packed()))
    assert (found.format, found.mode, found.cover, found.given_ev) == (1, "exact", COVER, None)
    assert [frame.ev for frame in found.frames] == pytest.approx([-2, 0, 2], abs=0.05)
    for frame, photo in zip(found.frames, load_photos(found.path), strict=True):
        assert photo.data == originals()[frame.name]
        assert (frame.bytes, frame.width, frame.exact) == (len(photo.data), 320, True)
        shot = photo.metadata
        assert (frame.exposure_time, frame.aperture, frame.iso) == pytest.approx(
            (shot.exposure_time, shot.aperture, shot.iso)
        )
    assert 0 < found.bytes - sum(frame.stored_bytes for frame in found.frames) < 6500


def test_a_named_cover_and_corrected_exposures_are_kept(tmp_path):
    data = packed(TINY, cover=BRIGHT, ev=(-3.0, 0.0, 1.5))
    assert np.array_equal(pixels(data), pixels(originals(TINY)[BRIGHT]))
    report, files = unpacked(tmp_path, data)
    assert files == originals(TINY)
    assert (report.info.cover, report.info.reference, report.info.given_ev) == (BRIGHT, 2, (-4.5, -1.5, 0.0))


@pytest.mark.parametrize("cover", ["optimal", "tonemapped"])
def test_a_rendered_cover_is_a_picture_of_the_scene(tmp_path, cover):
    report, files = unpacked(tmp_path, packed(TINY, cover=cover))
    assert files == originals(TINY)
    assert (report.info.cover, report.info.cover_kind) == (None, cover)
    shown, middle = pixels(packed(TINY, cover=cover)), pixels(originals(TINY)[COVER])
    assert 0.7 < np.corrcoef(shown.ravel(), middle.ravel())[0, 1] < 1


def test_files_that_are_not_jpeg_return_under_a_rendered_cover(tmp_path):
    files = {
        f"{name}.png": cv2.imencode(".png", opencv(data))[1].tobytes()
        for name, data in originals(TINY).items()
    }
    heard = []
    report = pack(write(tmp_path, files), notify=heard.append)
    assert "will hardly shrink" in heard[0]
    assert "cannot be the cover itself (it is a PNG file)" in report.notes[0]
    assert Image.open(report.path).size == TINY
    assert unpacked(tmp_path, report.path.read_bytes())[1] == files


@pytest.mark.parametrize("broken", [[DARK], [DARK, COVER, BRIGHT]])
def test_frames_that_cannot_be_decoded_are_kept_too(tmp_path, broken):
    files = originals(TINY)
    for name in broken:
        files[name] = files[name][: find_segments(files[name], SOF0)[0].end]
    report = pack(write(tmp_path, files))
    assert any("every byte is kept" in note for note in report.notes)
    assert [frame.name for frame in report.info.frames if frame.ev is None] == broken
    assert unpacked(tmp_path, report.path.read_bytes())[1] == files


def test_frames_of_other_sizes_and_subsampling_return(tmp_path):
    files = originals(TINY)
    for name, box, subsampling in ((DARK, (0, 0, 93, 62), 0), (BRIGHT, (0, 0, 96, 64), 1)):
        stream = io.BytesIO()
        Image.open(io.BytesIO(files[name])).crop(box).save(stream, "JPEG", subsampling=subsampling)
        files[name] = stream.getvalue()
    assert unpacked(tmp_path, pack(write(tmp_path, files)).path.read_bytes())[1] == files


def test_twins_and_sidecars_travel_along_and_finder_files_do_not(tmp_path):
    twin = io.BytesIO()
    with Image.open(io.BytesIO(originals(TINY)[COVER])) as cover:
        cover.save(twin, "PNG", exif=cover.info["exif"])
    wanted = {**originals(TINY), "sample-2.png": twin.getvalue(), "sample-1.XMP": b"<x/>"}
    paths = write(tmp_path / "card", {**wanted, "._sample-1.jpg": b"\0\5\x16\7", "other.xmp": b"<y/>"})
    report = pack([path for path in paths if path.suffix.lower() != ".xmp"])
    assert [file.name for file in report.info.companions] == ["sample-1.XMP", "sample-2.png"]
    assert [path.name for path in report.sources] == [file.name for file in report.info.files]
    assert len(load_photos(report.path)) == len(report.info.frames) == 3
    assert unpacked(tmp_path, report.path.read_bytes())[1] == wanted


def test_two_files_of_one_name_both_return(tmp_path):
    dark, middle, bright = originals(TINY).values()
    report = pack(write(tmp_path, {"x/a.jpg": dark, "y/a.jpg": middle, "y/a (2).jpg": bright}))
    assert unpacked(tmp_path, report.path.read_bytes())[1] == {
        "a.jpg": dark,
        "a (3).jpg": middle,
        "a (2).jpg": bright,
    }


def test_an_existing_pack_is_kept(tmp_path):
    paths = write(tmp_path, originals(TINY))
    theirs = saved(tmp_path, b"theirs", "sample-2.ces.jpg")
    for options in (PackOptions(), PackOptions(theirs), PackOptions(tmp_path), PackOptions(paths[0])):
        with pytest.raises(TargetExists):
            pack(paths, options)
    assert pack(paths, PackOptions(keep_both=True)).path.name == "sample-2 (2).ces.jpg"
    assert theirs.read_bytes() == b"theirs"


def huge():
    data = bytearray(originals(TINY)[DARK])
    at = find_segments(bytes(data), SOF0)[0].body_start + 1
    data[at : at + 4] = (20_000).to_bytes(2) * 2
    return bytes(data)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (bytes, "is empty"),
        (lambda: b"plain text", "is not a photo"),
        (lambda: packed(TINY), "is a pack, not a single photo"),
        (huge, "20000 × 20000 pixels, and the limit is 250 megapixels"),
    ],
)
def test_a_bad_file_is_named_and_nothing_is_written(tmp_path, other, words):
    files = {**originals(TINY), "other.jpg": other()}
    with pytest.raises(InputError, match=f"other.jpg: .*{words}"):
        pack(write(tmp_path, files))
    assert contents(tmp_path) == files


@pytest.mark.parametrize(
    ("names", "options", "words"),
    [
        ([], {}, "no photos"),
        ([DARK], {}, "at least two"),
        ([DARK, DARK], {}, "given twice"),
        ([DARK, "absent.jpg"], {}, "does not exist"),
        ([DARK, COVER], {"cover": BRIGHT}, "not one of the frames"),
        ([DARK, COVER], {"ev": (0,)}, "1 exposure values were given for 2"),
        ([DARK, COVER], {"ev": (0, float("nan"))}, "must be numbers"),
        ([DARK, COVER], {"quality": 40}, "applies only to Compact"),
        ([DARK, COVER], {"mode": "compact", "quality": float("nan")}, "quality of 20 to 60"),
        ([DARK, COVER], {"lossless": True}, "only Classic"),
        ([DARK, COVER], {"mode": "tiny"}, "must be one of"),
    ],
)
def test_a_bad_request_is_refused(tmp_path, names, options, words):
    write(tmp_path, originals(TINY))
    with pytest.raises(InputError, match=f"(?i){words}"):
        pack([tmp_path / name for name in names], PackOptions(**options))
    assert contents(tmp_path) == originals(TINY)


def test_too_many_frames_are_refused_before_any_is_read(tmp_path):
    paths = write(tmp_path, {f"{number}.jpg": originals(TINY)[DARK] for number in range(33)})
    with pytest.raises(InputError, match="at most 32 frames, and 33"):
        pack(paths, job=Job(lambda done, doing: pytest.fail(doing)))


@pytest.mark.parametrize("stage", ["Reading", "Packing", "Verifying"])
def test_cancelling_leaves_nothing(tmp_path, stage):
    job = Job(lambda done, doing: doing == stage and job.cancel.set())
    with pytest.raises(Cancelled):
        pack(write(tmp_path, originals(TINY)), job=job)
    assert contents(tmp_path) == originals(TINY)


def test_a_pack_is_known_by_its_content(tmp_path):
    padding = (b"\xff\xef\xff\xff" + bytes(65533)) * 9
    assert is_pack(saved(tmp_path, packed(), "renamed.jpeg"))
    assert is_pack(saved(tmp_path, packed()[:2] + padding + packed()[2:], "long header.jpg"))
    assert is_pack(saved(tmp_path, bytes(4096) + packed()[4096:], "damaged.jpg"))
    assert not is_pack(saved(tmp_path, b"PK\3\4" + packed(), "archive.zip"))
    assert not is_pack(saved(tmp_path, originals()[COVER], "plain.ces.jpg"))
    assert not is_pack(tmp_path / "absent")
