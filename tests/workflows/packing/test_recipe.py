"""The recipe that a pack carries."""

import numpy as np
import pytest

from ces_app.analysis.bracket import analyse
from ces_app.format.container.chunks import read_chunks
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing import cover
from ces_app.workflows.packing.batch import pack_folders
from ces_app.workflows.unpacking.info import info
from ces_app.workflows.unpacking.repair import repair
from ces_app.workflows.unpacking.verify import verify
from tests.hdr.scenes import by_libultrahdr, opened, shot, textured
from tests.packs import (
    SMALL,
    TINY,
    flipped,
    forged,
    originals,
    overwritten,
    pack_of,
    packed,
    record_of,
    saved,
    unpacked,
    write,
)

RECIPE = "rendering = natural\nsaturation = -100\n"


@pytest.fixture(scope="module")
def data():
    return packed(cover="tonemapped", recipe=RECIPE, gain_map=True)


def start_of(data, number):
    return read_chunks(data).streams["e", number][0].start


def test_it_is_optional_data_in_a_format_1_pack_that_glows_in_its_look(tmp_path, data):
    found = info(saved(tmp_path, data))
    assert (found.format, found.recipe) == (1, RECIPE)
    assert {kind for kind in read_chunks(data).kinds if kind.isupper()} == {"M", "P"}
    assert unpacked(tmp_path, data)[1] == originals()
    glowing = by_libultrahdr(data)
    assert glowing.max() > 1.5 and np.ptp(glowing, axis=2).mean() < 0.01
    assert "e" not in read_chunks(packed()).kinds


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: flipped(data, start_of(data, 0) + 20),
        lambda data: flipped(data, start_of(data, 1) + 20),
        lambda data: flipped(flipped(data, start_of(data, 0) + 20), record_of(data).end - 900),
        lambda data: overwritten(data, record_of(data).scans_start + 700, 5000),
    ],
    ids=["first copy", "second copy", "beyond the parity", "the cover"],
)
def test_it_survives_damage_and_repair(tmp_path, data, damage):
    path = saved(tmp_path, damage(data))
    assert info(path).recipe == RECIPE and not verify(path).sound
    copy = repair(path).path
    assert info(copy).recipe == RECIPE and verify(copy).sound


def test_losing_both_copies_is_said_and_costs_no_photo(tmp_path, data):
    path = saved(tmp_path, flipped(flipped(data, start_of(data, 0) + 20), start_of(data, 1) + 20))
    report = repair(path)
    assert "its finishing settings are lost" in report.repairs
    assert info(report.path).recipe is None and verify(report.path).sound


def test_a_long_recipe_is_found_and_does_not_hide_the_manifest(tmp_path, data):
    long = RECIPE + "strokes = 1\n" * 40_000
    assert info(saved(tmp_path, forged(data, recipe=long))).recipe == long


def test_a_frame_cover_keeps_its_pixels_and_carries_the_recipe(tmp_path):
    data = pack_of(originals(TINY), recipe=RECIPE)
    assert np.array_equal(opened(data), opened(originals(TINY)["sample-2.jpg"]))
    assert info(saved(tmp_path, data)).recipe == RECIPE


@pytest.mark.parametrize(("full_size", "size"), [(False, (160, 104)), (True, SMALL)])
def test_the_cover_has_every_pixel_if_asked(monkeypatch, full_size, size):
    monkeypatch.setattr(cover, "LONG_SIDE", 160)
    assert opened(pack_of(originals(), cover="tonemapped", full_size=full_size)).size == size


def test_the_optimal_cover_takes_no_look():
    photos = shot(textured())
    analysis = analyse(photos)
    plain = cover.render_cover(photos, analysis, "optimal")
    assert cover.render_cover(photos, analysis, "optimal", recipe_text=RECIPE) == plain


def test_a_bracket_is_packed_again_for_another_recipe_only(tmp_path):
    write(tmp_path, originals())
    runs = [(None, "middle"), *[(RECIPE, "middle")] * 2, (None, "middle"), *[(RECIPE, "tonemapped")] * 2]
    batches = (pack_folders([tmp_path], PackOptions(recipe=recipe, cover=kind)) for recipe, kind in runs)
    assert [len(batch.packed) for batch in batches] == [1, 1, 0, 0, 1, 0]
