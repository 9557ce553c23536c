import pytest

from ces_app.base.errors import DamagedPack, InputError
from ces_app.base.job import Job
from ces_app.base.system import TRASH
from ces_app.format.methods.table import Restored
from ces_app.workflows.packing.trash import trash_originals
from ces_app.workflows.unpacking.info import info
from tests.packs import BRIGHT, TINY, flipped, forged, linked, originals, pack_of, packed, saved, write


@pytest.fixture
def moved():
    return []


@pytest.fixture
def paths(tmp_path):
    return write(tmp_path, originals(TINY))


def test_originals_that_the_pack_holds_are_moved(tmp_path, paths, moved):
    assert list(trash_originals(saved(tmp_path, packed(TINY)), paths, moved.append).moved) == moved == paths


def test_one_changed_original_keeps_them_all(tmp_path, paths, moved):
    paths[2].write_bytes(flipped(paths[2].read_bytes(), 900))
    with pytest.raises(InputError, match=f"{BRIGHT}: is not in a.ces.jpg"):
        trash_originals(saved(tmp_path, packed(TINY)), paths, moved.append)
    assert not moved


def test_the_pack_itself_is_never_moved(tmp_path, paths, moved):
    path = saved(tmp_path, packed(TINY))
    with pytest.raises(InputError):
        trash_originals(path, [*paths, path], moved.append)
    assert not moved


def test_a_pack_with_any_damage_keeps_them_all(tmp_path, paths, moved):
    with pytest.raises(DamagedPack):
        trash_originals(saved(tmp_path, flipped(packed(TINY), len(packed(TINY)) - 50)), paths, moved.append)
    assert not moved


def test_a_lossy_frame_keeps_them_all(tmp_path, paths, moved):
    frame = info(saved(tmp_path, packed(TINY))).frames[2]
    lossy = forged(
        packed(TINY), {2: {"restored": Restored(frame.bytes, bytes.fromhex(frame.sha256), 42, 0.9)}}
    )
    with pytest.raises(InputError, match="would not come back identical"):
        trash_originals(saved(tmp_path, lossy), paths, moved.append)
    assert not moved


@pytest.mark.parametrize("name", [BRIGHT, "a.ces.jpg"])
def test_a_change_after_the_check_keeps_them_all(tmp_path, paths, moved, name):
    job = Job(lambda done, doing: TRASH in doing and (tmp_path / name).write_bytes(b"new"))
    with pytest.raises(InputError, match="changed after it was checked"):
        trash_originals(saved(tmp_path, packed(TINY)), paths, moved.append, job)
    assert not moved


@pytest.mark.parametrize("room", [0, 2])
def test_a_failure_says_which_files_went_and_no_sidecar_goes_before_its_photo(tmp_path, moved, room):
    def move(path):
        if len(moved) == room:
            raise PermissionError
        moved.append(path)

    files = {"sample-3.xmp": b"<edits/>"} | originals(TINY)
    sidecar, *photos = write(tmp_path, files)
    report = trash_originals(saved(tmp_path, pack_of(files)), [sidecar, *photos], move)
    assert list(report.moved) == moved == photos[:room]
    assert list(report.left) == [*photos[room:], sidecar]
    assert str(report.error).startswith(f"{photos[room]}: cannot be moved to the {TRASH}")


@pytest.mark.parametrize(
    ("sidecar", "left_behind", "goes"),
    [
        ("sample-1.xmp", "sample-1.CR2", False),
        ("SAMPLE-1.XMP", "sample-1.nef", False),
        ("sample-1.aae", "sample-1.mov", False),
        ("sample-1.CR2.xmp", "sample-1.CR2", False),
        ("sample-1.jpg.xmp", "sample-1.CR2", True),
        ("sample-1.xmp", "sample-1.pp3", True),
        ("sample-1.xmp", "sample-10.CR2", True),
    ],
)
def test_a_sidecar_stays_with_a_file_that_stays(tmp_path, moved, sidecar, left_behind, goes):
    files = originals(TINY) | {sidecar: b"<edits/>"}
    paths = write(tmp_path, files)
    write(tmp_path, {left_behind: b"not packed"})
    report = trash_originals(saved(tmp_path, pack_of(files)), paths, moved.append)
    assert moved == (paths if goes else paths[:-1])
    assert report.notes == (
        () if goes else (f"Kept out of the {TRASH}: {sidecar}, still needed by {left_behind}.",)
    )


@pytest.mark.parametrize("through_a_link", [False, True])
def test_nothing_is_moved_out_of_a_library(tmp_path, moved, through_a_link):
    folder = tmp_path / "Photos Library.photoslibrary" / "originals"
    paths = write(folder, originals(TINY))
    if through_a_link:
        paths = [linked(tmp_path / "masters", folder) / path.name for path in paths]
    report = trash_originals(saved(tmp_path, packed(TINY)), paths, moved.append)
    assert not moved and "the originals in Photos Library.photoslibrary" in report.notes[0]


def test_a_pack_in_a_recycle_bin_is_no_reason_to_move_anything(tmp_path, paths, moved):
    report = trash_originals(saved(tmp_path / "#recycle", packed(TINY)), paths, moved.append)
    assert not moved and "#recycle" in report.notes[0]
