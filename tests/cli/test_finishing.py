import json

import numpy as np
import pytest
from PIL import Image

from ces_app.cli.finish_options import _OPTIONS
from ces_app.hdr.finish.looks import LOOKS
from ces_app.hdr.finish.recipe import LOOK_SETTINGS
from ces_app.workflows.pictures.looks import save_look
from tests.packs import TINY, originals, write


@pytest.fixture
def frames(tmp_path):
    return write(tmp_path / "card", originals(TINY))


def pixels(name):
    return np.asarray(Image.open(name), int)


def test_every_setting_of_a_look_is_an_option_and_every_look_is_in_the_help(ces):
    assert set(_OPTIONS) == {"look", *LOOK_SETTINGS}
    assert all(name in ces("convert", "--help") for name in LOOKS)


def test_a_look_by_name_by_file_and_by_options_is_the_same(ces, frames, looks_folder):
    save_look(LOOKS["vivid"], looks_folder / "My Sky")
    look = LOOKS["vivid"]
    ways = (
        ["--look", "Vivid"],
        ["--look", "my sky"],
        ["--look", looks_folder / "My Sky.look"],
        ["--look=interior", *(f"--{name.replace('_', '-')}={look[name]}" for name in LOOK_SETTINGS)],
    )
    for number, way in enumerate(ways):
        ces("merge", *frames, "-o", f"{number}.png", *way)
        assert np.array_equal(pixels(f"{number}.png"), pixels("0.png"))
    ces("merge", *frames, "-o", "a.tif", "--bits=32")
    ces("convert", "a.tif", "-o", "converted.png", "--look=vivid")
    ces("convert", "a.tif", "-o", "plain.png")
    assert np.array_equal(pixels("converted.png"), pixels("0.png"))
    assert np.abs(pixels("plain.png") - pixels("0.png")).mean() > 3


def test_an_ordinary_photo_is_adjusted_without_being_rendered_again(ces, frames):
    ces("convert", frames[1], "-o", "a.tif", "--saturation=-100", "--bits=8")
    assert np.abs(pixels("a.tif")[..., 1] - np.asarray(Image.open(frames[1]).convert("L"))).mean() < 2


def test_mistakes_are_named_before_any_work(ces, frames, tmp_path):
    (tmp_path / "mine.look").write_text("shadows = 10\n\nhighlight = 3\n")
    for options, sentence in (
        (["--look=mine.look"], "mine.look: line 3: there is no setting called 'highlight'; did you mean"),
        (["--look=absent.look"], "absent.look: does not exist"),
        (["--look=interiour"], "did you mean interior"),
        (["--look", frames[0]], "is not a look"),
        (["--shadows=101"], "Shadows must be a number from -100 to 100"),
        (["--tint=nan"], "Tint must be a number"),
        (["--match"], "need a folder"),
    ):
        (line,) = ces("merge", *frames, "-o", "a.jpg", *options, code=2).splitlines()
        assert sentence in line
    assert "only a rendered cover" in ces("pack", *frames, "--cover=middle", "--full-size", code=2).lower()
    assert {path.name for path in tmp_path.iterdir()} == {"card", "mine.look"}


def test_a_finished_pack_shows_its_export_and_merges_by_its_recipe(ces, frames):
    finish = "--look=interior", "--tint=12.5"
    ces("pack", *frames, "-o", "a.ces.jpg", "--full-size", *finish)
    ces("merge", *frames, "-o", "loose.jpg", *finish)
    ces("merge", "a.ces.jpg", "-o", "packed.jpg")
    assert np.array_equal(pixels("a.ces.jpg"), pixels("loose.jpg"))
    assert np.array_equal(pixels("packed.jpg"), pixels("loose.jpg"))
    found = json.loads(ces("info", "a.ces.jpg", "--json"))
    assert (
        found["format"] == 1
        and "tint = 12.5" in found["recipe"]
        and "tint = 12.5" in ces("info", "a.ces.jpg")
    )
    ces("merge", "a.ces.jpg", "-o", "natural.png", "--look=natural")
    ces("merge", *frames, "-o", "default.png")
    assert np.array_equal(pixels("natural.png"), pixels("default.png"))
