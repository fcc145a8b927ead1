import itertools
import threading
import time

import pytest

from explorer.live import pool as pool_module
from explorer.live.heartbeat import REFRESH_SHARE, SHORTEST_PERIOD, Timetable
from explorer.live.pool import Client, Job, Pool
from tests.explorer.support import until


@pytest.fixture
def pool():
    yield (made := Pool(1))
    made.shut_down()


def counting(stop):
    yield from itertools.count()


def test_a_tab_with_many_jobs_gets_no_more_time_than_a_tab_with_one(pool, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(pool_module, "time", type("Clock", (), {"monotonic": staticmethod(lambda: clock[0])}))
    turns, ready = [], threading.Event()

    def work_for(name):
        def work(stop):
            ready.wait()
            while len(turns) < 400:
                turns.append(name)
                clock[0] += 0.05
                yield name

        return work

    greedy, modest = Client(), Client()
    for job in [Job(greedy, work_for("greedy")) for _ in range(5)] + [Job(modest, work_for("modest"))]:
        pool.submit(job)
    ready.set()
    until(lambda: not len(pool))
    assert turns.count("modest") == pytest.approx(200, abs=2)


def test_no_more_jobs_run_at_once_than_there_are_workers():
    pool, inside, most = Pool(2), [], []

    def work(stop):
        for _ in range(3):
            inside.append(1)
            time.sleep(0.005)
            most.append(len(inside))
            inside.pop()
            yield

    for _ in range(30):
        pool.submit(Job(Client(), work))
    until(lambda: not len(pool))
    assert len(most) == 90 and max(most) == 2
    until(lambda: not pool._threads)


def test_one_endless_step_does_not_shut_the_others_out(pool):
    def endless(stop):
        while not stop.is_set():
            time.sleep(0.01)
        yield

    pool.submit(Job(Client(), endless))
    until(lambda: pool._held)
    pool.submit(other := Job(Client(), counting, steps=3))
    until(lambda: other.latest == 2)


def test_a_cancelled_job_is_closed_even_while_it_is_paused(pool):
    closed = threading.Event()

    def work(stop):
        try:
            yield from itertools.count()
        finally:
            closed.set()

    pool.submit(job := Job(Client(), work, steps=1))
    until(lambda: job.latest == 0)
    pool.cancel(job)
    until(lambda: closed.is_set() and not len(pool))
    assert job.latest == 0


def test_a_job_that_raises_leaves_the_pool_working(pool, caplog):
    def broken(stop):
        yield 1 / 0

    pool.submit(bad := Job(Client(), broken))
    pool.submit(good := Job(Client(), counting, steps=2))
    until(lambda: bad.done and good.latest == 1)
    assert isinstance(bad.error, ZeroDivisionError) and "failed" in caplog.text


def test_refreshes_get_rarer_as_tabs_are_added():
    timetable = Timetable()
    waits = [timetable.book(now=100.0) for _ in range(30)]
    assert waits[0] == pytest.approx(SHORTEST_PERIOD)
    assert 29 * timetable.cost / (waits[-1] - waits[0]) == pytest.approx(REFRESH_SHARE)
