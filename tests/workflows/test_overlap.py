import random
import threading

import pytest

from ces_app.base.errors import Cancelled
from ces_app.base.job import Job
from ces_app.workflows.overlap import Demand, demand_of_pack, demand_of_photos, overlapped
from tests.packs import TINY, originals, packed, saved, write

PATIENCE = 60  # seconds; reached only if tasks that must meet never do


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("CES_THREADS", "2")


def test_two_tasks_run_side_by_side_and_results_keep_their_order():
    second_ended = threading.Event()

    def work(item, job):
        if item == 0:
            assert second_ended.wait(PATIENCE)
        second_ended.set()
        return item

    assert list(overlapped(work, range(5), [Demand()] * 5, Job())) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("seed", range(5))
def test_no_task_runs_beside_one_that_it_does_not_fit_with(seed):
    rng, running, lock, heard = random.Random(seed), [], threading.Lock(), []
    demands = [
        Demand(1, rng.choice([0, 6, 20]) * 10**8, frozenset(rng.choice(["a", "b", ""])), rng.random() < 0.1)
        for _ in range(40)
    ]

    def work(demand, job):
        with lock:
            for other in running:
                assert other.memory + demand.memory < 1.15e9 and not other.names & demand.names
                assert not (other.alone or demand.alone) and len(running) == 1
            running.append(demand)
        job.report(1.0, "Working")
        threading.Event().wait(0.002)
        with lock:
            running.remove(demand)

    list(overlapped(work, demands, demands, Job(lambda done, _: heard.append(done))))
    assert heard == sorted(heard) and heard[-1] == pytest.approx(1)


def test_cancelling_stops_the_running_reports_the_finished_and_starts_no_more():
    outer, started, results = Job(), [], []

    def work(item, job):
        started.append(item)
        if item == 0:
            assert job.cancel.wait(PATIENCE)
            job.check()
        outer.cancel.set()
        return item

    with pytest.raises(Cancelled):
        results.extend(overlapped(work, range(4), [Demand()] * 4, outer))
    assert sorted(started) == [0, 1] and results == [1]


def test_brackets_and_packs_with_the_same_names_take_turns(tmp_path):
    loose = demand_of_photos(write(tmp_path, originals(TINY)))
    assert not demand_of_pack(saved(tmp_path, packed(TINY))).fits_beside([loose])
    assert demand_of_pack(tmp_path / "a.ces.jpg", writes=False).fits_beside([loose])
    assert demand_of_pack(tmp_path / "absent") == Demand()
