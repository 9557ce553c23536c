"""What the window does for each system: menus, files handed over, the file manager's errands, and colour."""

import io
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms
from PySide6.QtGui import QAction, QSurfaceFormat

from ces_app.gui import app
from ces_app.gui.commands import COMMANDS
from ces_app.gui.model import work
from ces_app.gui.widgets import screen_colour
from ces_app.photos.colour import ADOBE_RGB, DISPLAY_P3, SRGB, ColourSpace, icc_profile


def test_only_about_and_quit_move_to_the_application_menu(user):
    roles = {command.name: user.window.commands[command.name].menuRole() for command in COMMANDS}
    moved = {name: role for name, role in roles.items() if role != QAction.MenuRole.NoRole}
    assert moved == {"about": QAction.MenuRole.AboutRole, "quit": QAction.MenuRole.QuitRole}


def test_the_words_that_started_the_program_are_not_opened_as_files(user, monkeypatch):
    monkeypatch.setattr(app, "_LAUNCHING", 0)
    opened, words = [], ["python3", ".venv/bin/ces", "given.jpg"]
    handed = app.HandedOver(user.window, opened.append, words)
    for name in (*(str(Path(word).absolute()) for word in words), "a.jpg", "b.jpg"):
        handed.add(name)
    user.wait(lambda: opened and not handed._words)
    handed.add("given.jpg")
    user.wait(lambda: opened[1:])
    assert opened == [[Path("a.jpg"), Path("b.jpg")], [Path("given.jpg")]]


def from_file_manager(user, errand, paths):
    user.window.intake.open(paths, partial(app.start_errand, user.window, errand))
    user.settle()


def test_pack_and_unpack_with_ces_start_at_once_and_keep_the_computer_awake(launch, card, monkeypatch):
    events, before = [], {path: path.read_bytes() for path in card.iterdir()}
    monkeypatch.setattr(work, "stay_awake", lambda: events.append("awake") or partial(events.append, "free"))
    from_file_manager(launch(), "pack", [card])
    packs = sorted(card.glob("*.ces.jpg"))
    assert len(packs) == 3 and events == ["awake", "free"]
    for path in before:
        path.unlink()
    from_file_manager(launch(), "unpack", packs)
    assert {path: path.read_bytes() for path in before} == before


def test_an_errand_with_nothing_to_do_says_so(user, bracket):
    from_file_manager(user, "unpack", bracket)
    assert "There is nothing to unpack." in user.reads()
    assert sorted(bracket[0].parent.iterdir()) == sorted(bracket)


def profile(primaries):
    return icc_profile(ColourSpace(primaries))


def by_little_cms(image, source, target):
    profiles = (ImageCms.ImageCmsProfile(io.BytesIO(each)) for each in (source, target))
    return np.asarray(ImageCms.profileToProfile(image, *profiles), int)


@pytest.fixture
def monitor(monkeypatch):
    def plug_in(icc):
        monkeypatch.setattr(screen_colour, "_by_screen", {})
        monkeypatch.setattr(screen_colour, "monitor_profile", lambda widget: icc)

    return plug_in


@pytest.mark.parametrize(
    ("photos", "screen"),
    [(SRGB, DISPLAY_P3), (DISPLAY_P3, DISPLAY_P3), (ADOBE_RGB, DISPLAY_P3), (ADOBE_RGB, SRGB)],
)
def test_the_screen_shows_what_a_managed_viewer_shows_of_the_export(user, tmp_path, monitor, photos, screen):
    monitor(profile(screen))
    paths = [tmp_path / f"{index}.png" for index in range(2)]
    for path, green in zip(paths, [(10, 120, 30), (17, 165, 45)], strict=True):  # too green for sRGB
        Image.new("RGB", (96, 64), green).save(path, icc_profile=profile(photos))

    def is_shown(path):
        with Image.open(path) as image:
            expected = by_little_cms(image.convert("RGB"), image.info["icc_profile"], profile(screen))[32, 48]
        shown = user.screen()
        return np.abs(shown[len(shown) // 2, shown.shape[1] // 2] - expected).max() <= 3

    user.drop(*paths)
    assert is_shown(user.items[0].stack.frames[user.window.workspace.look.frame].path)
    user.press("4")
    user.export_as(tmp_path / "export.jpg")
    assert is_shown(tmp_path / "export.jpg")


@pytest.mark.parametrize("icc", [None, b"", b"no profile", profile(DISPLAY_P3)[:200]], ids=range(4))
def test_a_monitor_without_a_usable_profile_is_srgb(user, monitor, icc):
    monitor(icc)
    assert screen_colour.screen_space(user.window) == screen_colour.qt_space(SRGB)


def test_macos_is_told_which_space_the_pixels_are_in(user, monkeypatch):
    usual = QSurfaceFormat.defaultFormat()
    try:
        with monkeypatch.context() as patch:
            patch.setattr("sys.platform", "darwin")
            screen_colour.declare_colour_space()
        assert screen_colour.screen_space(user.window) == screen_colour.qt_space(DISPLAY_P3)
        assert QSurfaceFormat.defaultFormat().colorSpace().iccProfile().data() == profile(DISPLAY_P3)
    finally:
        QSurfaceFormat.setDefaultFormat(usual)
