"""Seeded cards as people fill them, with the right grouping. A test and the grouping benchmark share them.

A card is one camera's day: a few episodes, each a few seconds to a quarter of an hour after the last.
"""

import struct
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache
from math import exp, log

import cv2
import numpy as np
import piexif
from piexif import ExifIFD, ImageIFD

from ces_app.sample.camera import Camera, expose, rational
from ces_app.workflows.brackets.scan import scan

WIDTH, HEIGHT = 160, 108
WORLDS = 24
AUTO, MANUAL, BRACKET = 0, 1, 2  # values of ExposureMode
MARKED_TIMES = np.array(
    [1 / (n * 10**power) for power in (1, 2, 3) for n in (1, 1.3, 1.5, 2, 2.5, 3, 4, 5, 6, 8)]
    + [n * 10.0**power for power in (-1, 0, 1, 2) for n in (1.25, 1.6, 2, 2.5, 3, 4, 5, 6, 8, 10)]
)


@cache
def world(number):
    """Radiance, six views wide and three high. The top view's height is clear sky."""
    random = np.random.default_rng(number)
    height, width = 3 * HEIGHT, 6 * WIDTH

    def noise(size):
        coarse = random.standard_normal((height // size + 2, width // size + 2)).astype(np.float32)
        return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)

    stops = sum(noise(size) * size ** random.uniform(0.1, 0.5) for size in (2, 5, 12, 30))
    ground = 0.1 * 2.0 ** (stops / stops.std() * random.uniform(0.7, 2.2))
    rows = np.arange(height, dtype=np.float32)[:, None]
    sky = 0.25 * 2.0 ** (rows / height + 0.1 * noise(300))
    return np.where(rows < HEIGHT * (1.45 + 0.1 * noise(40)), sky, ground).astype(np.float32)


@dataclass
class View:
    world: int
    x: float
    y: float
    shake: float  # the spread of a hand's aim, as a share of the width; 0 on a tripod
    walker: bool
    metered_time: float


@dataclass
class Card:
    """`brackets` maps each true bracket's names to its episode. `others` does so for every other photo."""

    folder: object
    seed: int
    brackets: dict = field(default_factory=dict)
    others: dict = field(default_factory=dict)

    def __post_init__(self):
        self.random = np.random.default_rng([17, self.seed])
        self.whole_seconds, self.tags, self.stamps_end = (self.chance(share) for share in (0.5, 0.6, 0.3))
        self.sequence_numbers = self.tags and self.chance(0.3)
        self.records_bias, self.dark_frames = self.chance(0.6), self.chance(0.3)
        self.renamed = self.chance(0.2)  # afterwards, so that the numbers show no deletions
        self.number = int(self.random.integers(9900, 9999) if self.chance(0.3) else 1 + self.seed % 9000)
        self.clock = datetime(2025, 5, 1, 9) + timedelta(seconds=self.random.random())
        self.view = None

    def chance(self, share):
        return bool(self.random.random() < share)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def between(self, low, high):
        return exp(self.random.uniform(log(low), log(high)))

    def wait(self, seconds):
        self.clock += timedelta(seconds=seconds)

    def fill(self, episodes=8):
        for _ in range(episodes):
            self.pick(*EPISODES)(self)
        return self

    def move(self, *, may_stay=True, night=False):
        """Go on to the next episode, which may be of the same view."""
        if may_stay and not night and self.view and self.chance(0.3):
            return self.wait(self.between(15, 900))
        self.wait(self.between(4, 900))
        number = int(self.random.integers(WORLDS - 1))
        self.view = View(
            world=number + (self.view is not None and number >= self.view.world),
            x=self.random.uniform(0.2, 1.0) * WIDTH,
            y=self.random.uniform(0.9, 1.8) * HEIGHT,
            shake=0.0 if night or self.chance(0.5) else self.between(0.003, 0.02),
            walker=self.chance(0.3),
            metered_time=2.0 ** (self.random.integers(*((0, 10) if night else (-27, -15))) / 3),
        )

    def expose(self, stops, mode, *, light=0.0, blur=0.0, sequence=0, deleted=False):
        """One photo, `stops` from the meter's reading, in `light` stops more light. Returns its name."""
        seconds = self.view.metered_time * 2.0**stops
        stamp = self.clock + timedelta(seconds=seconds * self.stamps_end)
        self.wait(seconds * (2 if self.dark_frames and seconds >= 1 else 1))
        if not (deleted and self.renamed):
            self.number = self.number + 1 if self.renamed else self.number % 9999 + 1
        if deleted:
            return None
        bias = stops if mode == BRACKET and self.records_bias else 0
        marked = float(MARKED_TIMES[np.abs(np.log(MARKED_TIMES / seconds)).argmin()])
        tags = {
            ExifIFD.ExposureTime: rational(marked if 1 / 8000 < seconds < 1000 else seconds),
            ExifIFD.FNumber: (8, 1),
            ExifIFD.ISOSpeedRatings: 100,
            ExifIFD.DateTimeOriginal: f"{stamp:%Y:%m:%d %H:%M:%S}",
            ExifIFD.ExposureBiasValue: (round(10 * bias), 10),
            ExifIFD.ExposureMode: MANUAL if mode == BRACKET and not self.tags else mode,
        }
        if not self.whole_seconds:
            tags[ExifIFD.SubSecTimeOriginal] = f"{stamp.microsecond // 10_000:02}"
        if self.sequence_numbers:
            tags[ExifIFD.MakerNote] = struct.pack(">HHHIH6x", 1, 0xB04A, 3, 1, sequence)
        name = f"trip-{self.number}.jpg" if self.renamed else f"DSC_{self.number:04}.JPG"
        (self.folder / name).write_bytes(_camera_jpeg(self._picture(stops + light, blur), tags))
        return name

    def _picture(self, stops, blur):
        view, random = self.view, self.random
        right, down, turn = random.normal(0, view.shake, 3) * (WIDTH, WIDTH, 50)
        aim = cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), turn, 1 + 0.01 * blur)
        aim[:, 2] += (view.x + right, view.y + down)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        light = cv2.warpAffine(world(view.world), aim, (WIDTH, HEIGHT), None, flags, cv2.BORDER_REFLECT)
        if view.walker and view.y > HEIGHT / 2:
            place = int(self.clock.timestamp() * 12) % WIDTH
            cv2.ellipse(light, (place, 70), (8, 26), 0, 0, 360, 0.04, -1)
        if blur:
            light = cv2.GaussianBlur(light, (0, 0), blur)
        return expose(light * np.float32(2.0**stops), Camera(), random)

    def ladder(self, most=9):
        """Exposures in stops, in the order of shooting."""
        count = min(self.pick(2, 3, 3, 3, 3, 4, 5, 5, 6, 7, 8, 9), most)
        steps = (1, 2, 3) if count == 2 else (1 / 3, 2 / 3, 1, 1, 2, 2, 3)
        step = self.pick(*(step for step in steps if step * (count - 1) <= 10))
        rising = [step * (place - count // 2) for place in range(count)]
        return self.pick(
            rising,
            rising[::-1],
            sorted(rising, key=abs),
            sorted(rising, key=lambda stops: (abs(stops), -stops)),
            sorted(rising, key=bool),
            [float(stops) for stops in self.random.permutation(rising)],
        )

    def drive(self):
        """Seconds between the frames of an automatic bracket. Drones and phones are slow, and say so."""
        return self.between(0.08, 2.5 if self.tags else 1.2)

    def bracket(self, episode, ladder, pause, *, mode=BRACKET, spread=0.1, drift=0.0):
        """One in eight has lost a frame, if a stop or more is left."""
        lost = self.random.integers(len(ladder)) if self.chance(1 / 8) else None
        left = [stops for place, stops in enumerate(ladder) if place != lost]
        if len(left) > 1 and max(left) - min(left) < 1:
            lost = None
        names, base = [], self.view.metered_time
        self.view.metered_time *= 2.0**drift
        for place, stops in enumerate(ladder):
            self.wait(pause * exp(self.random.normal(0, spread)) if place else 0)
            sequence = place + 1 if mode == BRACKET else 0
            names.append(self.expose(stops, mode, light=drift / 2, sequence=sequence, deleted=place == lost))
        self.view.metered_time = base
        kept = tuple(filter(None, names))
        if len(kept) > 1:
            self.brackets[kept] = episode
        else:
            self.others[kept[0]] = "lone frame"

    def other(self, episode, stops=0.0, mode=AUTO, **how):
        self.others[self.expose(stops, mode, **how)] = episode

    def test_shot(self, share):
        """Perhaps a shot of the same view, at any exposure, with some seconds to either side."""
        if self.chance(share):
            self.wait(self.between(4, 40))
            self.other("test shot", self.pick(0, 0, 0, -1, 0.7, 1), self.pick(AUTO, MANUAL, BRACKET))
            self.wait(self.between(4, 40))


def _camera_jpeg(grey, tags):
    picture = cv2.imencode(".jpg", grey)[1].tobytes()
    camera = {ImageIFD.Make: "SONY", ImageIFD.Model: "Simulated"}
    exif = piexif.dump({"0th": camera, "Exif": tags, "1st": {}, "thumbnail": picture})
    return b"\xff\xd8\xff\xe1" + (len(exif) + 2).to_bytes(2) + exif + picture[2:]


def automatic(card):
    """One to three brackets of a view, not always alike."""
    card.move()
    ladder, drive = card.ladder(), card.drive()
    card.test_shot(0.4)
    for _ in range(card.pick(1, 1, 2, 3)):
        card.bracket("automatic", ladder, drive, drift=card.pick(0, 0, 1 / 3, -1))
        card.wait(drive + card.between(3, 40))
        card.test_shot(0.2)
        ladder = card.ladder() if card.chance(0.3) else ladder


def time_lapse(card):
    """Bracketed, with the meter following the light. The sets may come back to back."""
    card.move()
    ladder, drive = card.ladder(most=5), card.drive()
    rest = drive if card.chance(0.15) else drive + card.between(2, 60)
    for number in range(card.random.integers(4, 10)):
        card.bracket("time-lapse", ladder, drive, drift=number // 4 / 3)
        card.wait(rest)
        card.test_shot(0.04)


def panorama(card):
    """Bracketed tiles that overlap by a third. A row of them may be clear sky."""
    card.move(may_stay=False)
    ladder, drive, rows = card.ladder(most=5), card.drive(), [card.view.y, 10.0][: card.pick(1, 2)]
    for card.view.y in rows:
        for column in range(card.pick(3, 4)):
            card.view.x = (0.2 + column * 2 / 3) * WIDTH
            card.bracket("panorama", ladder, drive)
            card.wait(drive + card.between(2, 8))
    card.move(may_stay=False)


def long_exposures(card):
    card.move(night=True)
    ladder, drive = card.ladder(most=5), card.drive()
    for _ in range(card.pick(1, 2, 3)):
        card.bracket("long exposures", ladder, drive)
        card.wait(drive + card.between(3, 60))
    card.move(may_stay=False)


def by_hand(card):
    """A dial turned between frames. Only a longer pause sets a test shot or a retake apart."""
    card.move(may_stay=False, night=card.chance(0.2))
    ladder, pace = card.ladder(), card.between(3, 25)
    if card.chance(0.25):
        card.other("test shot", 0, MANUAL)
        card.wait(pace * card.between(4, 12))
    for _ in range(card.pick(1, 1, 1, 2)):
        card.bracket("by hand", ladder, pace, mode=MANUAL, spread=0.35)
        card.wait(pace * card.between(3, 12))
    card.move(may_stay=False)


def burst(card):
    """The meter may waver by a third of a stop, and lamps may flicker by as much."""
    card.move()
    mode, drive, flicker = card.pick(AUTO, MANUAL), card.between(0.05, 0.5), card.pick(0, 0, 1 / 3)
    for place in range(card.random.integers(2, 14)):
        stops = card.pick(0, 0, 1 / 3, -1 / 3) if mode == AUTO else 0
        card.other("burst", stops, mode, light=card.random.uniform(-flicker, flicker), sequence=place + 1)
        card.wait(drive)


def focus_stack(card):
    """Cameras tag these as brackets too."""
    card.move()
    mode, pace, count = card.pick(BRACKET, MANUAL), card.between(0.1, 6), card.random.integers(3, 14)
    for place in range(count):
        sequence = place + 1 if mode == BRACKET else 0
        card.other("focus stack", 0, mode, blur=0.3 + 3 * abs(place / count - 0.4), sequence=sequence)
        card.wait(pace)


def plain_time_lapse(card):
    """One exposure, under passing clouds or at dusk."""
    card.move()
    pace, fade, light = card.between(2, 30), card.pick(0, -0.1), 0.0
    for _ in range(card.random.integers(6, 16)):
        light += fade + card.random.normal(0, 0.15)
        card.other("plain time-lapse", 0, MANUAL, light=light)
        card.wait(pace)


def snapshots(card):
    """Single photos, each of another view, or the tiles of a panorama on automatic exposure."""
    tiles = card.chance(0.4)
    card.move(may_stay=False)
    for _ in range(card.random.integers(2, 7)):
        stops = card.pick(-1, -1 / 3, 0, 2 / 3, 1)
        card.other("snapshot", stops, AUTO if tiles else card.pick(AUTO, MANUAL), light=-stops / 2)
        if tiles:
            card.view.x += WIDTH * 2 / 3
            card.wait(card.between(1, 5))
        else:
            card.move(may_stay=False)


EPISODES = (
    *[automatic] * 4,
    *[by_hand] * 2,
    time_lapse,
    panorama,
    long_exposures,
    burst,
    focus_stack,
    plain_time_lapse,
    snapshots,
)


def found_on(card):
    """The names of each bracket that a scan finds, and its doubt."""
    return {tuple(path.name for path in found.frames): found.doubt for found in scan([card.folder]).brackets}
