"""The real Trash, where a test can have one of its own."""

import os
import sys

import pytest

from ces_app.gui.dialogs.trash import move_to_trash

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="would use the user's own Trash")


@pytest.fixture
def bin_folder(qapp, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    (tmp_path / "data").mkdir()
    return tmp_path / "data" / "Trash"


def test_a_file_arrives_whole_and_can_be_put_back(tmp_path, bin_folder):
    path = tmp_path / "été <1>.jpg"
    path.write_bytes(b"photo")
    move_to_trash(path)
    assert not path.exists() and (bin_folder / "files" / path.name).read_bytes() == b"photo"
    assert "%C3%A9t%C3%A9" in (bin_folder / "info" / f"{path.name}.trashinfo").read_text()


def test_without_a_bin_the_file_stays(tmp_path, bin_folder):
    bin_folder.write_text("not a folder")
    (tmp_path / "a.jpg").write_bytes(b"photo")
    with pytest.raises(OSError, match="no Trash"):
        move_to_trash(tmp_path / "a.jpg")
    assert (tmp_path / "a.jpg").read_bytes() == b"photo"


def test_a_name_that_is_not_utf_8_moves_no_other_file(tmp_path, bin_folder):
    paths = [tmp_path / name for name in (os.fsdecode(b"a\xe9.jpg"), "a?.jpg", "a\ufffd.jpg", "a.jpg")]
    for path in paths:
        path.touch()
    with pytest.raises(OSError, match="not valid UTF-8"):
        move_to_trash(paths[0])
    assert all(path.exists() for path in paths)
