"""JPEGs with a trailer in the place of their end marker."""

from io import BytesIO

import numpy as np
import pytest
from PIL import Image

import ces_app
from ces_app.format.container.reader import open_pack
from ces_app.photos.photo import Photo
from ces_app.photos.read.pixels import decode
from ces_app.workflows.brackets.scan import scan
from tests.packs import COVER, DARK, TINY, contents, originals, write

TRAILERS = {
    "a segment cut short": b"\0\0SEFH\xff\xe1\xff\xf0SEFT",
    "a second image": b"\0\0" + originals(TINY)[DARK] + b"SEFT",
    "a false scan header": b"\xff\xda\0\x08\x01\x01\0\0\x3f\0 and more",
    **{f"noise {seed}": np.random.default_rng(seed).bytes(3000) for seed in range(2)},
}


def unended(trailer, files=None):
    return {name: data[:-2] + trailer for name, data in (files or originals(TINY)).items()}


def progressive(data):
    file = BytesIO()
    Image.open(BytesIO(data)).save(file, "JPEG", progressive=True)
    return file.getvalue()


@pytest.mark.parametrize("coding", [bytes, progressive])
@pytest.mark.parametrize("trailer", TRAILERS)
def test_they_are_shown_grouped_modelled_and_returned(tmp_path, trailer, coding):
    plain = {name: coding(data) for name, data in originals(TINY).items()}
    files = unended(TRAILERS[trailer], plain)
    shown, whole = (decode(Photo.from_bytes(COVER, each[COVER])) for each in (files, plain))
    assert np.array_equal(shown, whole)
    write(tmp_path / "card", files)
    (found,) = scan([tmp_path / "card"]).brackets
    report = ces_app.pack(found.frames, tmp_path / "pack.jpg")
    assert ([file.method for file in report.info.files], report.notes) == (["jpeg", "cover", "jpeg"], ())
    assert np.array_equal(Image.open(report.path), Image.open(BytesIO(plain[COVER])))
    ces_app.unpack(report.path, tmp_path / "out")
    assert contents(tmp_path / "out") == files


@pytest.mark.parametrize(("trailer", "cut"), [(b"", 0), (b"harmless", 0), (b"\xff\xe1\xff\xf0", 200)])
def test_a_pack_stays_format_1_unless_a_marker_is_needed_and_helps(tmp_path, trailer, cut):
    files = originals(TINY)
    files[DARK] = files[DARK][: -2 - cut] + trailer
    assert open_pack(ces_app.pack(write(tmp_path, files)).path.read_bytes()).manifest.format == 1


@pytest.mark.parametrize("options", [{"mode": "compact"}, {"mode": "classic"}, {"gain_map": True}], ids=str)
def test_the_cover_returns_exactly_in_every_mode(tmp_path, options):
    files = unended(TRAILERS["a segment cut short"])
    report = ces_app.pack(write(tmp_path / "card", files), tmp_path / "pack.jpg", **options)
    ces_app.unpack(report.path, tmp_path / "out")
    assert contents(tmp_path / "out")[COVER] == files[COVER]


def test_a_pack_of_them_can_be_rebuilt(tmp_path):
    files = unended(TRAILERS["a segment cut short"])
    path = ces_app.pack(write(tmp_path / "card", files), tmp_path / "pack.jpg").path
    path.write_bytes(path.read_bytes().replace(b"CES\0M", b"CES\0?", 1).replace(b"CES\0r", b"CES\0?"))
    ces_app.unpack(ces_app.repair(path).path, tmp_path / "out")
    assert contents(tmp_path / "out") == files
