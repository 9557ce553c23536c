import random

import pytest

from ces_app.base.errors import InputError
from ces_app.hdr.finish.looks import LOOKS
from ces_app.hdr.finish.recipe import Recipe
from ces_app.hdr.finish.text import read_look, read_recipe, write_look, write_recipe

TEXT = "# Café\nexposure = -0.5\nlocal_contrast = 30\n"
MEANT = Recipe().changed(exposure=-0.5, local_contrast=30)


@pytest.mark.parametrize("name", LOOKS)
def test_looks_and_recipes_come_back(name):
    assert read_look(write_look(LOOKS[name]).encode()) == LOOKS[name]
    recipe = LOOKS[name].changed(deghost="high", rendering="drago")
    assert read_recipe(write_recipe(recipe)) == (recipe, ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_editor_may_save_it(encoding, ending):
    data = TEXT.replace("\n", ending).encode(encoding)
    assert read_look(data) == MEANT
    with pytest.raises(InputError, match="Line 4"):
        read_look(f"{TEXT}oops".replace("\n", ending).encode(encoding))


@pytest.mark.parametrize(
    "text",
    [
        "Exposure: −0,5 EV\nLocal Contrast: +30%",
        "\texposure=-.5 # darker\n\n; old\nlocal-contrast\u00a0=\u00a0“30”;",
        "exposure = –0.50 stops\nclarity = 30.0  \nRENDERING = 'Natural'",
    ],
)
def test_spellings_with_one_meaning(text):
    assert read_look(text.encode()) == MEANT


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("shadow = 3", "line 4: there is no setting called 'shadow'; did you mean shadows"),
        ("shadows = 300", "line 4: shadows must be a number from -100 to 100, not '300'"),
        ("shadows = nan", "line 4: shadows must be a number"),
        ("shadows = 3 0", "line 4: shadows must be a number"),
        ("shadows = 1,000", "line 4: shadows must be a number"),
        ("shadows =", "line 4: shadows must be a number"),
        ("temperature = 5500K", "line 4: temperature must be a number from -100 to 100"),
        ("shadows = 1; tint = 2", "line 4: shadows must be a number"),
        ("rendering = oil", "line 4: rendering must be one of natural, optimal"),
        ("Exposure = 1", "line 4: exposure was already set in line 2"),
        ("deghost = high", "line 4: deghost is an option of the merge"),
        ("shadows 30", "line 4: 'shadows 30' is not of the form name = value"),
    ],
)
def test_a_mistake_names_its_line(line, message):
    with pytest.raises(InputError) as raised:
        read_look((TEXT + line).encode())
    assert raised.value.cause.startswith(message)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no settings"),
        (b"{\\rtf1 tint = 1}", "rich text"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "not a look"),
    ],
)
def test_other_files_are_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        read_look(data)


def test_a_later_versions_recipe_gives_what_is_known_and_a_note():
    recipe, notes = read_recipe("rendering = oil\nvignette = 3\nshadows = 20\n")
    assert recipe == Recipe().changed(shadows=20)
    assert "rendering = oil; vignette = 3" in notes[0]


def test_garbled_text_gives_a_usable_recipe():
    chance, text = random.Random(0), write_look(LOOKS["interior"])
    for _ in range(300):
        letters = list(text)
        for _ in range(8):
            letters[chance.randrange(len(letters))] = chance.choice("0159e.,-=\n#٣\0 ")
        recipe, _ = read_recipe("".join(letters))
        assert abs(recipe.exposure) <= 20 and max(map(abs, vars(recipe.adjustments).values())) <= 100
