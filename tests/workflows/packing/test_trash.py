import pytest

from ces_app.base.errors import CesError, DamagedPack, InputError
from ces_app.base.job import Job
from ces_app.format.methods.table import Restored
from ces_app.workflows.packing import trash
from ces_app.workflows.packing.trash import trash_originals
from ces_app.workflows.unpacking.info import info
from tests.packs import BRIGHT, TINY, flipped, forged, originals, packed, saved, write


@pytest.fixture
def moved(monkeypatch):
    moved = []
    monkeypatch.setattr(trash, "send2trash", moved.append)
    return moved


@pytest.fixture
def paths(tmp_path):
    return write(tmp_path, originals(TINY))


def test_originals_that_the_pack_holds_are_moved(tmp_path, paths, moved):
    assert list(trash_originals(saved(tmp_path, packed(TINY)), paths)) == moved == paths


def test_one_changed_original_keeps_them_all(tmp_path, paths, moved):
    paths[2].write_bytes(flipped(paths[2].read_bytes(), 900))
    with pytest.raises(InputError, match=f"{BRIGHT}: is not in a.ces.jpg"):
        trash_originals(saved(tmp_path, packed(TINY)), paths)
    assert not moved


def test_the_pack_itself_is_never_moved(tmp_path, paths, moved):
    path = saved(tmp_path, packed(TINY))
    with pytest.raises(InputError):
        trash_originals(path, [*paths, path])
    assert not moved


def test_a_pack_with_any_damage_keeps_them_all(tmp_path, paths, moved):
    with pytest.raises(DamagedPack):
        trash_originals(saved(tmp_path, flipped(packed(TINY), len(packed(TINY)) - 50)), paths)
    assert not moved


def test_a_lossy_frame_keeps_them_all(tmp_path, paths, moved):
    frame = info(saved(tmp_path, packed(TINY))).frames[2]
    lossy = forged(
        packed(TINY), {2: {"restored": Restored(frame.bytes, bytes.fromhex(frame.sha256), 42, 0.9)}}
    )
    with pytest.raises(InputError, match="would not come back identical"):
        trash_originals(saved(tmp_path, lossy), paths)
    assert not moved


@pytest.mark.parametrize("name", [BRIGHT, "a.ces.jpg"])
def test_a_change_after_the_check_keeps_them_all(tmp_path, paths, moved, name):
    job = Job(lambda done, doing: "Trash" in doing and (tmp_path / name).write_bytes(b"new"))
    with pytest.raises(InputError, match="changed after it was checked"):
        trash_originals(saved(tmp_path, packed(TINY)), paths, job)
    assert not moved


def test_a_disk_without_a_trash_deletes_nothing(tmp_path, paths, monkeypatch):
    def refuse(path):
        raise PermissionError

    monkeypatch.setattr(trash, "send2trash", refuse)
    with pytest.raises(CesError, match="cannot be moved to the Trash"):
        trash_originals(saved(tmp_path, packed(TINY)), paths)
    assert all(path.exists() for path in paths)
