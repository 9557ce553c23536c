import pytest

from ces_app.base.errors import Cancelled, InputError
from ces_app.base.job import Job
from ces_app.format.jpeg.segments import APP2, make_segment
from ces_app.hdr.gain_map.container import attach_gain_map
from ces_app.hdr.gain_map.metadata import ISO_SIGNATURE
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing import batch
from ces_app.workflows.packing.batch import pack_folders
from ces_app.workflows.unpacking.verify import verify
from tests.packs import (
    COVER,
    DARK,
    TINY,
    contents,
    originals,
    overwritten,
    packed,
    payload_start,
    saved,
    unpacked,
    write,
)

SIZE = (160, 112)


@pytest.fixture
def card(tmp_path):
    """Two brackets with the same file names, and a single shot."""
    for seed in (0, 1):
        write(tmp_path / "card" / f"10{seed}", originals(SIZE, seed))
    write(tmp_path / "card", {"single.jpg": originals(SIZE)[DARK]})
    return tmp_path / "card"


@pytest.mark.parametrize("threads", ["1", "4"])
def test_every_bracket_is_packed_once(tmp_path, card, monkeypatch, threads):
    monkeypatch.setenv("CES_THREADS", threads)
    options, heard = PackOptions(tmp_path / "packs"), []
    report = pack_folders([card], options, on_item=heard.append)
    again = pack_folders([card], options)
    assert len(heard) == 2 and report.singles == (card / "single.jpg",)
    assert contents(tmp_path / "packs").keys() == {"sample-2.ces.jpg", "sample-2 (2).ces.jpg"}
    for seed, packed_one in enumerate(report.packed):
        assert unpacked(tmp_path, packed_one.path.read_bytes())[1] == originals(SIZE, seed)
    assert [item.packed_in for item in again.items] == [one.path for one in report.packed]


def test_a_renamed_pack_counts_but_a_ruined_one_does_not(tmp_path):
    write(tmp_path, originals())
    earlier = saved(tmp_path, packed(), "holiday.jpg")
    assert [item.packed_in for item in pack_folders([tmp_path]).items] == [earlier]
    earlier.write_bytes(overwritten(packed(), payload_start(packed(), 0), 9000))
    assert [report.path.name for report in pack_folders([tmp_path]).packed] == ["sample-2.ces.jpg"]


def test_a_pack_can_be_named_only_for_a_single_bracket(tmp_path, card):
    options = PackOptions(tmp_path / "a.jpg")
    with pytest.raises(InputError, match="names one pack, but there are 2 brackets"):
        pack_folders([card], options)
    assert [report.path for report in pack_folders([card / "100"], options).packed] == [tmp_path / "a.jpg"]


def test_one_failure_does_not_stop_the_rest(card, monkeypatch):
    pack = batch.pack

    def fragile(files, *arguments):
        if files[0].parent.name == "100":
            raise MemoryError
        return pack(files, *arguments)

    monkeypatch.setattr(batch, "pack", fragile)
    report = pack_folders([card])
    assert [str(item.error) for item in report.failed] == [
        f"{card / '100' / DARK}: there is not enough memory."
    ]
    assert [one.path for one in report.packed] == [card / "101" / "sample-2.ces.jpg"]


def test_cancelling_keeps_what_is_done_and_starts_no_more(card):
    job = Job()
    with pytest.raises(Cancelled):
        pack_folders([card], job=job, on_item=lambda item: job.cancel.set())
    assert [name for name in contents(card) if "ces" in name] == ["100/sample-2.ces.jpg"]


@pytest.mark.parametrize("options", [PackOptions(cover=COVER), PackOptions(ev=(0, 1, 2))])
def test_options_for_one_bracket_are_refused(card, options):
    with pytest.raises(InputError, match="apply to one bracket"):
        pack_folders([card], options)


def test_a_pack_that_lost_its_covers_gain_map_does_not_count(tmp_path):
    files = originals(TINY)
    gain_map = files[DARK][:2] + make_segment(APP2, ISO_SIGNATURE) + files[DARK][2:]
    write(tmp_path, files | {COVER: attach_gain_map(files[COVER], gain_map)})
    (earlier,) = pack_folders([tmp_path]).packed
    assert [item.packed_in for item in pack_folders([tmp_path]).items] == [earlier.path]
    earlier.path.write_bytes(earlier.path.read_bytes().removesuffix(gain_map))
    assert [lost.name for lost in verify(earlier.path).lost] == [COVER]
    assert [report.path.name for report in pack_folders([tmp_path]).packed] == ["sample-2 (2).ces.jpg"]
