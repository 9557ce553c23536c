"""Every real bracket and every JPEG form, through pack and unpack: python -m benchmarks.round_trip [PART…]

The parts are `forms`, `brackets` and `damage`. A file that does not come back identical stops the run.
"""

import io
import random
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from PIL import Image

import ces_app
from benchmarks.pages import PHOTOS, bracket_paths, fill_parts, table
from ces_app.format.container.reader import open_pack
from ces_app.workflows.reports import PackInfo

TRIALS = 200


def round_trip(paths: Sequence[Path], cover: str = "middle") -> tuple[PackInfo, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        report = ces_app.pack(paths, folder, cover=cover)
        ces_app.unpack(report.path, Path(folder, "out"))
        data = report.path.read_bytes()
        for path in paths:
            back = Path(folder, "out", path.name)
            if back.read_bytes() != path.read_bytes() or back.stat().st_mtime_ns != path.stat().st_mtime_ns:
                sys.exit(f"{path} did not come back")
            if path.name == report.info.cover and _pixels(data) != _pixels(path.read_bytes()):
                sys.exit(f"the pack does not show {path}")
    print(f"{paths[0]}: identical", file=sys.stderr)
    return report.info, data


def _pixels(jpeg: bytes) -> bytes:
    return Image.open(io.BytesIO(jpeg)).tobytes()


def forms() -> dict[str, str]:
    """Each file is the cover once, and once is hidden behind the file before it."""
    paths = [
        path for folder in ("jpeg-forms", "gain-maps", "raw") for path in sorted((PHOTOS / folder).iterdir())
    ]
    rendered, stored = [], []
    for cover, hidden in zip(paths, paths[1:] + paths[:1], strict=True):
        info, _ = round_trip([cover, hidden], cover.name)
        rendered += [cover.name] * (info.cover != cover.name)
        stored += [hidden.name for file in info.files if file.name == hidden.name and file.method == "stored"]
    rows = [
        ("Identical as the cover and as a hidden frame", f"{len(paths)} of {len(paths)}"),
        ("Needed a rendered cover", ", ".join(f"`{name}`" for name in rendered)),
        ("Stored with the general compressor", ", ".join(f"`{name}`" for name in stored)),
    ]
    return {"forms": table(("Outcome", "Files"), rows)}


def bracket_row(name: str) -> tuple[object, ...]:
    info, data = round_trip(bracket_paths(name))
    manifest = open_pack(data).manifest
    framing = len(data) - manifest.picture_size - sum(entry.payload_size for entry in manifest.entries)
    return name, len(info.frames), f"{framing:,}", f"{framing / len(data):.2%}"


def brackets() -> dict[str, str]:
    rows = [bracket_row(folder.name) for folder in sorted((PHOTOS / "brackets").iterdir())]
    return {
        "brackets": table(("Bracket", "Frames, all identical", "Container, bytes", "Share of the pack"), rows)
    }


def damage() -> dict[str, str]:
    _, data = round_trip(bracket_paths("canon-night-4"))
    record, chance, rows = open_pack(data).record, random.Random(0), []
    assert record is not None
    kinds = {
        "One flipped bit": lambda part: bytes([part[0] ^ 1 << chance.randrange(8)]) + part[1:],
        "4,096 random bytes": lambda part: chance.randbytes(len(part)),
        "4,096 zeros": lambda part: bytes(len(part)),
    }
    for name, spoil in kinds.items():
        mended = 0
        for start in chance.sample(range(record.start, len(data)), TRIALS):
            damaged = data[:start] + spoil(data[start : start + 4096]) + data[start + 4096 :]
            mended += open_pack(damaged).data == data
        rows.append((name, f"{mended} of {TRIALS}"))
    return {"damage": table(("Damage, at a random place", "Mended to the byte"), rows)}


if __name__ == "__main__":
    fill_parts("round_trip", {"forms": forms, "brackets": brackets, "damage": damage})
