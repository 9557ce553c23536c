"""Cloud folders, long paths, and names that were made on another system."""

import errno
from dataclasses import replace
from pathlib import Path
from unicodedata import normalize

import pytest

import ces_app
from ces_app.base import system
from ces_app.base.errors import InputError
from ces_app.base.files import read_steady, write_new
from ces_app.format.container.probe import is_pack
from ces_app.workflows.brackets.scan import scan
from ces_app.workflows.packing import assembly
from ces_app.workflows.packing.batch import pack_folders
from ces_app.workflows.unpacking.find_packs import find_packs
from tests.packs import contents, originals, packed


@pytest.fixture
def cloud(monkeypatch):
    """Files with "cloud" in their names are placeholders. Gives the names of those that were opened."""
    downloaded, opening, status = [], Path.open, Path.stat

    class Dataless:
        st_flags = 0x40000000

        def __init__(self, real):
            self.real = real

        def __getattr__(self, name):
            return getattr(self.real, name)

    def open_file(path, mode="r", *arguments, **options):
        if "cloud" in path.name and "r" in mode:
            downloaded.append(path.name)
        return opening(path, mode, *arguments, **options)

    def stat(path, **options):
        return Dataless(status(path, **options)) if "cloud" in path.name else status(path, **options)

    monkeypatch.setattr(Path, "open", open_file)
    monkeypatch.setattr(Path, "stat", stat)
    return downloaded


def test_a_scan_downloads_only_the_files_that_are_named(tmp_path, cloud):
    for name in ("cloud.jpg", "cloud.mts", "cloud.mov", "here.jpg"):
        (tmp_path / name).write_bytes(next(iter(originals().values())))
    found = scan([tmp_path])
    assert not cloud and found.singles == (tmp_path / "here.jpg",)
    (error,) = found.unreadable
    assert "cloud.jpg: is only in the cloud" in str(error)
    assert scan([tmp_path / "cloud.jpg"]).singles == (tmp_path / "cloud.jpg",)


def test_packs_in_the_cloud_are_found_by_name_and_the_others_are_told_of(tmp_path, cloud):
    for name in ("cloud.ces.jpg", "cloud-renamed.jpg", "cloud.mov"):
        (tmp_path / name).write_bytes(packed())
    notes = []
    assert find_packs([tmp_path], notes.append) == [tmp_path / "cloud.ces.jpg"]
    assert not cloud and len(notes) == 1 and notes[0].endswith(": cloud-renamed.jpg.")


def test_a_pack_that_cannot_be_read_is_never_passed_over(tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ETIMEDOUT, "Timed out")

    for name in ("renamed.jpg", "notes.txt"):
        (tmp_path / name).write_bytes(packed())
    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(InputError, match="Timed out"):
        is_pack(tmp_path / "renamed.jpg")
    assert find_packs([tmp_path]) == [tmp_path / "renamed.jpg"]
    assert [error.subject for error in scan([tmp_path]).unreadable] == [tmp_path / "renamed.jpg"]


def test_a_folder_beyond_windows_260_letters_is_packed_verified_and_unpacked(tmp_path):
    deep = tmp_path.joinpath(*["a long name for a folder " * 3 + "x"] * 4)
    for name, data in originals().items():
        write_new(deep / name, data)
    (item,) = pack_folders([deep]).items
    assert item.error is None
    (pack,) = find_packs([tmp_path])
    assert ces_app.verify(pack).sound
    written = ces_app.unpack(pack, deep / "out").written
    assert {path.name: read_steady(path)[0] for path in written} == originals()


def renamed(folder, names):
    return [write_new(folder / name, data) for name, data in zip(names, originals().values(), strict=False)]


def test_decomposed_names_come_back_as_they_were_and_answer_to_composed_ones(tmp_path):
    names = [normalize("NFD", f"Zürich-{number}.jpg") for number in (1, 2)]
    sidecar = write_new(tmp_path / normalize("NFC", "Zürich-1.xmp"), b"<x/>")
    report = ces_app.pack(renamed(tmp_path, names), cover=normalize("NFC", "Zürich-2.jpg"))
    assert report.path.name == names[1].replace(".jpg", ".ces.jpg")
    ces_app.unpack(report.path, tmp_path / "out")
    assert set(contents(tmp_path / "out")) == {*names, sidecar.name}


@pytest.fixture
def foreign_pack(tmp_path, monkeypatch):
    """Makes a pack that stores these names, whether or not this system allows them."""

    def make(names):
        entry = assembly._entry

        def named(bracket, index, *rest):
            return replace(entry(bracket, index, *rest), name=names[index])

        monkeypatch.setattr(assembly, "_entry", named)
        return ces_app.pack(renamed(tmp_path, [f"{index}.jpg" for index in range(len(names))])).path

    return make


@pytest.mark.parametrize(
    "names",
    [("aux.jpg", "12:30?.jpg", "a.jpg."), ("é.jpg", "e\u0301.jpg", "É.JPG"), ("a:b", "a?b", "A_B")],
    ids=["reserved", "alike", "colliding"],
)
def test_every_photo_arrives_whatever_the_system_makes_of_its_name(tmp_path, foreign_pack, names):
    report = ces_app.unpack(foreign_pack(names), tmp_path / "out")
    assert len(report.written) == 3
    assert sorted(contents(tmp_path / "out").values()) == sorted(list(originals().values())[:3])


def test_a_card_that_forbids_a_name_gets_a_plainer_one(tmp_path, foreign_pack, monkeypatch):
    pack, give_name = foreign_pack(("12:30.jpg", "b.jpg")), system.give_name

    def as_exfat(temporary, path):
        if ":" in path.name:
            raise OSError(errno.EINVAL, "Invalid argument")
        give_name(temporary, path)

    monkeypatch.setattr(system, "give_name", as_exfat)
    report = ces_app.unpack(pack, tmp_path / "out")
    assert set(contents(tmp_path / "out")) == {"12_30.jpg", "b.jpg"}
    assert any("became 12_30.jpg" in note for note in report.notes)


def test_names_in_two_cases_both_return_where_each_spelling_has_its_own_inode(
    tmp_path, foreign_pack, monkeypatch
):
    pack, out = foreign_pack(("A.jpg", "a.jpg")), tmp_path / "out"

    def ignoring_case(path):
        listed = path.parent.iterdir() if path.parent == out and out.is_dir() else ()
        return next((other for other in listed if other.name.lower() == path.name.lower()), path)

    for module in ("ces_app.base.files", "ces_app.workflows.unpacking.unpack"):
        monkeypatch.setattr(f"{module}.reachable", ignoring_case)
    monkeypatch.setattr(Path, "samefile", lambda *paths: False)
    ces_app.unpack(pack, out)
    assert {name.lower() for name in contents(out)} == {"a.jpg", "a (2).jpg"}


def test_a_drive_that_cannot_tell_its_real_path_is_searched_all_the_same(tmp_path, monkeypatch):
    def refuse(path):
        raise OSError(errno.EINVAL, "The volume does not contain a recognized file system")

    pack = write_new(tmp_path / "a" / "b.ces.jpg", b"")
    with monkeypatch.context() as patch:
        patch.setattr("os.path.realpath", refuse)
        found = find_packs([tmp_path, tmp_path / "a" / ".." / "a"])
    assert found == [pack]
