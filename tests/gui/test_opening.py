import json
import random

import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QLabel

from ces_app.workflows.packing.pack import pack
from ces_app.workflows.unpacking.info import info
from tests.gui.user import LARGE


def groups(user):
    return [[frame.name for frame in item.stack.frames] for item in user.items]


def test_the_empty_window_offers_a_sample(user, shot, monkeypatch):
    monkeypatch.setattr("ces_app.preview.stacks.sample.render_bracket", lambda: shot)
    assert "Drop a bracket here" in user.reads()
    user.click("Try a Sample")
    assert groups(user) == [list(shot.files)]
    assert user.picture.full == LARGE


def test_the_real_card_is_listed_as_its_brackets(user, photos):
    user.drop(photos / "card")
    expected = json.loads((photos / "card-brackets.json").read_text())
    assert sorted(map(sorted, groups(user))) == sorted(map(sorted, expected))


@pytest.mark.parametrize("content", [b"", b"not a photo", b"\xff\xd8\xff\xe0\x00", b"\x76\x2f\x31\x01broken"])
def test_a_bad_file_gets_its_own_error_and_the_rest_still_opens(user, bracket, content):
    bad = bracket[0].with_name("bad.jpg")
    bad.write_bytes(content)
    user.drop(bad, *bracket)
    assert user.cards()[0].endswith("Ready to pack")
    user.press("Right")
    assert "Cannot be" in user.cards()[1]
    assert "bad.jpg" in user.reads() and "unexpected" not in user.reads()


def test_a_pack_that_an_editor_saved_again_is_called_what_it_was(user, bracket):
    path = pack(bracket).path
    with Image.open(path) as image:
        image.save(path.with_name("edited.jpg"), xmp=image.info["xmp"])
    user.drop(path.with_name("edited.jpg"))
    assert "was a CES pack" in user.reads()


def test_an_empty_folder_says_so(user, tmp_path):
    (tmp_path / "empty").mkdir()
    user.drop(tmp_path / "empty")
    assert "no photos or packs" in user.reads()


def test_names_stay_plain_text(user, bracket):
    renamed = [path.rename(path.with_name(f"&lt;b&gt; & 写真 {path.name}")) for path in bracket]
    user.drop(*renamed)
    assert renamed[1].name in user.reads()
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in user.window.findChildren(QLabel))
    hint = user.window.sidebar.list.model().index(0).data(Qt.ItemDataRole.ToolTipRole)
    assert "&amp;lt;b&amp;gt; &amp; 写真" in hint


def test_split_join_remove_and_undo(user, bracket):
    whole = [path.name for path in bracket]
    user.drop(*bracket)
    user.click("Split Here")
    assert groups(user) == [whole[:1], whole[1:]]
    user.click_card(user.window.sidebar.list, 1, Qt.KeyboardModifier.ControlModifier)
    user.press("Ctrl+J")
    assert groups(user) == [whole]
    user.click("Remove Frame")
    assert groups(user) == [whole[::2], whole[1:2]]
    for _ in range(2):
        user.press("Ctrl+Z")
    assert groups(user) == [whole[:1], whole[1:]]
    user.press("Ctrl+Shift+Z")
    assert groups(user) == [whole]
    user.press("Del")
    assert "Drop a bracket here" in user.reads()
    user.press("Ctrl+Z")
    assert groups(user) == [whole] and all(path.exists() for path in bracket)


def test_a_sidecar_stays_with_its_frame_through_edits(user, bracket):
    bracket[2].with_suffix(".xmp").write_text("<x/>")
    user.drop(bracket[0].parent)
    user.click("Remove Frame")
    user.click("Pack")
    assert [file.name for file in user.items[0].stack.pack.files] == ["a-1.jpg", "a-3.jpg", "a-3.xmp"]


def test_the_cover_and_a_corrected_ev_reach_the_pack(user, bracket):
    user.drop(*bracket)
    user.press("Down")
    user.click("Correct EV…")
    user.dialog(QInputDialog).setDoubleValue(2.5)
    user.dialog().accept()
    user.settle()
    user.click_card(user.window.viewer.filmstrip, 0)
    user.click("Use as Cover")
    user.click("Pack")
    packed = info(bracket[0].with_name("a-1.ces.jpg"))
    assert packed.cover == "a-1.jpg"
    assert [frame.ev for frame in packed.frames] == pytest.approx([0, 2, 4.5], abs=0.01)


def test_a_rendered_cover_can_be_chosen(user, bracket):
    user.drop(*bracket)
    user.choose("Cover", "Merged HDR")
    user.click("Pack")
    assert user.items[0].stack.pack.cover_kind == "tonemapped"


def test_settings_geometry_and_recent_files_are_remembered(launch, bracket):
    user = launch()
    user.drop(*bracket)
    user.click("Merged HDR")
    user.choose("Rendering", "Drago")
    user.choose("Mode", "Compact: Finest")
    user.window.resize(user.window.width(), 640)
    user.window.close()

    user = launch()
    assert user.window.height() == 640
    recent = user.window.commands.recent
    recent.aboutToShow.emit()
    assert recent.actions()[0].text() == "a-1.jpg and 2 more"
    recent.actions()[0].trigger()
    user.settle()
    assert (user.picture.request.look.recipe.rendering, user.window.workspace.preferences.preset) == (
        "drago",
        "finest",
    )


def test_no_run_of_commands_loses_a_photo_or_lists_one_twice(user, card):
    names = [
        "split",
        "join",
        "remove_frame",
        "cover",
        "undo",
        "redo",
        "select_all",
        "next",
        "previous",
        "zoom",
    ]
    names += ["next_frame", "previous_frame", "exposures", "optimal", "merged", "brighter", "inspector"]
    choose = random.Random(0).choice
    user.drop(card)
    for _ in range(300):
        user.window.commands[choose(names)].trigger()
        assert sorted(path for item in user.items for path in item.stack.files) == sorted(card.iterdir())
    user.settle()
    assert "unexpected" not in user.reads()
