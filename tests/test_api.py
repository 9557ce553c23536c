"""The public API is promised for ever. It may grow, but nothing here may be changed or taken out."""

import inspect
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import ces_app
from tests.packs import BRIGHT, COVER, DARK, TINY, contents, flipped, forged, originals, packed, saved, write

FUNCTIONS = {
    "pack": "(files, output=None, *, mode='exact', quality=None, lossless=False, effort='normal', "
    "cover='middle', gain_map=False, ev=None, look=None, full_size=False, progress=None)",
    "unpack": "(pack, output=None, *, format=None, progress=None)",
    "verify": "(pack, *, progress=None)",
    "repair": "(pack, output=None, *, progress=None)",
    "info": "(pack)",
    "analyse": "(files, *, ev=None, progress=None)",
    "merge": "(files, output, *, look=None, exposure=None, deghost=None, ev=None, bits=None, quality=92, "
    "gain_map=False, long_side=None, progress=None)",
    "scan": "(folders, *, frames=None, progress=None)",
    "demo": "(output=None, *, progress=None)",
}
EXIT_CODES = {
    "CesError": 1,
    "Cancelled": 1,
    "InputError": 2,
    "TargetExists": 2,
    "NotAPack": 2,
    "DamagedPack": 3,
    "CoverEdited": 3,
    "NewerVersion": 4,
}


def test_these_are_the_public_names():
    assert set(ces_app.__all__) == {*FUNCTIONS, *EXIT_CODES} <= set(dir(ces_app))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_signatures(name):
    parameters = inspect.signature(getattr(ces_app, name)).parameters.values()
    bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
    assert str(bare) == FUNCTIONS[name]


@pytest.mark.parametrize("name", EXIT_CODES)
def test_errors(name):
    error = getattr(ces_app, name)
    assert issubclass(error, ces_app.CesError) and error.exit_code == EXIT_CODES[name]


def test_importing_is_light():
    script = "import sys, ces_app; ces_app.pack; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_round_trip_with_plain_strings(tmp_path):
    files, heard = [str(path) for path in write(tmp_path, originals(TINY))], []
    report = ces_app.pack(files, str(tmp_path / "a.jpg"), progress=lambda done, doing: heard.append(doing))
    assert (report.path, report.notes, report.info.cover) == (tmp_path / "a.jpg", (), COVER)
    assert "Verifying" in heard
    assert ces_app.verify(str(report.path)).info == ces_app.info(str(report.path)) == report.info
    assert ces_app.analyse(files)["reference"] == ces_app.analyse(str(report.path))["reference"] == COVER
    result = ces_app.unpack(str(report.path), str(tmp_path / "out"))
    assert (len(result.written), result.present, result.warnings) == (3, (), ())
    assert contents(tmp_path / "out") == originals(TINY)


def test_no_loss_or_damage_passes_in_silence(tmp_path):
    with pytest.raises(ces_app.DamagedPack, match=BRIGHT):
        ces_app.unpack(saved(tmp_path, forged(packed(TINY), {2: {"sha256": bytes(32)}})), tmp_path / "out")
    assert contents(tmp_path / "out").keys() == {DARK, COVER}
    path = saved(tmp_path, flipped(packed(TINY), 9000))
    with pytest.raises(ces_app.DamagedPack):
        ces_app.verify(path)
    assert ces_app.repair(path).path.read_bytes() == packed(TINY)


def test_a_card_is_scanned_and_merged(tmp_path):
    files = write(tmp_path / "card", originals())
    (bracket,) = ces_app.scan(str(tmp_path / "card")).brackets
    assert list(bracket.frames) == files
    report = ces_app.merge(bracket.frames, tmp_path / "a.png", look="monochrome", long_side=100)
    picture = np.asarray(Image.open(report.path))
    assert picture.shape == (65, 100, 3) and not np.ptp(picture, axis=2).any() and report.notes == ()
    packed = ces_app.pack(bracket.files, look="monochrome").info
    assert packed.cover_kind == "tonemapped" and "saturation = -100" in packed.recipe
    with pytest.raises(ces_app.InputError, match="does not exist"):
        ces_app.scan(tmp_path / "absent")
