import json

import pytest

from ces_app import info
from ces_app.cli.app import run
from tests.cards import Card


@pytest.fixture
def card(tmp_path):
    """Two bursts of two and a photo over, in which no bracket is found."""
    card = Card(tmp_path / "card")
    for scene, stops in enumerate([(0, 0), (0, 0), (0,)]):
        card.shoot(scene, stops)
    return card.folder


def test_scan_says_why_it_found_nothing_and_takes_a_count(card, capsys):
    assert run(["scan", str(card)]) == 0
    said = capsys.readouterr().err
    assert "No bracket was found: many neighbouring photos" in said and "--frames N" in said
    assert run(["scan", str(card), "--frames", "2", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["brackets"] == [["IMG_1.JPG", "IMG_2.JPG"], ["IMG_3.JPG", "IMG_4.JPG"]]
    assert (found["singles"], found["doubts"], found["why_none"]) == (["IMG_5.JPG"], [None, None], None)
    assert run(["scan", str(card), "--frames", "3"]) == 0
    assert "doubtful: the pause before IMG_3.JPG" in capsys.readouterr().out


@pytest.mark.parametrize("named", [False, True])
def test_pack_takes_a_count_and_carries_a_live_photos_movie(card, tmp_path, capsys, named):
    (card / "IMG_1.MOV").write_text("movie")
    (card / "IMG_1.psd").write_text("layers")
    paths = sorted(card.glob("*.JPG")) if named else [card]
    assert run(["pack", *map(str, paths), "--frames", "2", "-o", f"{tmp_path}/packs/"]) == 0
    held = [sorted(file.name for file in info(pack).files) for pack in (tmp_path / "packs").iterdir()]
    assert sorted(held) == [["IMG_1.JPG", "IMG_1.MOV", "IMG_2.JPG"], ["IMG_3.JPG", "IMG_4.JPG"]]
    assert "not in the pack: IMG_1.psd." in capsys.readouterr().err


def test_merge_writes_a_file_for_each_bracket_and_replaces_none(card, tmp_path, capsys):
    command = ["merge", str(card), "--frames", "2", "-o", str(tmp_path / "hall.hdr")]
    assert run(command) == 0
    assert sorted(path.name for path in tmp_path.glob("*.hdr")) == ["hall-IMG_1.hdr", "hall-IMG_3.hdr"]
    assert "not merged: IMG_5.JPG." in capsys.readouterr().err
    (tmp_path / "hall-IMG_1.hdr").unlink()
    assert run(command) != 0
    assert not (tmp_path / "hall-IMG_1.hdr").exists()


@pytest.mark.parametrize(
    ("count", "cause"), [("1", "2 to 32 frames, not 1"), ("6", "no folder has 6 photos")]
)
def test_a_count_that_cannot_be_is_refused(card, tmp_path, capsys, count, cause):
    assert run(["merge", str(card), "--frames", count, "-o", str(tmp_path / "hall.hdr")]) == 2
    assert cause in capsys.readouterr().err
