import json
from threading import Event

import piexif
import pytest

from ces_app.base.errors import Cancelled
from ces_app.base.job import Job
from ces_app.sample.camera import Camera
from ces_app.sample.dng import dng_bracket
from ces_app.workflows.brackets.scan import scan
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.pack import pack
from tests.cards import Card, view


@pytest.fixture
def card(tmp_path):
    return Card(tmp_path)


@pytest.mark.parametrize("auto", [True, False])
@pytest.mark.parametrize(
    "stops",
    [
        (0, -2, 2),
        (2, 0, -2),
        (0, 0, -2, 2),
        (0, -2, 0, 2),
        (-1, 1),
        (0, -0.3, 0.3),
        (-3, -2, -1, 0, 1, 2),
        (0, -1, 1, -2, 2),
    ],
    ids=str,
)
def test_any_order_and_a_repeated_exposure_make_one_bracket(card, stops, auto):
    assert [card.shoot(0, stops, auto=auto)] == card.brackets()


def test_long_exposures_and_slow_hands_do_not_split_a_bracket(card):
    expected = [card.shoot(0, (0, -2, 2, -1, 1), base=400), card.shoot(1, (-2, 0, 2), pause=200, auto=False)]
    assert card.brackets() == expected


@pytest.mark.parametrize("options", [{}, {"auto": False}, {"exif": False}], ids=str)
def test_the_same_view_bracketed_again_and_again_is_cut_where_it_starts_over(card, options):
    assert [card.shoot(0, (0, -2, 2), after=0, **options) for _ in range(3)] == card.brackets()


def test_a_bracket_retaken_a_stop_brighter_or_with_more_frames_is_another(card):
    expected = [card.shoot(0, stops, auto=False) for stops in ((-2, 0, 2), (-1, 1, 3))]
    expected += [card.shoot(1, stops) for stops in ((0, -1, 1), (-3, -1.5, 0, 1.5, 3))]
    assert card.brackets() == expected


@pytest.mark.parametrize("exif", [True, False])
def test_the_pixels_part_views_that_time_would_join(card, exif):
    expected = [card.shoot(0, (-3, -2), exif=exif), card.shoot(1, (-1, 0, 1), after=0, exif=exif)]
    assert card.brackets() == expected


def test_bursts_time_lapses_and_single_shots_are_left_alone(card):
    card.shoot(0, (0, 0, 0, 0))  # a focus bracket
    card.shoot(1, (0,) * 8, pause=10, auto=False, light=[-0.1 * step for step in range(8)])
    card.shoot(2, (-2, 0, 2), auto=False, light=(0, 0, 0.1))  # metered, in changing light
    for scene in (3, 4, 5):
        card.shoot(scene, (scene - 4,), after=1)
    card.shoot(5, (-1,), after=3600)
    report = scan([card.folder])
    assert (report.brackets, len(report.singles)) == ((), card.count)


def test_a_test_shot_is_not_part_of_the_automatic_bracket_after_it(card):
    card.shoot(0, (0.5,), auto=False)
    assert [card.shoot(0, (0, -2, 2), after=5)] == card.brackets()


def test_a_later_shot_joins_a_hand_made_bracket_only_if_it_extends_it(card):
    first = card.shoot(0, (-2, 0, 2), pause=3, auto=False)
    card.shoot(0, (0,), after=120, auto=False)
    second = card.shoot(1, (-2, -1, 0), pause=3, auto=False) + card.shoot(1, (2,), after=120, auto=False)
    assert card.brackets() == [first, second]


def test_a_black_frame_stays_with_its_bracket(card):
    assert [card.shoot(0, (0, -14, 2))] == card.brackets()


def test_two_cameras_at_once_keep_their_own_brackets(card):
    shots = [card.shoot(0, (step,), after=0, model=model) for step in (-2, 0, 2) for model in "AB"]
    assert card.brackets() == [[name for (name,) in shots[first::2]] for first in (0, 1)]


def test_an_orientation_tag_that_flips_does_not_split_a_bracket(card):
    names = card.shoot(0, (-2, 0, 2))
    card.retag(names[1], {piexif.ImageIFD.Orientation: 6})
    assert card.brackets() == [names]


@pytest.mark.parametrize("raw_name", ["img_{}.DNG", "RAW_{}.dng"])
def test_twins_and_sidecars_ride_along_and_are_not_exposures(card, raw_name):
    camera = Camera(started=card.clock)
    names = card.shoot(0, (-2, 0, 2), after=0, pause=1, model="CES Sample")
    extra = ["IMG_1.xmp", raw_name.format(2) + ".XMP"]
    for number, data in enumerate(dng_bracket(view(0)[:-20, :-20], camera=camera).values(), 1):
        extra.append(raw_name.format(number))
        (card.folder / extra[-1]).write_bytes(data)
    for name in [*extra[:2], "orphan.xmp"]:
        (card.folder / name).write_text("<x:xmpmeta/>")
    report = scan([card.folder])
    assert [[path.name for path in bracket.frames] for bracket in report.brackets] == [names]
    assert sorted(path.name for path in report.brackets[0].companions) == sorted(extra)
    assert report.singles == report.unreadable == ()


def test_raw_alone_is_grouped(tmp_path):
    files = dng_bracket(view(0), name="été")
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    assert Card(tmp_path).brackets() == [list(files)]


def test_packs_and_clutter_are_left_alone_and_damage_is_named(tmp_path):
    folder = tmp_path / "DCIM" / "100CANON"
    folder.mkdir(parents=True)
    frames = tuple(folder / name for name in Card(folder).shoot(0, (-2, 0, 2)))
    pack(frames, PackOptions(output=folder / "renamed.jpg"))
    (tmp_path / ".Trashes").mkdir()
    (tmp_path / ".Trashes" / "IMG_1.JPG").write_bytes(frames[0].read_bytes())
    for name in ("._IMG_1.JPG", "MVI_4.MOV", "notes.txt", "IMG_9.JPG"):
        (folder / name).write_bytes(b"\0\5\x16\7 not a photo")
    report = scan([tmp_path, frames[0], folder / "._IMG_1.JPG"])
    assert ([bracket.files for bracket in report.brackets], report.singles) == ([frames], ())
    assert report.packs == (folder / "renamed.jpg",)
    assert [error.subject for error in report.unreadable] == [folder / "IMG_9.JPG"]


def test_a_scan_can_be_cancelled(card):
    card.shoot(0, (-2, 0, 2))
    cancel = Event()
    with pytest.raises(Cancelled):
        scan([card.folder], Job(lambda *_: cancel.set(), cancel))


def test_the_real_card(photos):
    expected = json.loads((photos / "card-brackets.json").read_text())
    assert sorted(map(sorted, Card(photos / "card").brackets())) == sorted(map(sorted, expected))


def test_each_real_folder_is_one_bracket(photos):
    expected = [
        sorted(set(folder.iterdir()) - set(folder.glob("*.txt")))
        for folder in (photos / "brackets").iterdir()
    ]
    assert sorted(sorted(bracket.frames) for bracket in scan([photos / "brackets"]).brackets) == sorted(
        expected
    )
