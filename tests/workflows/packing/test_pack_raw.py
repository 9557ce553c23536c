import io

import numpy as np
import pytest
import rawpy
from PIL import Image

import ces_app
from ces_app.format.container.reader import open_pack
from ces_app.format.methods.table import Method
from ces_app.photos.photo import Photo
from ces_app.sample.dng import dng_bracket
from ces_app.sample.scene import render_scene
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing import embedded_cover
from ces_app.workflows.packing.notices import notices
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.unpacking.repair import repair
from tests.packs import (
    TINY,
    contents,
    outside,
    overwritten,
    pack_of,
    packed,
    record_of,
    saved,
    unpacked,
    write,
)
from tests.raw_brackets import camera_dngs, camera_jpegs, jpeg_of, of_form, unknown_format

LARGE, SMALL = (1602, 1068), (120, 80)


def entries(data):
    return {entry.name: entry for entry in open_pack(data).manifest.entries}


@pytest.fixture(scope="module")
def with_large_previews():
    files = camera_dngs(previews=(SMALL, LARGE), orientation=6)
    return files, pack_of(files)


def test_a_raw_bracket_shrinks_and_returns_exactly(tmp_path):
    files = camera_dngs(480, 320, previews=[SMALL])
    report = pack(write(tmp_path / "in", files))
    assert [frame.method for frame in report.info.frames] == ["raw"] * 3
    assert (report.info.format, report.info.cover_kind) == (2, "plain")
    assert all(frame.stored_bytes < 0.6 * frame.bytes for frame in report.info.frames)
    assert unpacked(tmp_path, report.path.read_bytes())[1] == files


def test_packs_without_raw_stay_in_format_1():
    assert open_pack(packed(TINY)).manifest.format == 1


@pytest.mark.parametrize(
    "form", ["dng-linear", "cr2", "nef-lossy-12", "pef", "arw-compressed", "raf-x-trans"]
)
def test_each_kind_of_camera_file_goes_through_a_pack(tmp_path, form):
    files = of_form(form, 48, 96)
    data = pack_of(files)
    assert {entry.method for entry in entries(data).values()} == {Method.RAW}
    assert unpacked(tmp_path, data)[1] == files


def test_raw_twins_follow_each_other_and_never_a_jpeg(tmp_path):
    raws = camera_dngs(480, 320)
    files = camera_jpegs(480, 320) | raws
    data = pack_of(files)
    found, names = entries(data), list(entries(data))
    needs = {name: [names[index] for index in found[name].needs] for name in raws}
    assert needs == {"IMG_1.dng": ["IMG_2.dng"], "IMG_2.dng": [], "IMG_3.dng": ["IMG_2.dng"]}
    assert unpacked(tmp_path, data)[1] == files


def test_the_cameras_preview_is_the_cover_and_is_stored_once(tmp_path, with_large_previews):
    files, data = with_large_previews
    raw = files["IMG_2.dng"]
    preview = raw[raw.rindex(b"\xff\xd8\xff\xe0") :]
    shown = Image.open(io.BytesIO(data))
    assert np.array_equal(shown, Image.open(io.BytesIO(preview)))
    assert (shown.size, shown.getexif()[274], shown.getexif()[272]) == (LARGE, 6, "CES Sample")
    assert open_pack(data).manifest.cover_kind == "embedded"
    rendered = entries(pack_of(files, cover="optimal"))["IMG_2.dng"].payload_size
    assert entries(data)["IMG_2.dng"].payload_size < rendered - len(preview) / 3
    assert unpacked(tmp_path, data)[1] == files


