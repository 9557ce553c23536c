import json
import os
from pathlib import Path

import pytest

import ces_app
from ces_app.base.job import Job
from ces_app.cli.app import run
from ces_app.format.container.reader import open_pack
from ces_app.format.methods.table import METHODS, Method
from ces_app.format.model import initial_models
from ces_app.format.model.initial_models import Origin
from ces_app.workflows import self_check
from ces_app.workflows.packing.trash import trash_originals
from ces_app.workflows.self_check import FOLDER, KNOWN_ANSWERS, OPTIONAL_FEATURES, require_sound_build
from tests.packs import TINY, contents, originals, packed, saved, write

GOLDEN = Path(__file__).parents[1] / "golden"


@pytest.fixture
def unchecked(monkeypatch, tmp_path_factory):
    """As on a first run, but with the kernels compiled."""
    root = tmp_path_factory.mktemp("cache")
    monkeypatch.setattr(self_check, "cache_root", lambda: root)
    monkeypatch.setattr(self_check, "_passed", set())
    return root


def spoil(monkeypatch, spoilt=Origin.SMALL):
    """A fault that encoder and decoder share, so that the build agrees with itself."""
    true = initial_models.initial

    def initial(origin):
        models = initial_models.copied(true(origin))
        models["network"]["biases"] += (origin is spoilt) << 20
        return models

    monkeypatch.setattr(initial_models, "initial", initial)


def test_the_known_answers_are_golden_files_and_use_every_method():
    for path in FOLDER.iterdir():
        assert path.read_bytes() == next(GOLDEN.rglob(path.name)).read_bytes()
    assert set().union(*KNOWN_ANSWERS.values()) == {*METHODS, *OPTIONAL_FEATURES}
    for name, features in KNOWN_ANSWERS.items():
        used = {
            entry.method for entry in open_pack((FOLDER / f"{name}.ces.jpg").read_bytes()).manifest.entries
        }
        assert features - set(OPTIONAL_FEATURES) <= used


@pytest.mark.parametrize("spoilt, effort", [(Origin.SMALL, "normal"), (Origin.LARGE, "max")])
def test_a_wrong_build_refuses_to_pack(unchecked, monkeypatch, tmp_path, spoilt, effort):
    paths = write(tmp_path, originals(TINY))
    spoil(monkeypatch, spoilt)
    with pytest.raises(ces_app.CesError, match=r"wrongly, so nothing was packed; delete .* ces doctor\.$"):
        ces_app.pack(paths, effort=effort)
    assert contents(tmp_path) == originals(TINY)


def test_a_wrong_build_refuses_to_trash_what_it_has_packed(unchecked, monkeypatch, tmp_path):
    paths = write(tmp_path, originals(TINY))
    spoil(monkeypatch)
    with monkeypatch.context() as patch:
        patch.setattr(self_check, "_has_passed", lambda name: True)
        pack = ces_app.pack(paths).path
    ces_app.verify(pack)
    with pytest.raises(ces_app.CesError, match="wrongly, so nothing was moved"):
        trash_originals(pack, paths, Path.unlink)
    assert all(path.exists() for path in paths)


def test_a_wrong_build_does_not_call_a_sound_pack_damaged(monkeypatch, tmp_path, request):
    pack = saved(tmp_path, packed(TINY))
    request.getfixturevalue("unchecked")
    spoil(monkeypatch)
    with pytest.raises(ces_app.CesError, match="wrongly, so it cannot read this pack, which may be sound"):
        ces_app.verify(pack)


def test_a_pass_is_remembered_until_the_machine_code_changes(unchecked, monkeypatch, tmp_path):
    code, decoded, decodes = tmp_path / "kernel.nbc", [], self_check._decodes
    code.write_bytes(b"machine code")
    assert self_check.check("exact-tall", Job())
    assert any("wavefront" in path for path in json.loads(next(unchecked.rglob("*.json")).read_text()))
    monkeypatch.setattr(self_check, "_machine_code", lambda: [code])
    monkeypatch.setattr(self_check, "_decodes", lambda name, job: decoded.append(name) or decodes(name, job))

    def new_run():
        self_check._passed.clear()
        decoded.clear()
        require_sound_build([Method.STORED], "", Job())
        return list(decoded)

    assert new_run() == ["exact-companions"]
    assert new_run() == []
    os.utime(code, ns=(0, 0))
    assert new_run() == ["exact-companions"]


def test_doctor_prints_versions_and_finds_a_wrong_model(unchecked, monkeypatch, capsys):
    assert run(["doctor"]) == 0
    said = capsys.readouterr().out
    assert "numba" in said and said.count(" right\n") == len(KNOWN_ANSWERS)
    spoil(monkeypatch, Origin.LARGE)
    assert run(["doctor"]) == 1
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines() if "WRONG" in line] == [
        "exact-max"
    ]
    with pytest.raises(ces_app.CesError, match="wrongly"):  # the earlier pass is forgotten
        require_sound_build(["large model"], "", Job())
