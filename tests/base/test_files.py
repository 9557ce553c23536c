import errno
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import pytest

from ces_app.base import files
from ces_app.base.errors import CesError, InputError, TargetExists
from ces_app.base.files import check_free, numbered, read_steady, write_new

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX system")


def failing(number):
    def fail(*arguments, **options):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.fixture(params=["hard links", "no hard links"])
def folder(request, tmp_path, monkeypatch):
    if request.param == "no hard links":
        monkeypatch.setattr(os, "link", failing(errno.EPERM))
    return tmp_path


def test_pieces_are_written_with_their_date_into_new_folders(folder):
    path = write_new(
        folder / "a" / "b" / "c", [b"one", memoryview(b"two")], mtime_ns=1_500_000_000_000_000_000
    )
    assert path.read_bytes() == b"onetwo"
    assert path.stat().st_mtime_ns == 1_500_000_000_000_000_000
    assert list(path.parent.iterdir()) == [path]


def test_the_check_sees_the_bytes_before_the_name_exists(folder):
    seen = []
    write_new(folder / "a", b"data", lambda written: seen.append((written, (folder / "a").exists())))
    assert seen == [(b"data", False)]


@pytest.mark.parametrize("error", [CesError("wrong"), KeyboardInterrupt()])
def test_a_failed_check_leaves_nothing(folder, error):
    def check(written):
        raise error

    with pytest.raises(type(error)):
        write_new(folder / "a", b"data", check)
    assert not list(folder.iterdir())


def test_a_file_that_appears_meanwhile_is_kept(folder):
    with pytest.raises(TargetExists):
        write_new(folder / "a", b"ours", lambda written: (folder / "a").write_bytes(b"theirs"))
    assert [path.read_bytes() for path in folder.iterdir()] == [b"theirs"]


def test_other_names_are_tried_both_before_and_after_writing(folder):
    (folder / "a").write_bytes(b"old")
    late = folder / "a (2)"
    path = write_new(
        folder / "a", b"ours", lambda written: late.write_bytes(b"late"), instead=numbered(folder / "a")
    )
    assert path == folder / "a (3)"
    assert sorted(file.read_bytes() for file in folder.iterdir()) == [b"late", b"old", b"ours"]


def test_of_racing_writers_exactly_one_wins(folder):
    together = threading.Barrier(8)

    def race(number):
        try:
            write_new(folder / "a", bytes([number]) * 1000, lambda written: together.wait())
        except TargetExists:
            return None
        return number

    with ThreadPoolExecutor(8) as pool:
        (winner,) = (number for number in pool.map(race, range(8)) if number is not None)
    assert [path.read_bytes() for path in folder.iterdir()] == [bytes([winner]) * 1000]


@posix
def test_a_dangling_link_is_neither_followed_nor_replaced(folder):
    (folder / "a").symlink_to(folder / "elsewhere")
    with pytest.raises(TargetExists):
        write_new(folder / "a", b"data")
    assert not (folder / "elsewhere").exists()


@pytest.mark.parametrize(
    ("number", "words"),
    [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only"), (errno.EIO, "cannot be written")],
)
def test_a_disk_that_fails_late_leaves_nothing(tmp_path, monkeypatch, number, words):
    monkeypatch.setattr(os, "fsync", failing(number))
    with pytest.raises(CesError, match=words):
        write_new(tmp_path / "a", b"data")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("stored", [b"dada", b"dat", b"data!"])
def test_a_disk_that_returns_other_bytes_is_caught(tmp_path, monkeypatch, stored):
    read_back = files._read_back

    def after_corruption(file, *arguments):
        Path(file.name).write_bytes(stored)
        return read_back(file, *arguments)

    monkeypatch.setattr(files, "_read_back", after_corruption)
    with pytest.raises(CesError, match="other bytes"):
        write_new(tmp_path / "a", b"data")
    assert not list(tmp_path.iterdir())


def test_bytes_that_change_on_their_way_to_the_disk_are_caught(tmp_path, monkeypatch):
    def spoil(descriptor):
        os.lseek(descriptor, 1_500_000, os.SEEK_SET)
        os.write(descriptor, b"?")

    monkeypatch.setattr(os, "fsync", spoil)
    with pytest.raises(CesError, match="other bytes"):
        write_new(tmp_path / "a", bytes(2_000_000))
    assert not list(tmp_path.iterdir())


def test_a_share_that_cannot_flush_is_written_to(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    assert write_new(tmp_path / "a", b"data").read_bytes() == b"data"


def test_a_file_in_place_of_a_folder_is_named(tmp_path):
    (tmp_path / "a").touch()
    with pytest.raises(InputError, match="a: is not a folder"):
        check_free(tmp_path / "a" / "b" / "c")


def test_a_file_that_grows_while_it_is_read_is_refused(tmp_path, monkeypatch):
    path, opening = tmp_path / "a", Path.open
    path.write_bytes(b"half")

    def growing(self, mode):
        with opening(self, "ab") as file:
            file.write(b"more")
        return opening(self, mode)

    monkeypatch.setattr(Path, "open", growing)
    with pytest.raises(InputError, match="changed while it was being read"):
        read_steady(path)


@posix
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "a.jpg")
    with pytest.raises(InputError, match="is not a file"):
        read_steady(tmp_path / "a.jpg")


def test_numbers_go_before_the_extension():
    assert [path.name for path in islice(numbered(Path("a.b.jpg")), 3)] == [
        "a.b.jpg",
        "a.b (2).jpg",
        "a.b (3).jpg",
    ]
    assert list(islice(numbered(Path("a.ces.jpg"), ".ces.jpg"), 2))[1].name == "a (2).ces.jpg"
