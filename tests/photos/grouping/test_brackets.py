import random
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from ces_app.base.job import Job
from ces_app.photos.grouping.brackets import group, group_by_count, why_no_bracket
from ces_app.photos.grouping.shot import Shot
from ces_app.photos.metadata.camera import Metadata
from ces_app.photos.read.header import Header, Kind


class Eye:
    """Knows each shot's view and exposure, and counts how often it is asked to compare."""

    def __init__(self, truth):
        self.truth, self.comparisons = truth, 0

    def brightness(self, shot):
        return self.truth[shot][1]

    def stops_between(self, darker, brighter):
        return self.brightness(brighter) - self.brightness(darker)

    def same_view(self, first, second, closely=False):
        self.comparisons += 1
        views = self.truth[first][0], self.truth[second][0]
        return None if None in views else views[0] == views[1]

    def resemble(self, first, second):
        return bool(self.same_view(first, second))


def shot(number, **tags):
    return Shot(Path(f"IMG_{number:04}.JPG"), Header(Kind.JPEG, 60, 40, Metadata(**tags)))


@pytest.mark.parametrize("seed", range(40))
def test_whatever_the_tags_say_no_shot_is_in_two_brackets_and_the_order_given_is_of_no_account(seed):
    chance, clock, truth = random.Random(seed), datetime(2025, 1, 1), {}
    choices = {
        "exposure_time": [None, 1e-9, 0.01, 0.04, 30, 1e9],
        "bias": [None, 0, -2, 1e9],
        "auto_bracket": [False, True],
        "metered": [False, True],
        "sequence": [None, 1, 2],
    }
    choices = {name: chance.choices(values, k=chance.randint(1, 3)) for name, values in choices.items()}
    for number in chance.sample(range(1, 10_000, chance.choice([1, 160])), 60):
        clock += timedelta(seconds=chance.choice([0, 0.3, 1, 5, 700]))
        tags = {name: chance.choice(values) for name, values in choices.items()}
        truth[shot(number, taken=clock if seed % 4 else None, **tags)] = (
            chance.choice([0, 0, 0, 1, None]),
            chance.choice([0, 0.1, 2, -2, 5]),
        )
    shots, eye = list(truth), Eye(truth)
    for groups in (found := group(shots, eye, Job()), group_by_count(shots, 3)):
        members = [member for each in groups for member in each.shots]
        assert len(members) == len(set(members))
        assert all(2 <= len(each.shots) <= 32 for each in groups)
    assert group(shots[::-1], eye, Job()) == found
    assert "photos" in why_no_bracket(shots, eye)


def test_a_long_series_without_a_pause_keeps_its_phase_and_takes_a_few_comparisons_a_shot():
    truth = {}
    for number in range(900):
        stops, taken = (0, -2, 2)[number % 3], datetime(2025, 1, 1) + timedelta(seconds=int(0.4 * number))
        if number % 100 != 50:
            truth[shot(number + 1, taken=taken, exposure_time=2.0**stops / 100)] = 0, stops
    eye = Eye(truth)
    sets = [
        {(int(member.path.stem[4:]) - 1) // 3 for member in each.shots}
        for each in group(list(truth), eye, Job())
    ]
    assert sets == [{number} for number in range(300)]
    assert eye.comparisons < 3 * len(truth)
