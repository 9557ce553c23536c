"""Brackets found on generated cards, and the time of a scan: python -m benchmarks.grouping"""

import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from itertools import cycle
from pathlib import Path

from benchmarks.pages import bracket_paths, fill_parts, table
from benchmarks.processes import CES, run
from ces_app.format.jpeg.segments import header_segments
from ces_app.photos.photo import read_photo
from tests.shoots import Card, found_on

SEEDS = range(5000, 5200)
SIZES = (1250, 2500, 5000)
CAMERA_BRACKETS = ("walking-people-3", "canon-18mp-3", "sony-6mp-5", "panasonic-4mp-9")
EXIFTOOL = ("-fast2", "-q", "-T", "-DateTimeOriginal", "-ExposureTime", "-FNumber", "-ISO")
KEPT_PICTURE = 260_000  # bytes


def accuracy() -> dict[str, str]:
    brackets, exact, others, taken, marked = (Counter[str]() for _ in range(5))
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            card = Card(Path(folder), seed).fill()
            found = found_on(card)
        brackets.update(card.brackets.values())
        exact.update(episode for names, episode in card.brackets.items() if names in found)
        others.update(card.others.values())
        taken.update(card.others[name] for names in found for name in names if name in card.others)
        for names, doubt in found.items():
            verdict = "right" if names in card.brackets else "wrong"
            marked.update([verdict, *([f"{verdict} marked"] if doubt else [])])
    rows = [(episode.capitalize(), total, exact[episode]) for episode, total in brackets.most_common()]
    rows.append(("**All**", brackets.total(), exact.total()))
    parts = (
        table(
            ("Brackets", "Shot", "Found exactly", "Share"), [(*row, f"{row[2] / row[1]:.2%}") for row in rows]
        ),
        table(
            ("Other photos", "Shot", "Taken into a bracket"),
            [(episode.capitalize(), total, taken[episode]) for episode, total in others.most_common()],
        ),
        f"Marked as doubtful: {marked['wrong marked']} of the {marked['wrong']} wrong groups, and "
        f"{marked['right marked']} of the {marked['right']} right ones. "
        f"Seeds {SEEDS[0]} to {SEEDS[-1]}.",
    )
    return {"accuracy": "\n\n".join(parts)}


def camera_card(folder: Path, size: int) -> None:
    """Each bracket keeps its own pauses, and starts 30 s after the one before it ends."""
    brackets = [[read_photo(path) for path in bracket_paths(name)] for name in CAMERA_BRACKETS]
    clock, number = datetime(2025, 1, 1), 0
    for photos in cycle(brackets):
        photos.sort(key=lambda photo: photo.metadata.taken)
        shift = clock - photos[0].metadata.taken.replace(microsecond=0)
        for photo in photos:
            clock, number = photo.metadata.taken.replace(microsecond=0) + shift, number + 1
            if number > size:
                return
            start = photo.data[: header_segments(photo.data)[-1].end + KEPT_PICTURE]
            old, new = (f"{time:%Y:%m:%d %H:%M:%S}".encode() for time in (photo.metadata.taken, clock))
            (folder / f"IMG_{number:04}.JPG").write_bytes(start.replace(old, new))
        clock += timedelta(seconds=30)


def generated_card(folder: Path, size: int) -> None:
    card = Card(folder, SEEDS[0])
    card.renamed = False
    while len(card.others) + sum(map(len, card.brackets)) < size:
        card.fill(1)


def timed(fill: Callable[[Path, int], None], size: int) -> tuple[object, ...]:
    with tempfile.TemporaryDirectory() as folder:
        fill(Path(folder), size)
        ours = run(*CES, "scan", folder, "--json").seconds
        if size < SIZES[-1]:
            return size, f"{ours:.1f}", "", ""
        theirs = run(shutil.which("exiftool"), *EXIFTOOL, folder).seconds
    return size, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"


def speed(name: str, fill: Callable[[Path, int], None]) -> dict[str, str]:
    if not shutil.which("exiftool"):
        sys.exit("This part needs exiftool.")
    return {name: table(("Photos", "CES, s", "exiftool, s", "Ratio"), [timed(fill, size) for size in SIZES])}


if __name__ == "__main__":
    cards = {"camera": camera_card, "generated": generated_card}
    fill_parts(
        "grouping",
        {"accuracy": accuracy} | {name: partial(speed, name, fill) for name, fill in cards.items()},
    )
