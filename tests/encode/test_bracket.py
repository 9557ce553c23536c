import os
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import pytest

from ces_app.base.errors import CoverEdited, DamagedPack
from ces_app.encode.plan import chain
from ces_app.format.jpeg.segments import APP2, make_segment
from ces_app.format.methods.table import Method
from ces_app.sample.bracket import render_bracket
from tests.format.pictures import decoded, encoded, jpeg, texture


@pytest.fixture(scope="module")
def files():
    return list(render_bracket(480, 320).files.values())


@pytest.fixture(scope="module")
def packed(files):
    return encoded(files)


def hidden_bytes(coded):
    return sum(len(item.payload) for item in coded)


def test_each_frame_follows_its_neighbours_towards_the_root():
    assert chain([4, 3, 2, 1, 0], 2) == [(2, ()), (1, (2,)), (3, (2, 1)), (4, (3, 2)), (0, (1, 2))]
    assert chain([0, 1, 2], 2) == [(2, ()), (1, (2,)), (0, (1, 2))]
    assert chain([0, 1, 2], 0) == [(0, ()), (1, (0,)), (2, (1, 0))]


def test_a_bracket_returns_and_alignment_earns_bytes(files, packed):
    coded, cover = packed
    assert decoded(coded, files, cover) == files
    assert hidden_bytes(coded) < 0.95 * hidden_bytes(encoded(files, without=frozenset(["alignment"]))[0])


def test_the_response_feeds_the_predictor(files):
    plain = frozenset(["tone refinement"])
    assert hidden_bytes(encoded(files, without=plain)[0]) < hidden_bytes(
        encoded(files, without=plain | {"response"})[0]
    )


def test_more_effort_is_smaller(files, packed):
    coded, cover = encoded(files, effort="max")
    assert decoded(coded, files, cover) == files
    assert hidden_bytes(coded) < hidden_bytes(packed[0])


def test_without_the_cover_every_frame_says_why(files, packed):
    assert {type(result) for result in decoded(packed[0], files, None)} == {CoverEdited}


def test_frames_that_need_each_other_are_damage(files, packed):
    coded, cover = packed
    results = decoded([coded[0], replace(coded[1], needs=(0,)), *coded[2:]], files, cover)
    assert [type(result) for result in results] == [DamagedPack] * 2 + [bytes] * 3


def test_a_preview_is_predicted_from_its_own_frame():
    scenes = [texture(960, 640, seed) for seed in range(2)]
    plain = [jpeg(scene) for scene in scenes]
    previews = [
        jpeg(cv2.resize(scene, (400, 267), interpolation=cv2.INTER_AREA), quality=90) for scene in scenes
    ]
    files = [main + b"padding" + preview for main, preview in zip(plain, previews, strict=True)]
    coded, cover = encoded(files)
    assert decoded(coded, files, cover) == files
    assert len(coded[cover].payload) < 0.4 * len(previews[cover])


def test_a_preview_that_spans_segments_returns():
    main, preview = jpeg(texture()), jpeg(texture(seed=1))
    spanning = main[:2] + make_segment(APP2, preview[:9000]) + make_segment(APP2, preview[9000:]) + main[2:]
    files = [spanning, spanning + b"!"]
    coded, cover = encoded(files)
    assert coded[1 - cover].method == Method.JPEG
    assert decoded(coded, files, cover) == files


def test_what_two_threads_made_decodes_on_one_and_on_a_plain_processor(tmp_path, monkeypatch):
    monkeypatch.setenv("CES_THREADS", "2")
    files = list(render_bracket(1280, 800, (-2, 0, 2)).files.values())
    (tmp_path / "coded").write_bytes(pickle.dumps((files, encoded(files), encoded(files, mode="compact"))))
    script = """
import hashlib, pickle, sys
from tests.format.pictures import decoded
files, (exact, cover), (compact, _) = pickle.load(open(sys.argv[1], "rb"))
assert decoded(exact, files, cover) == files
pairs = zip(compact, decoded(compact, files, cover))
print(sum(hashlib.sha256(data).digest() == item.restored.sha256 for item, data in pairs if item.restored))
"""
    environment = os.environ | {"CES_THREADS": "1", "NUMBA_CPU_NAME": "generic"}
    command = [sys.executable, "-c", script, tmp_path / "coded"]
    run = subprocess.run(
        command, env=environment, cwd=Path(__file__).parents[2], capture_output=True, text=True
    )
    assert run.stdout == "2\n", run.stderr


def test_each_lost_payload_spares_every_frame_that_does_not_need_it(files, packed):
    coded, cover = packed
    for lost in range(len(files)):
        gone = {lost}
        for _ in files:
            gone |= {index for index, item in enumerate(coded) if gone.intersection(item.needs)}
        results = decoded([None if index == lost else item for index, item in enumerate(coded)], files, cover)
        assert {index for index, data in enumerate(files) if results[index] != data} == gone
