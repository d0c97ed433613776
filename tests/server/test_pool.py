"""Which worker a request gets, and when one starts or ends. The workers here are stand-ins."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from hornbeam.server.problems import CancelledError
from hornbeam.server.workers import pool as pooling
from tests.server.serving import wait_until


class StandIn:
    def __init__(self, **revisions):
        self.revisions, self.is_alive, self.is_usable = revisions, True, True

    def stop(self):
        self.revisions, self.is_alive, self.is_usable = {}, False, False


def pool_of(*workers, size=3):
    pool = pooling.WorkerPool(
        size, StandIn, lambda worker, name: worker.revisions.update({name: 9})
    )
    for number, worker in enumerate(workers):
        worker.revisions[number] = 0  # or it would take the place of the one before
        pool.adopt(worker)
    for number, worker in enumerate(workers):
        del worker.revisions[number]
    return pool


def leased(pool, **options):
    with pool.lease(30, "kb", **options) as worker:
        return worker


def test_a_request_waits_for_the_worker_that_is_up_to_date(monkeypatch):
    monkeypatch.setattr(pooling, "_WAIT_TO_REPLAY", 30)
    pool = pool_of(fresh := StandIn(kb=2), StandIn(kb=1))
    with ThreadPoolExecutor() as threads:
        with pool.lease(30, "kb") as first:
            second = threads.submit(leased, pool)
            wait_until(lambda: pool.waiting)
        assert first is second.result() is fresh


def test_a_slow_request_does_not_hold_up_the_next():
    pool = pool_of(StandIn(kb=2), stale := StandIn(kb=1))
    with pool.lease(30, "kb"), pool.lease(30, "kb") as second:
        assert second is stale
        assert leased(pool).revisions == {"kb": 9}


def test_a_request_that_is_given_up_leaves_the_queue():
    pool = pool_of(StandIn(kb=1), size=1)
    with pool.lease(30, "kb"), pytest.raises(CancelledError):
        leased(pool, is_cancelled=lambda: True)
    assert (pool.busy, pool.waiting) == (0, 0)


def test_the_last_worker_gets_a_successor():
    pool = pool_of(StandIn(kb=1))
    with pool.lease(30, "kb") as worker:
        worker.stop()
    wait_until(lambda: [each.revisions for each in pool.workers] == [{"kb": 9}])


@pytest.mark.parametrize(
    ("idle_seconds", "replicated", "left"),
    [(30, (), [1, 2, 2, 3]), (0, (), [1, 3]), (0, ["kb"], [1, 2, 3])],
)
def test_idle_workers_end_unless_they_hold_something(idle_seconds, replicated, left):
    pool = pool_of(StandIn(kb=3), StandIn(kb=2), StandIn(kb=2), StandIn(kb=1, other=1), size=4)
    pool.retire(idle_seconds, replicated)
    assert sorted(worker.revisions["kb"] for worker in pool.workers) == left
