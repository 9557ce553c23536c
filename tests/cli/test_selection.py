import os
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from ces_app.cli import selection
from ces_app.cli.selection import whole_selection


@pytest.fixture(autouse=True)
def meeting(tmp_path, monkeypatch):
    monkeypatch.setattr(selection, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setattr(selection, "_QUIET", 0.3)
    return tmp_path / "cache" / "selections"


def test_one_of_explorers_processes_gets_the_whole_selection(tmp_path, meeting, monkeypatch):
    paths, together, join = [tmp_path / f"é {number}.jpg" for number in range(9)], Barrier(9), selection._join
    monkeypatch.setattr(selection, "_join", lambda *arguments: (join(*arguments), together.wait())[0])
    with ThreadPoolExecutor(9) as pool:
        taken = list(pool.map(lambda path: whole_selection([path], "pack"), paths))
    assert list(filter(None, taken)) == [paths]
    assert not list(meeting.iterdir())


def test_what_a_killed_process_left_and_another_errands_files_are_not_taken(tmp_path, meeting):
    os.utime(selection._join(meeting / "pack", [tmp_path / "old"]), (1e9, 1e9))
    selection._join(meeting / "unpack", [tmp_path / "other"])
    assert whole_selection([tmp_path / "new"], "pack") == [tmp_path / "new"]


def test_without_a_cache_folder_each_process_keeps_its_own(tmp_path):
    (tmp_path / "cache").touch()
    assert whole_selection([tmp_path / "a"], "pack") == [tmp_path / "a"]
