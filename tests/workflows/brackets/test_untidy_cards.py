import shutil

import pytest
from piexif import ExifIFD, ImageIFD

from ces_app.base.errors import InputError
from ces_app.sample.camera import Camera
from ces_app.sample.dng import dng_bracket
from ces_app.workflows.brackets.scan import scan
from ces_app.workflows.brackets.sources import choose_files, left_behind
from tests.cards import Card, view

AEB = (0, -2, 2)


@pytest.fixture
def card(tmp_path):
    return Card(tmp_path)


def on_whole_seconds(card):
    for path in card.folder.rglob("*.JPG"):
        card.retag(path, {ExifIFD.SubSecTimeOriginal: None})


@pytest.mark.parametrize("auto", [True, False])
@pytest.mark.parametrize("rest", [0, 4])
@pytest.mark.parametrize("lost", [0, 4, 8, 14])
def test_a_deleted_frame_costs_only_its_own_set(card, auto, rest, lost):
    sets = [card.shoot(0, AEB, after=rest, auto=auto) for _ in range(5)]
    (card.folder / sets[lost // 3].pop(lost % 3)).unlink()
    on_whole_seconds(card)
    assert card.brackets() == sets
    missing = "a frame seems to be missing, as the brackets around it have 3"
    assert card.doubts()[lost // 3] == missing


@pytest.mark.parametrize("auto", [True, False])
def test_three_frames_then_five_with_stray_shots_all_around(card, auto):
    card.shoot(0, (0,), auto=auto)
    sets = [card.shoot(0, AEB, after=6, auto=auto), card.shoot(0, (0, -4, -2, 2, 4), after=6, auto=auto)]
    card.shoot(0, (1,), after=6, auto=auto)
    sets.append(card.shoot(0, AEB, after=6, auto=auto))
    card.shoot(0, (-1,), after=6, auto=auto)
    on_whole_seconds(card)
    assert card.brackets() == sets
    assert card.doubts() == [None] * 3


def test_file_0001_follows_9999_within_one_second(card):
    card.naming = lambda count: f"IMG_{(count + 9993) % 9999 + 1:04}.JPG"
    sets = [card.shoot(0, AEB, after=4, pause=0.05) for _ in range(3)]
    on_whole_seconds(card)
    assert sets[1] == ["IMG_9998.JPG", "IMG_9999.JPG", "IMG_0001.JPG"]
    assert sorted(card.brackets()) == sorted(sets)


@pytest.mark.parametrize("auto", [True, False])
def test_time_decides_among_the_sky_tiles_of_a_panorama(card, auto):
    sets = [card.shoot(scene, AEB, after=3, auto=auto) for scene in (0, "sky", "sky", "sky", 1)]
    assert card.brackets() == sets
    assert [doubt is not None and "too little detail" in doubt for doubt in card.doubts()] == [0, 1, 1, 1, 0]


def test_someone_walking_past_the_lens_does_not_break_the_bracket(card):
    names = card.shoot(0, (0, -2)) + card.shoot(1, (-1,), after=0) + card.shoot(0, (1, 2), after=0)
    assert card.brackets() == [names]
    assert card.doubts() == ["IMG_3.JPG does not look like the other frames"]


def test_a_shutter_pressed_thrice_midway_leaves_one_bracket(card):
    assert [card.shoot(0, (0, 1.3, 1.3, 1.3, 2), pause=8, auto=False)] == card.brackets()


@pytest.mark.parametrize("told_by", ["serial", "prefix", "number"])
def test_two_bodies_of_one_model_keep_their_own_brackets(card, told_by):
    card.naming = {
        "serial": "IMG_{:04}.JPG".format,
        "prefix": lambda count: f"{'AB'[count % 2]}_{count:04}.JPG",
        "number": lambda count: f"IMG_{count + count % 2 * 5000:04}.JPG",
    }[told_by]
    names = [card.shoot(0, (step,), after=0)[0] for step in AEB for _ in range(2)]
    if told_by == "serial":
        for place, name in enumerate(names):
            card.retag(name, {ExifIFD.BodySerialNumber: str(place % 2)})
    assert sorted(card.brackets()) == sorted([names[::2], names[1::2]])


@pytest.mark.parametrize(("second", "sizes"), [("101MAKER", [5]), ("102MAKER", [3, 2]), ("best", [3, 2])])
def test_a_bracket_runs_on_only_into_the_next_numbered_folder(card, second, sizes):
    card.naming = lambda n: (
        f"DCIM/100MAKER/IMG_{9996 + n}.JPG" if n < 4 else f"DCIM/{second}/IMG_000{n - 3}.JPG"
    )
    card.shoot(0, (0, -4, -2, 2, 4), pause=0.05)
    on_whole_seconds(card)
    assert list(map(len, card.brackets())) == sizes


def test_a_copy_of_a_numbered_folder_is_not_mixed_with_it(card):
    card.naming = "100MAKER/IMG_{:04}.JPG".format
    names = card.shoot(0, AEB)
    shutil.copytree(card.folder / "100MAKER", card.folder / "101MAKER")
    assert card.brackets() == [names, names]


@pytest.mark.parametrize(
    ("name", "tags"),
    [
        ("IMG_0001-Edit.JPG", {ImageIFD.Software: "Adobe Photoshop Lightroom"}),
        ("IMG_0001_bw.jpg", {ExifIFD.SubSecTimeOriginal: None}),
        ("IMG_0001 (2).jpg", {ExifIFD.DateTimeOriginal: None}),
        ("IMG_0001-HDR.JPG", {ExifIFD.ExposureTime: (1, 5)}),
        ("IMG_E0001.JPG", {}),
        ("harbour.jpg", {ImageIFD.Software: "GIMP 2.10"}),
    ],
)
def test_a_copy_is_no_exposure_and_is_packed_only_if_named(card, name, tags):
    card.naming = "IMG_{:04}.JPG".format
    frames = [card.folder / frame for frame in card.shoot(0, AEB)]
    copy = shutil.copy(frames[0], card.folder / name)
    card.retag(name, tags)
    report = scan([card.folder])
    assert [list(bracket.files) for bracket in report.brackets] == [frames]
    assert report.copies == report.singles == (copy,)
    assert choose_files([copy, *frames]) == (frames, [copy])


def test_a_photo_and_its_brightened_copy_are_no_bracket(card):
    card.naming = {1: "IMG_1.JPG", 2: "IMG_1-edited.JPG"}.get
    card.shoot(0, (0, 0), pause=0, light=(0, 1.5))
    report = scan([card.folder])
    assert (report.brackets, report.why_none) == ((), "edited copies and merges are not exposures")


def test_frames_named_after_their_merge_are_not_its_copies(card):
    card.naming = "hall_hdr_{}.jpg".format
    names = card.shoot(0, AEB)
    shutil.copy(card.folder / names[0], card.folder / "hall.jpg")
    card.retag("hall.jpg", {ImageIFD.Software: "Photomatix"})
    assert card.brackets() == [names]


def test_one_exported_jpeg_does_not_take_the_place_of_its_raw_file(card):
    raws = dng_bracket(view(0), camera=Camera(started=card.clock))
    for name, data in raws.items():
        (card.folder / name).write_bytes(data)
    card.naming = lambda _: next(iter(raws)).replace(".dng", ".jpg")
    (export,) = card.shoot(0, (-2,), after=0, model="CES Sample")
    card.retag(export, {ImageIFD.Software: "darktable 4.6"})
    (found,) = scan([card.folder]).brackets
    assert [path.name for path in found.files] == [*raws, export]


def test_movies_memos_and_notes_travel_and_the_rest_is_mentioned(card):
    frames = [card.folder / name for name in card.shoot(0, AEB)]
    carried = ["IMG_1.MOV", "IMG_1_01.JPG.xmp", "IMG_2.JPG.supplemental-metadata.json", "IMG_3.WAV"]
    left = ["IMG_2.MP4", "IMG_3.psd"]
    for name in [*carried, *left, "IMG_30.MOV"]:
        (card.folder / name).write_text("data")
    with (card.folder / "IMG_2.MP4").open("r+b") as film:
        film.truncate(101 * 10**6)
    report = scan([card.folder])
    assert [path.name for path in report.brackets[0].companions] == carried
    assert [path.name for path in report.others] == [*left, "IMG_30.MOV"]
    for named in (frames, report.brackets[0].files):
        assert choose_files(named) == (frames, [card.folder / name for name in carried])
    assert [path.name for path in left_behind(*choose_files(frames))] == left
    with pytest.raises(InputError, match=r"IMG_30\.MOV: is not a photo"):
        choose_files([*frames, card.folder / "IMG_30.MOV"])


def test_a_count_overrules_the_pixels_and_warns_once_it_is_out_of_step(card):
    sets = [card.shoot(scene, (0, 0, 0), after=10) for scene in range(3)]
    assert (card.brackets(), card.brackets(frames=3), card.doubts(frames=3)) == ([], sets, [None] * 3)
    (card.folder / "IMG_5.JPG").unlink()
    assert card.brackets(frames=3) == [sets[0], ["IMG_4.JPG", "IMG_6.JPG", "IMG_7.JPG"]]
    assert card.doubts(frames=3)[0] is None
    assert "the pause before IMG_7.JPG" in card.doubts(frames=3)[1]


@pytest.mark.parametrize(
    ("scenes", "after", "why"),
    [
        ((0, 0, 0), 1, "neighbouring photos differ too little in exposure"),
        ((0, 1, 2), 1, "neighbouring photos show different views"),
        ((0, 1, 2, 2), 1, "most neighbouring photos show different views"),
        ((0, 0, 0), 700, "neighbouring photos were taken more than ten minutes apart"),
    ],
)
def test_a_folder_without_a_bracket_says_why(card, scenes, after, why):
    for scene in scenes:
        card.shoot(scene, (0,), after=after)
    assert scan([card.folder]).why_none.startswith(why)
