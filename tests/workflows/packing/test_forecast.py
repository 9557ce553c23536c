import shutil
from pathlib import Path

from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.batch import pack_folders
from ces_app.workflows.packing.forecast import Planned, forecast
from tests.packs import originals, write

MB = 10**6


def test_the_saving_follows_the_kind_of_file_and_the_mode(monkeypatch):
    monkeypatch.setenv("CES_THREADS", "2")
    jpegs, unread = ([Planned([(suffix, 10 * MB)] * 4, Path())] * 10 for suffix in (".JPG", ".CR3"))
    assert str(forecast(jpegs, PackOptions())).startswith("Saves about 100 MB, in about ")
    assert forecast(unread, PackOptions()).packed_bytes == 392 * MB
    assert forecast(jpegs, PackOptions(mode="compact")).packed_bytes == 145 * MB


def test_a_batch_tells_its_forecast_and_warns_of_a_small_disk(tmp_path, monkeypatch):
    for seed in (0, 1):
        write(tmp_path / "card" / str(seed), originals((160, 112), seed))
    usage, heard = shutil.disk_usage(tmp_path), []
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage._replace(free=1000))
    pack_folders([tmp_path / "card"], PackOptions(folder=tmp_path / "new" / "packs"), notify=heard.append)
    assert heard[0].startswith("2 brackets to pack. Saves about")
    assert heard[1].startswith(f"The disk of {tmp_path} may be too small: it has 1 kB free")
