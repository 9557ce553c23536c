import tempfile

import numpy as np
import pytest

from ces_app.analysis.bracket import analyse
from ces_app.base.errors import InputError
from ces_app.base.job import Job
from ces_app.hdr.files.export import ExportSettings, export
from ces_app.hdr.files.read import read_hdr
from ces_app.hdr.merge.large import merge_in_strips
from ces_app.hdr.merge.merging import merge_photos
from ces_app.hdr.merge.plan import MergeSettings, plan_merge
from ces_app.hdr.render.renderings import prepare
from tests.hdr.scenes import opened, share_apart, shot, textured, turned


def planned(orientation):
    photos = [turned(photo, orientation) for photo in shot(textured(300, 600), handheld=True)]
    return photos, plan_merge(photos, analyse(photos), MergeSettings(crop=orientation == 6))


@pytest.mark.parametrize("orientation", [1, 3, 6])
def test_strips_give_the_same_files_as_a_merge_in_memory(orientation):
    photos, plan = planned(orientation)
    both = merge_photos(photos, plan), merge_in_strips(photos, plan, Job())
    renderer = prepare("natural", both[0])
    whole, strips = (
        np.asarray(opened(export(each, ".png", ExportSettings(), renderer)), int) for each in both
    )
    assert np.abs(whole - strips).mean() < 0.02
    for extension, settings, limit in (
        (".exr", ExportSettings(), 1e-3),
        (".jpg", ExportSettings(gain_map=True), 0.08),
    ):
        whole, strips = (read_hdr(export(each, extension, settings, renderer), "a").pixels for each in both)
        assert share_apart(strips, whole) < limit


def test_a_folder_that_cannot_hold_the_frames_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(InputError, match=r"gone.*cannot hold the decoded frames"):
        merge_in_strips(*planned(1), Job())