def test_a_lost_cover_costs_only_one_files_previews(tmp_path, with_large_previews):
    files, data = with_large_previews
    report, out = unpacked(tmp_path, overwritten(data, record_of(data).scans_start + 2000, 20_000, fill=1))
    assert [lost.name for lost in report.lost] == ["IMG_2.dng"] and "all the rest" in str(report.error)
    partial = out.pop("IMG_2 (without previews).dng")
    assert out == {name: files[name] for name in ("IMG_1.dng", "IMG_3.dng")}
    with rawpy.imread(io.BytesIO(partial)) as ours, rawpy.imread(io.BytesIO(files["IMG_2.dng"])) as true:
        assert np.array_equal(ours.raw_image, true.raw_image)


def test_a_pack_under_a_preview_survives_jpegtran_and_is_repaired(tmp_path, with_large_previews):
    files, data = with_large_previews
    recoded = outside("jpegtran", "-copy", "all", "-progressive", data=data)
    assert unpacked(tmp_path, recoded)[1] == files
    broken = saved(tmp_path, data[:4] + b"\xff\xff" + data[6:], "broken.ces.jpg")
    mended = repair(broken).path
    assert ces_app.verify(mended).info.cover_kind == "embedded"
    assert Image.open(mended).getexif()[274] == 6


def test_an_unknown_format_is_stored_with_its_previews_modelled(tmp_path):
    files, heard = unknown_format([(480, 320), SMALL]), []
    report = pack(write(tmp_path / "in", files), notify=heard.append)
    assert [frame.method for frame in report.info.frames] == ["previews"] * 3
    assert "will hardly shrink" in heard[0] and "every byte is kept" in " ".join(report.notes)
    assert sum(frame.stored_bytes for frame in report.info.frames) < 0.8 * report.info.original_bytes
    assert unpacked(tmp_path, report.path.read_bytes())[1] == files


@pytest.mark.parametrize("form", ["cr2", "nef-lossless-14", "dng-tiles", "raf-x-trans"])
def test_a_truncated_raw_is_stored_with_a_note(tmp_path, form):
    files = of_form(form, 48, 96, (1.0, 2.0, 3.0))
    name, data = list(files.items())[1]
    files[name] = data[: len(data) // 2]
    report = pack(write(tmp_path / "in", files))
    assert any(name in note for note in report.notes)
    assert unpacked(tmp_path, report.path.read_bytes())[1] == files


def test_real_files_without_sensor_data_return_exactly(tmp_path, photos):
    paths = sorted((photos / "camera-raw" / "headers-only").iterdir())
    report = pack(paths, PackOptions(tmp_path / "a.ces.jpg"))
    assert "every byte is kept" in " ".join(report.notes)
    ces_app.unpack(report.path, tmp_path / "out")
    assert contents(tmp_path / "out") == {path.name: path.read_bytes() for path in paths}


def test_the_user_hears_beforehand_only_of_what_will_not_shrink():
    known = [Photo.from_bytes(name, data) for name, data in camera_dngs().items()]
    unknown = [Photo.from_bytes(f"new-{name}", data) for name, data in unknown_format().items()]
    assert notices(known, PackOptions()) == []
    (notice,) = notices(known, PackOptions(), unknown[:1])
    assert notice.startswith("new-IMG_1.dng will hardly shrink") and "most camera RAW formats" in notice


def test_no_small_file_is_built_from_the_bytes_of_the_cover(tmp_path, monkeypatch):
    """Format 1's sample model may win on tiny files, and it reads its neighbour's whole file."""
    monkeypatch.setattr(embedded_cover, "LEAST_WIDTH", 300)
    monkeypatch.setattr("ces_app.encode.raw.file.SplitFile.is_worth_it", False)
    files = dng_bracket(render_scene(384, 256, 0)[:32, :48].copy())
    cover = list(files)[1]
    files[cover] += jpeg_of(render_scene(384, 256, 0), 0)
    data = pack_of(files)
    assert open_pack(data).manifest.cover_kind == "embedded"
    assert Method.SAMPLES in {entry.method for entry in entries(data).values()}
    report, _ = unpacked(tmp_path, overwritten(data, record_of(data).scans_start + 1000, 6000, fill=1))
    assert [lost.name for lost in report.lost] == [cover]
