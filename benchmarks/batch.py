"""Memory over a batch of 300 small brackets, and a second run over them: python -m benchmarks.batch"""

import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil

from benchmarks.pages import fill_page, table
from ces_app.sample.bracket import render_bracket
from ces_app.workflows.packing.batch import pack_folders
from ces_app.workflows.reports import BatchItem
from ces_app.workflows.warm_up import warm_up

BRACKETS, SCENES, SIZE = 300, 10, (160, 112)
SHOWN = (10, 50, 100, 150, 200, 250, 300)


def write_card(card: Path) -> None:
    scenes = [render_bracket(*SIZE, (0, 2), seed).files for seed in range(SCENES)]
    for number in range(BRACKETS):
        (card / str(number)).mkdir()
        for name, data in scenes[number % SCENES].items():
            (card / str(number) / f"{number}-{name}").write_bytes(data + number.to_bytes(2))


def main() -> None:
    warm_up()
    process, samples = psutil.Process(), []

    def sample(item: BatchItem) -> None:
        if item.error is not None:
            sys.exit(str(item.error))
        handles = process.num_handles() if sys.platform == "win32" else process.num_fds()
        samples.append((f"{process.memory_info().rss / 1e6:.0f}", threading.active_count(), handles))

    with tempfile.TemporaryDirectory() as card:
        write_card(Path(card))
        started = time.process_time()
        first = pack_folders([card], on_item=sample)
        between = time.process_time()
        second = pack_folders([card])
        ended = time.process_time()
    runs = (("First", first, between - started), ("Second", second, ended - between))
    fill_page(
        "batch",
        memory=table(
            ("Brackets done", "Resident memory, MB", "Threads", "Open files"),
            [(done, *samples[done - 1]) for done in SHOWN],
        ),
        runs=table(
            ("Run", "Packed", "Skipped", "Failed", "Processor time, s"),
            [
                (name, len(run.packed), len(run.skipped), len(run.failed), f"{took:.0f}")
                for name, run, took in runs
            ],
        ),
    )


if __name__ == "__main__":
    main()
