import json

import numpy as np
import pytest

from ces_app.analysis.geometry import corner_distance
from ces_app.cli.app import run
from ces_app.sample.bracket import render_bracket


@pytest.fixture(scope="module")
def bracket():
    return render_bracket(300, 200, (0, -2, 2))


@pytest.fixture
def files(bracket, tmp_path):
    return [str(path) for path in bracket.write(tmp_path / "day 1")]


def printed(capsys, *arguments):
    assert run([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_analyse_prints_the_known_answers(bracket, files, capsys):
    found = printed(capsys, "analyse", *files)
    assert (found["reference"], np.shape(found["response"])) == ("sample-1.jpg", (3, 256))
    for frame, name, stops, truth in zip(
        found["frames"], bracket.files, bracket.stops, bracket.homographies, strict=True
    ):
        assert (frame["name"], frame["ev"], frame["ev_source"]) == (name, pytest.approx(stops), "exif")
        assert frame["ratio"] == pytest.approx(2**stops, rel=0.5)
        assert corner_distance(np.array(frame["homography"]), truth, 300, 200) < 0.3


def test_a_pack_analyses_as_its_photos_do(files, tmp_path, capsys):
    assert run(["pack", *files, "-o", str(tmp_path / "pack.jpg")]) == 0
    capsys.readouterr()
    assert printed(capsys, "analyse", tmp_path / "pack.jpg") == printed(capsys, "analyse", *files)


def test_the_table_runs_from_dark_to_bright_and_shows_an_override(files, capsys):
    assert run(["analyse", *files, "--ev=,-2.5,"]) == 0
    rows = [line.split()[:3] for line in capsys.readouterr().out.splitlines()[1:4]]
    assert rows == [
        ["sample-2.jpg", "-2.50", "--ev"],
        ["sample-1.jpg", "+0.00", "EXIF"],
        ["sample-3.jpg", "+2.00", "EXIF"],
    ]


def test_scan_names_files_from_the_folder(files, tmp_path, bracket, capsys):
    (tmp_path / "alone.jpg").write_bytes(bracket.files["sample-1.jpg"])
    found = printed(capsys, "scan", tmp_path)
    assert (found["brackets"], found["singles"]) == (
        [[f"day 1/{name}" for name in bracket.files]],
        ["alone.jpg"],
    )


def test_scan_reports_a_damaged_photo_and_goes_on(files, tmp_path, capsys):
    (tmp_path / "empty.jpg").touch()
    assert run(["scan", str(tmp_path)]) == 1
    output = capsys.readouterr()
    assert output.out.endswith("1 bracket, 0 single photos, 0 packs.\n")
    assert output.err.endswith("empty.jpg: is empty.\n")


def test_unusable_input_gets_one_sentence_and_exit_code_2(files, tmp_path, capsys):
    cases = {
        "does not exist": ["scan", str(tmp_path / "gone")],
        "is not a folder": ["scan", files[0]],
        "only one exposure": ["analyse", files[0]],
        "2 exposure values were given for 3 photos": ["analyse", *files, "--ev=1,2"],
    }
    for cause, arguments in cases.items():
        assert run(arguments) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert cause in line
