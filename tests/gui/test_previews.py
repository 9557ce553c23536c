"""The parts under the window, without one."""

import threading
from itertools import product

import numpy as np
import pytest

from ces_app.base.errors import Cancelled
from ces_app.base.job import Job
from ces_app.gui.model import texts
from ces_app.gui.model.preferences import Preferences
from ces_app.photos.read.pixels import upright
from ces_app.preview.cache import Memo, NotReady
from ces_app.preview.pixels.tiles import Geometry
from ces_app.preview.viewport import Viewport
from ces_app.workflows.wording import shutter_text, time_left


@pytest.mark.parametrize(("orientation", "seed"), list(product(range(1, 9), range(3))))
def test_a_tile_covers_what_is_in_sight_and_lands_where_it_belongs(orientation, seed):
    random = np.random.default_rng(seed)
    width, height = random.integers(400, 700, 2).tolist()
    stored = np.arange(width * height).reshape(height, width)
    geometry, shown = Geometry((width, height), orientation), upright(stored, orientation)
    viewport = Viewport((300, 200), random.uniform(1, 5), tuple(random.uniform(-0.2, 1.2, 2)))
    tile = geometry.detail(viewport)
    box, seen = geometry.box(tile), viewport.visible(geometry.upright_size)
    assert np.all(np.subtract(box, seen) * (1, 1, -1, -1) < 1e-9)
    left, top, right, bottom = np.rint(np.multiply(box, geometry.upright_size * 2)).astype(int)
    assert np.array_equal(upright(tile.cut(stored), orientation), shown[top:bottom, left:right])


def test_no_tile_is_much_larger_than_the_screen():
    geometry = Geometry((20_000, 10_000))
    for zoom in (None, 0.08, 0.2, 0.6, 1.0, 16.0):
        viewport = Viewport((1400, 900), zoom)
        for tile in filter(None, (geometry.whole(viewport), geometry.detail(viewport))):
            assert tile.size[0] <= 1402 and tile.size[1] <= 902


def test_the_memo_forgets_the_least_recently_used_beyond_its_budget():
    memo = Memo((350_000, 0))
    for key in "abc":
        memo.keep(key, np.zeros(100_000, np.uint8))
    memo.recall("a")
    memo.keep("d", (np.zeros(50_000, np.uint8), bytes(50_000)))
    with pytest.raises(NotReady):
        memo.recall("b")
    assert all(memo.recall(key) is not None for key in "acd")


def test_work_is_done_once_and_a_cancelled_waiter_leaves_it_running():
    memo, started, finish, cancelled = Memo(), threading.Event(), threading.Event(), Job()
    worker = threading.Thread(
        target=memo.once, args=("key", lambda: (started.set(), finish.wait(), 7)[2], Job())
    )
    worker.start()
    started.wait()
    cancelled.cancel.set()
    with pytest.raises(Cancelled):
        memo.once("key", lambda: 8, cancelled)
    finish.set()
    assert memo.once("key", lambda: 9, Job()) == 7
    worker.join()


@pytest.mark.parametrize(
    "stored", ["", "None", "[1]", '{"preset": "gone", "gain_map": 3, "cover": [], "recent": [1, [], [2]]}']
)
def test_settings_that_make_no_sense_give_the_defaults(stored):
    assert Preferences.from_json(stored) == Preferences()


def test_numbers_read_as_on_a_camera():
    assert [shutter_text(time) for time in (1 / 250, 0.25, 0.3, 1.3, 30)] == [
        "1/250",
        "1/4",
        "0.3 s",
        "1.3 s",
        "30 s",
    ]
    assert [texts.ev(stops) for stops in (-2, -0.01, 2 / 3, 10)] == ["−2 EV", "0 EV", "+0.7 EV", "+10 EV"]
    assert [time_left(left) for left in (0.1, 33, 200)] == ["1 s left", "35 s left", "3 min left"]
