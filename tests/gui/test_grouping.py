from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog

from tests.cards import Card


def group_every(user, count):
    user.press("Ctrl+G")
    dialog = user.dialog(QInputDialog)
    dialog.setIntValue(count)
    dialog.accept()
    user.settle()


def sizes(user):
    return [len(item.stack.frames) for item in user.items]


def test_a_doubtful_bracket_is_marked_with_its_reason(user, tmp_path):
    card = Card(tmp_path / "card")
    for _ in range(3):
        card.shoot(0, (0, -2, 2), after=5)
    (card.folder / "IMG_5.JPG").unlink()
    user.drop(card.folder)
    assert [text.endswith("Check the grouping") for text in user.cards()] == [False, True, False]
    assert "Check the grouping of 1 bracket." in user.reads()
    user.click_card(user.window.sidebar.list, 1)
    assert "Check the grouping: a frame seems to be missing" in user.reads()


def test_photos_are_grouped_by_count_and_that_can_be_undone(user, tmp_path):
    card = Card(tmp_path / "card")
    card.shoot(0, (0,) * 7)
    (card.folder / "IMG_1.MOV").write_text("movie")
    user.drop(card.folder)
    assert "No bracket was found: neighbouring photos differ too little in exposure" in user.reads()
    group_every(user, 3)
    assert sizes(user) == [3, 3, 1]
    assert card.folder / "IMG_1.MOV" in user.items[0].stack.files
    user.click_card(user.window.sidebar.list, 1)
    user.click_card(user.window.sidebar.list, 2, Qt.KeyboardModifier.ControlModifier)
    group_every(user, 2)
    assert sizes(user) == [3, 2, 2]
    user.press("Ctrl+Z")
    user.press("Ctrl+Z")
    assert sizes(user) == [1] * 7
