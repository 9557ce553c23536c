import random

import numpy as np
import pytest

from ces_app.base.errors import CesError, DamagedPack, TargetExists
from ces_app.format.container.chunks import stream_segments
from ces_app.workflows.unpacking.info import info
from ces_app.workflows.unpacking.repair import repair
from ces_app.workflows.unpacking.verify import verify
from tests.format.jpeg.forms import pixels
from tests.packs import (
    BRIGHT,
    COVER,
    DARK,
    contents,
    flipped,
    originals,
    overwritten,
    pack_of,
    packed,
    payload_start,
    record_of,
    saved,
    unpacked,
)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: flipped(data, len(data) - 5000),
        lambda data: flipped(data, data.index(b"CES\0M") + 40),
        lambda data: overwritten(data, payload_start(data, 2) - 2000),
    ],
    ids=["scan", "manifest", "payload"],
)
def test_small_damage_is_reported_and_repaired_to_the_byte(tmp_path, damage):
    report, files = unpacked(tmp_path, damage(packed()))
    assert (files, report.error) == (originals(), None)
    assert "is damaged" in report.warnings[0]
    path = tmp_path / "a.ces.jpg"
    verdict = verify(path)
    assert isinstance(verdict.error, DamagedPack) and "ces repair" in str(verdict.error) and not verdict.lost
    assert info(path).cover == COVER
    copy = repair(path).path
    assert (copy.name, copy.read_bytes()) == ("a (repaired).ces.jpg", packed())
    assert path.read_bytes() == damage(packed())


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: overwritten(data, 0, 4096, 0),
        lambda data: flipped(data, 5, 3),
        lambda data: overwritten(data, record_of(data).start - 100),
        lambda data: overwritten(data, 0, payload_start(data, 0) - 4),
        lambda data: flipped(flipped(data, data.index(b"CES\0M") + 40), data.rindex(b"CES\0r") + 20),
    ],
    ids=[
        "first sector",
        "a tag segment's length",
        "the tags' end",
        "all before the payload",
        "two spare parts",
    ],
)
def test_damage_that_spares_every_photo_gets_a_new_pack_around_them(tmp_path, damage):
    report, files = unpacked(tmp_path, damage(packed()))
    assert (files, report.error) == (originals(), None)
    assert not verify(tmp_path / "a.ces.jpg").sound
    assert repair(tmp_path / "a.ces.jpg", tmp_path / "b.jpg").path.read_bytes() == packed()


def test_a_rendered_cover_beyond_repair_is_rendered_again(tmp_path):
    data = packed(cover="optimal")
    path = saved(tmp_path, data[: record_of(data).scans_start + 900])
    assert not verify(path).lost
    copy = repair(path).path
    assert np.abs(pixels(copy.read_bytes()).astype(int) - pixels(originals()[COVER])).mean() < 3
    assert unpacked(tmp_path, copy.read_bytes())[1] == originals()


def test_beyond_repair_the_other_frames_return_and_the_lost_one_is_named(tmp_path):
    report, files = unpacked(tmp_path, overwritten(packed(), payload_start(packed(), 2) - 4, 6000))
    assert files[COVER] == originals()[COVER]
    assert files.items() <= originals().items()
    assert {item.name for item in report.lost} == originals().keys() - files.keys() >= {BRIGHT}
    assert isinstance(report.error, DamagedPack) and BRIGHT in str(report.error)
    with pytest.raises(DamagedPack, match=BRIGHT):
        repair(tmp_path / "a.ces.jpg")
    assert len(list(tmp_path.glob("*.jpg"))) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: overwritten(data, len(data) - 15_000, 9000, 0x55),
        lambda data: flipped(flipped(data, len(data) - 15_000), len(data) - 200),
        lambda data: data[:-9000],
    ],
)
def test_a_ruined_scan_is_called_damage_and_not_an_edit(tmp_path, damage):
    report, files = unpacked(tmp_path, damage(packed()))
    assert isinstance(report.error, DamagedPack)
    assert not files and DARK in str(report.error)


def test_wrong_bytes_never_come_out(tmp_path):
    chance, returned = random.Random(0), set()
    for _ in range(25):
        data = packed()
        for _ in range(chance.randint(2, 3)):
            data = overwritten(data, chance.randrange(len(data)), chance.choice([1, 50, 3000]))
        try:
            report, files = unpacked(tmp_path, data)
        except CesError as error:
            assert error.exit_code == 3
            continue
        assert files.items() <= originals().items()
        assert (report.error is None) == (len(files) == 3)
        returned.add(len(files))
    assert len(returned) > 1


def test_a_sound_pack_needs_no_copy_and_a_copy_replaces_nothing(tmp_path):
    path = saved(tmp_path, packed())
    assert repair(path).path is None
    with pytest.raises(TargetExists):
        repair(path, path)
    assert contents(tmp_path) == {path.name: packed()}


@pytest.mark.parametrize("cut", [100, 0])
def test_a_second_repair_finds_the_first_ones_copy(tmp_path, cut):
    damaged = packed()[:-cut] if cut else flipped(packed(), len(packed()) // 2)
    path, other = saved(tmp_path, damaged), saved(tmp_path, b"mine", "a (repaired).ces.jpg")
    first = repair(path)
    assert repair(path) == first
    assert contents(tmp_path) == {
        path.name: damaged,
        other.name: b"mine",
        "a (repaired) (2).ces.jpg": packed(),
    }


def test_repair_takes_a_final_slash_as_a_new_folder(tmp_path):
    report = repair(saved(tmp_path, packed()), f"{tmp_path}/new/")
    assert report.path == tmp_path / "new" / "a (repaired).ces.jpg"
    assert report.path.read_bytes() == packed()


@pytest.mark.parametrize("kind", "HMPQr")
def test_a_chunk_inside_a_stored_file_does_not_pass_for_the_packs_own(tmp_path, kind):
    """An HDR JPEG holds chunks, and they show through once the chunk around them is damaged."""
    noise = random.Random(0).randbytes(2000)
    inner = b"".join(stream_segments(kind, noise[:900]))
    files = originals() | {"sample-1.xmp": noise[900:] + inner}
    data = pack_of(files)
    damaged = flipped(data, data.index(inner) - 100)
    report, returned = unpacked(tmp_path, damaged)
    assert (returned, report.error) == (files, None)
