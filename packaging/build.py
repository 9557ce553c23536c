"""Build this system's download of the installed CES: a .tar.gz, a Windows installer or a macOS disk image.

python packaging/build.py [OUTPUT FOLDER]
"""

import argparse
import platform
import shutil
import subprocess
import sys
import sysconfig
import tarfile
from importlib.metadata import version
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

HERE = Path(__file__).resolve().parent
RESOURCES = HERE.parent / "resources"
VERSION = version("ces-app")


def draw_icons(work: Path) -> None:
    reader = QImageReader(str(RESOURCES / "ces.svg"))
    reader.setScaledSize(QSize(1024, 1024))
    if not reader.read().save(str(work / "ces.png")):
        sys.exit(f"Could not draw the icon: {reader.errorString()}")
    with Image.open(work / "ces.png") as icon:
        icon.save(work / "ces.ico")
        icon.save(work / "ces.icns")


def freeze(output: Path, work: Path) -> None:
    python = Path(sys.base_prefix if sys.platform == "win32" else sysconfig.get_path("stdlib"))
    shutil.copy(python / "LICENSE.txt", work / "PYTHON.txt")
    folders = ["--distpath", str(output), "--workpath", str(work)]
    subprocess.run(
        [sys.executable, "-m", "PyInstaller", "--noconfirm", *folders, HERE / "ces.spec"], check=True
    )


def copy_system_licences(internal: Path) -> None:
    """Libraries taken from the build machine have no wheel to bring their notices."""
    if not shutil.which("dpkg-query"):
        print("This is not a Debian system: add the licences of the bundled system libraries yourself.")
        return
    patterns = [f"*/{library.name}" for library in internal.glob("lib*.so*") if not library.is_symlink()]
    owners = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True).stdout
    for package in {line.partition(":")[0] for line in owners.splitlines()}:
        if (notice := Path("/usr/share/doc", package, "copyright")).is_file():
            shutil.copy(notice, internal / "licences" / f"{package}.txt")


def linux_archive(output: Path, name: str) -> Path:
    bundle = output / "CES"
    for source, folder in (
        (RESOURCES / "ces.desktop", "share/applications"),
        (RESOURCES / "ces.svg", "share/icons/hicolor/scalable/apps"),
        (HERE / "linux" / "org.ces_app.CES.metainfo.xml", "share/metainfo"),
        (HERE / "linux" / "install.sh", "."),
        (HERE.parent / "LICENSE", "."),
    ):
        (bundle / folder).mkdir(parents=True, exist_ok=True)
        shutil.copy(source, bundle / folder)
    copy_system_licences(bundle / "_internal")
    target = output / f"{name}.tar.gz"
    with tarfile.open(target, "w:gz", compresslevel=4) as archive:
        archive.add(bundle, bundle.name)
    return target


def windows_installer(output: Path, name: str) -> Path:
    compiler = shutil.which("iscc") or sys.exit("Inno Setup's iscc is not on the path.")
    settings = [f"/DVersion={VERSION}", f"/DBuilt={output}", f"/O{output}", f"/F{name}"]
    subprocess.run([compiler, *settings, HERE / "windows" / "ces.iss"], check=True)
    return output / f"{name}.exe"


def macos_disk_image(output: Path, name: str) -> Path:
    contents, target = output / "work" / "disk", output / f"{name}.dmg"
    shutil.rmtree(contents, ignore_errors=True)
    subprocess.run(["ditto", output / "CES.app", contents / "CES.app"], check=True)  # keeps the signature
    (contents / "Applications").symlink_to("/Applications")
    subprocess.run(
        ["hdiutil", "create", "-ov", "-volname", "CES", "-srcfolder", contents, target], check=True
    )
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", nargs="?", type=Path, default=HERE.parent / "dist")
    output = parser.parse_args().output.resolve()
    system, wrap = {
        "linux": ("linux", linux_archive),
        "win32": ("windows", windows_installer),
        "darwin": (f"macos{platform.mac_ver()[0].partition('.')[0]}", macos_disk_image),  # and later
    }[sys.platform]
    work = output / "work"
    work.mkdir(parents=True, exist_ok=True)
    draw_icons(work)
    freeze(output, work)
    print(wrap(output, f"CES-{VERSION}-{system}-{platform.machine().lower()}"))


if __name__ == "__main__":
    main()
