import gc
import weakref
from datetime import datetime

import numpy as np
import pytest
from PIL import Image

from ces_app.base.errors import Cancelled
from ces_app.base.job import Job
from ces_app.sample.camera import Camera, shoot_bracket
from ces_app.workflows.pictures import merge
from ces_app.workflows.pictures.batch import merge_batch
from ces_app.workflows.pictures.convert import read_radiance
from tests.hdr.scenes import textured
from tests.packs import TINY, contents, originals, packed, saved, write


@pytest.fixture
def card(tmp_path):
    """Two brackets whose files have the same names, a pack of a third, and a lone photo."""
    for seed, folder in enumerate(("100", "101"), 1):
        write(tmp_path / "card" / folder, originals(seed=seed))
    saved(tmp_path / "card", packed(TINY), "old.ces.jpg")
    write(tmp_path / "card", {"lone.jpg": originals(TINY, 3)["sample-2.jpg"]})
    return tmp_path / "card"


def test_every_bracket_and_pack_is_merged_and_a_second_run_adds_nothing(ces, card, tmp_path):
    assert ces("merge", card, "-o", "out/").endswith("3 brackets merged; 1 single photo left alone.\n")
    first = contents(tmp_path / "out")
    assert set(first) == {"sample-1-hdr.jpg", "sample-1-hdr (2).jpg", "old-hdr.jpg"}
    ces("merge", card / "101", "-o", "one.jpg")
    assert (tmp_path / "one.jpg").read_bytes() == first["sample-1-hdr (2).jpg"]
    assert "0 brackets merged; 3 already there" in ces("merge", card, "-o", "out")
    assert contents(tmp_path / "out") == first
    ces("merge", card / "old.ces.jpg", "-o", "out", "--look=vivid")
    assert contents(tmp_path / "out").items() > first.items()


def test_one_failure_does_not_stop_the_rest(ces, card, tmp_path):
    (card / "old.ces.jpg").write_bytes(packed(TINY)[:6000])
    assert "old.ces.jpg: the pack is damaged" in ces(
        "merge", card, "-o", "out", "--format=EXR", "--match", code=1
    )
    assert set(contents(tmp_path / "out")) == {"sample-1-hdr.exr", "sample-1-hdr (2).exr"}


def test_bad_requests_write_nothing(ces, card, tmp_path):
    for options, sentence in (
        (["--format=gif"], "The format must be one of"),
        (["--format=png", "--gain-map"], "cannot hold a gain map"),
        (["--ev=-2,0,2"], "apply to one bracket"),
    ):
        assert sentence in ces("merge", card, "-o", "out/", *options, code=2)
    assert "absent: does not exist" in ces("merge", "absent", "-o", "out/", code=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("options", "name"), [([], "sample-1"), (["--look=vivid"], "sample-2")])
def test_a_bracket_beside_its_pack_is_merged_once_and_keeps_its_edit(ces, tmp_path, options, name):
    ces("pack", *write(tmp_path / "card", originals()), *options)
    assert "1 bracket merged; 1 found both" in ces("merge", "card", "-o", "out/")
    assert set(contents(tmp_path / "out")) == {f"{name}-hdr.jpg"}


def test_cancel_keeps_what_is_done_and_no_bracket_stays_in_memory(card, tmp_path, monkeypatch):
    job, held, analyse = Job(), [], merge.analyse

    def watched(*arguments):
        bracket = analyse(*arguments)
        held.append(weakref.ref(bracket.photos[0]))
        return bracket

    def cancel_after_two(item):
        gc.collect()
        assert all(photo() is None for photo in held)
        if len(held) == 2:
            job.cancel.set()

    monkeypatch.setattr(merge, "analyse", watched)
    with pytest.raises(Cancelled):
        merge_batch([card], merge.MergeOptions(tmp_path / "out"), job=job, on_item=cancel_after_two)
    assert len(contents(tmp_path / "out")) == 2


@pytest.fixture(scope="module")
def tiles(tmp_path_factory):
    """The dark and the bright end of one scene, 240 columns in common, each metered for itself."""
    folder, scene = tmp_path_factory.mktemp("tiles"), textured(720, 240)
    for name, left, stops, hour in (("a", 0, (0, 2, 4), 1), ("b", 240, (-2, 0, 2), 2)):
        camera = Camera(started=datetime(2025, 1, 1, hour))
        tile = np.ascontiguousarray(scene[:, left : left + 480])
        shoot_bracket(tile, stops, handheld=False, name=name, camera=camera).write(folder)
    return folder


@pytest.mark.parametrize("look", ["--look=natural", "--look=interior", "--rendering=reinhard"])
def test_matched_tiles_agree_where_they_overlap(ces, tiles, look):
    def difference(folder, *options):
        ces("merge", tiles, "-o", folder, "--format=png", look, *options)
        left, right = (np.asarray(Image.open(f"{folder}/{name}-1-hdr.png"), int) for name in "ab")
        return np.abs((left[:, 240:] - right[:, :240]).mean(axis=0)).mean()

    assert difference("matched", "--match") < 3 < 15 < difference("apart")


def test_matched_radiance_has_one_scale(ces, tiles):
    ces("merge", tiles, "-o", "out", "--format=exr", "--match")
    left, right = (read_radiance(f"out/{name}-1-hdr.exr").pixels for name in "ab")
    assert np.median(left[:, 240:] / right[:, :240]) == pytest.approx(1, abs=0.06)
