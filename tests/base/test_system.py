"""Each system's ways are acted out, so that these run anywhere."""

import errno
import os
import sys
import threading
import time
from pathlib import Path

import pytest

from ces_app.base import files, system
from ces_app.base.errors import CesError
from ces_app.base.files import read_steady, write_new

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="calls Windows")


def windows_error(code, number=errno.EACCES):
    error = OSError(number, f"Windows error {code}")
    error.winerror = code
    return error


def failing_at_first(function, error, times):
    left = [error] * times

    def fail(*arguments, **options):
        if left:
            raise left.pop()
        return function(*arguments, **options)

    return fail


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))


@pytest.mark.parametrize("code", [5, 32])
def test_a_scanner_that_holds_the_new_file_is_waited_for(tmp_path, monkeypatch, impatient, code):
    monkeypatch.setattr(system, "give_name", failing_at_first(system.give_name, windows_error(code), 3))
    write_new(tmp_path / "a", b"data")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("a", b"data")]


@pytest.mark.parametrize(("refusals", "left"), [(2, 0), (9, 1)])
def test_one_that_never_lets_go_is_blamed_and_what_stays_is_hidden(
    tmp_path, monkeypatch, impatient, refusals, left
):
    hidden = []
    monkeypatch.setattr(system, "give_name", failing_at_first(None, windows_error(32), 9))
    monkeypatch.setattr(Path, "unlink", failing_at_first(Path.unlink, windows_error(32), refusals))
    monkeypatch.setattr(system, "hide", hidden.append)
    with pytest.raises(CesError, match="virus scanner"):
        write_new(tmp_path / "a", b"data")
    assert list(tmp_path.iterdir()) == hidden and len(hidden) == left


@on_windows
def test_a_file_that_is_really_held_gets_its_name_once_it_is_let_go(tmp_path):
    def hold(written):
        (temporary,) = tmp_path.iterdir()
        threading.Timer(0.3, temporary.open("rb").close).start()

    assert write_new(tmp_path / "a", b"data", hold).read_bytes() == b"data"


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        (windows_error(1, errno.EINVAL), None),  # a drive that cannot flush
        (windows_error(50, errno.EINVAL), None),
        (windows_error(112, errno.ENOSPC), "disk is full"),
        (windows_error(1117, errno.EINVAL), "error 1117"),  # a failing device
        (windows_error(23), "error 23"),  # a bad sector, which is not "read-only"
        (None, "cannot be written"),  # the second try worked, but the first may have lost data
    ],
)
def test_windows_is_asked_why_a_flush_failed(tmp_path, monkeypatch, cause, words):
    monkeypatch.setattr(os, "fsync", failing_at_first(os.fsync, OSError(errno.EBADF, "Bad descriptor"), 1))
    monkeypatch.setattr(system, "_flush_failure", lambda descriptor: cause)
    if words is None:
        assert write_new(tmp_path / "a", b"data").read_bytes() == b"data"
    else:
        with pytest.raises(CesError, match=words):
            write_new(tmp_path / "a", b"data")
        assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("size", [0, 1, 4097, system.BLOCK, 2 * system.BLOCK + 511])
def test_the_disk_itself_is_read_to_the_last_byte(tmp_path, size):
    data = bytes(range(251)) * (size // 251) + bytes(size % 251)
    with (tmp_path / "a").open("x+b", buffering=0) as file:
        system.avoid_cache(file.fileno())
        file.write(data)
        system.flush(file.fileno())
        assert b"".join(system.blocks_on_disk(file.fileno(), size)) == data


def test_a_file_that_its_first_read_downloads_is_read(tmp_path, monkeypatch):
    path, stamp, stamps = tmp_path / "a", files.stamp, iter([1, 2, 2, 2])
    path.write_bytes(b"photo")
    monkeypatch.setattr(files, "stamp", lambda path: stamp(path)._replace(ctime_ns=next(stamps)))
    assert read_steady(path) == (b"photo", stamp(path)._replace(ctime_ns=2))


@pytest.mark.parametrize(
    ("status", "in_cloud"),
    [
        ({"st_flags": 0x40000020}, True),  # iCloud
        ({"st_file_attributes": 0x400420}, True),  # OneDrive, online only
        ({"st_file_attributes": 0x80420}, False),  # OneDrive, always on this device
        ({"st_flags": 0x20}, False),
        ({}, False),
    ],
)
def test_placeholders_are_known_without_opening_them(monkeypatch, status, in_cloud):
    with monkeypatch.context() as patch:
        patch.setattr(Path, "stat", lambda path: type("Status", (), status))
        found = system.is_in_cloud(Path("a.jpg"))
    assert found == in_cloud


LONG = "x" * 250


@pytest.mark.parametrize(
    ("absolute", "expected"),
    [
        (r"C:\photos\a.jpg", "as given"),
        (rf"C:\{LONG}", rf"\\?\C:\{LONG}"),
        (rf"\\nas\photos\{LONG}", rf"\\?\UNC\nas\photos\{LONG}"),
        (rf"\\?\C:\{LONG}", rf"\\?\C:\{LONG}"),
        ("C:\\" + "📷" * 130, "\\\\?\\C:\\" + "📷" * 130),  # each counts twice
    ],
    ids=["short", "drive", "share", "extended", "emoji"],
)
def test_long_paths_take_windows_extended_form(absolute, expected):
    assert system.extended(absolute, "as given") == expected


def test_explorer_and_finder_are_told_to_select_the_file():
    path = Path("a,b.jpg")
    assert system.reveal_command(path, "win32") == 'explorer /select,"a,b.jpg"'
    assert system.reveal_command(path, "darwin") == ["open", "-R", "a,b.jpg"]


HOLD = "import os, sys; open(sys.argv[1], 'x').close(); sys.stdin.read(); os.remove(sys.argv[1])"


def test_sleep_is_held_off_only_while_long_work_lasts(tmp_path, monkeypatch):
    held = tmp_path / "held"
    monkeypatch.setattr(system, "_awake_command", lambda: [sys.executable, "-c", HOLD, str(held)])
    monkeypatch.setattr(system, "_AWAKE_AFTER", 0)
    allow_sleep = system.stay_awake()
    for _ in range(6000):
        if held.exists():
            break
        time.sleep(0.01)
    assert held.exists()
    allow_sleep()
    assert not held.exists()


@on_windows
def test_windows_takes_the_request_to_stay_awake():
    import ctypes

    with system._awake():
        before = ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_ulong(0x80000000))
    assert before & 1
