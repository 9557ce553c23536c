import pytest

from ces_app.photos.grouping.folder import files_under
from ces_app.workflows.brackets.scan import scan
from ces_app.workflows.packing.batch import pack_folders
from ces_app.workflows.unpacking.find_packs import find_packs
from tests.packs import TINY, contents, linked, originals, packed, saved, write

MANAGED = [
    "Photos Library.photoslibrary",
    "Lightroom Library.lrlibrary",
    "Catalog Previews.lrdata",
    "Work.cocatalog",
    "Old.APLIBRARY",
    "iPhoto Library",
    "#recycle",
    "@Recycle",
    "$RECYCLE.BIN",
]


def listed(folder):
    return [path.relative_to(folder).as_posix() for path in files_under(folder, pytest.fail)]


@pytest.mark.parametrize("name", MANAGED)
def test_another_programs_folder_is_searched_only_if_it_is_named(tmp_path, name):
    write(tmp_path, {f"{name}/masters/a.jpg": b"", f"{name} trip/b.jpg": b""})
    assert listed(tmp_path) == [f"{name} trip/b.jpg"]
    assert listed(tmp_path / name) == ["masters/a.jpg"]
    assert listed(tmp_path / name / "masters") == ["a.jpg"]


def test_a_batch_writes_nothing_into_a_library_even_through_a_link(tmp_path):
    library = tmp_path / "Pictures" / MANAGED[0]
    write(library / "originals", originals(TINY))
    linked(tmp_path / "Pictures" / "masters", library / "originals")
    assert pack_folders([tmp_path / "Pictures"]).items == ()
    assert contents(library / "originals") == originals(TINY)


def test_linked_folders_are_followed_once_and_never_upwards(tmp_path):
    write(tmp_path, {"photos/z/a.jpg": b"", "disk/b.jpg": b"", "private/c.jpg": b""})
    links = {"alias": "photos/z", "far": "disk", "far too": "disk", "z/loop": "photos", "up": ""}
    for name, target in (links | {"broken": "absent", "itself": "photos/itself"}).items():
        linked(tmp_path / "photos" / name, tmp_path / target)
    assert listed(tmp_path / "photos") == ["far/b.jpg", "z/a.jpg"]


def test_a_folder_that_two_arguments_lead_to_counts_once(tmp_path):
    frames = write(tmp_path / "card", originals(TINY))
    pack = saved(tmp_path / "card", packed(TINY))
    both = [tmp_path / "card", linked(tmp_path / "alias", tmp_path / "card")]
    assert [bracket.files for bracket in scan(both).brackets] == [tuple(frames)]
    assert find_packs(both) == [pack]
