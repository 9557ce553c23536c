"""The bundle's install.sh, in a home folder of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="installs into a Linux desktop")


@pytest.fixture
def home(tmp_path):
    (tmp_path / "home").mkdir()
    return tmp_path / "home"


@pytest.fixture
def run(tmp_path, home):
    """Runs a command as the user, beside a bundle whose `ces` prints its arguments."""
    bundle = tmp_path / "my apps" / "CES"
    for source, folder in (
        ("resources/ces.desktop", "share/applications"),
        ("resources/ces.svg", "share/icons/hicolor/scalable/apps"),
        ("packaging/linux/org.ces_app.CES.metainfo.xml", "share/metainfo"),
        ("packaging/linux/install.sh", "."),
    ):
        (bundle / folder).mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / source, bundle / folder)
    (bundle / "ces").write_text('#!/bin/sh\nprintf "%s|" "$@"')
    (bundle / "ces").chmod(0o755)
    environment = {"HOME": str(home), "PATH": os.defpath, "XDG_DATA_DIRS": str(tmp_path / "share")}
    return lambda *command: subprocess.check_output(command, cwd=bundle, env=environment, text=True)


def test_the_menu_entries_pass_on_the_selection_and_go_away_again(run, home):
    run("./install.sh")
    share = home / ".local/share"
    assert run(share / "nautilus/scripts/Pack with CES", "a 1.jpg", "-b.jpg") == "--pack|--|a 1.jpg|-b.jpg|"
    dolphin = (share / "kio/servicemenus/ces-unpack.desktop").read_text().splitlines()
    assert "Name=Unpack with CES" in dolphin and dolphin[-1].endswith('my apps/CES/ces" --unpack %F')
    run("./install.sh", "--remove")
    assert {path.name for path in home.rglob("*") if not path.is_dir()} <= {"mimeinfo.cache"}


@pytest.mark.skipif(not shutil.which("xdg-mime"), reason="needs xdg-utils")
def test_the_usual_viewer_still_opens_jpegs(run, tmp_path):
    applications = tmp_path / "share/applications"
    applications.mkdir(parents=True)
    (applications / "viewer.desktop").write_text("[Desktop Entry]\nExec=true\nMimeType=image/jpeg;\n")
    (applications / "mimeinfo.cache").write_text("[MIME Cache]\nimage/jpeg=viewer.desktop;\n")
    run("./install.sh")
    assert run("xdg-mime", "query", "default", "image/jpeg") == "viewer.desktop\n"
