"""Long work in the background. Each job has a process of its own, so that no request waits."""

from __future__ import annotations

import logging
import secrets
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import Any

from hornbeam.model.errors import HornbeamError
from hornbeam.server.problems import (
    BusyError,
    CancelledError,
    NotFoundError,
    ServiceError,
    StorageError,
    TooManyJobsError,
    problem,
    problem_of,
)
from hornbeam.server.service import Service, Write, Written
from hornbeam.server.storage import bases
from hornbeam.server.storage import jobs as stored
from hornbeam.server.storage.jobs import JobResult
from hornbeam.server.workers.process import Task, Watch, Worker

# A learner keeps its time limit by itself, and needs a moment after it to sum up.
_GRACE_SECONDS = 20.0
_INTERRUPTED = problem(503, "the service stopped before the job had ended", "interrupted")
_logger = logging.getLogger("hornbeam")


@dataclass(eq=False)
class _Job:
    description: dict[str, Any]
    work: Task[JobResult] | Write
    seconds: float
    clean_up: Callable[[], object]
    is_cancelled: bool = False
    has_ended: threading.Event = field(default_factory=threading.Event)

    def change(self, **members: Any) -> None:
        # A new dictionary each time, so that other threads never see half of a change.
        self.description = self.description | members


class Jobs:
    """Jobs that have not ended are in memory. What is stored says no more than that they began."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._database = service.database
        self._live: dict[str, _Job] = {}
        # Endings for which the disk had no room.
        self._unstored: dict[str, dict[str, Any]] = {}
        self._queue: deque[_Job] = deque()
        self._workers: set[Worker] = set()
        self._changed = threading.Condition()
        self._is_closed = False
        with self._database.reading() as connection:
            cut_off = stored.unfinished(connection)
        for description in cut_off:
            self._store(description | _ending("failed", error=_INTERRUPTED), JobResult())
        count = service.limits.job_workers
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(count)]
        for thread in self._threads:
            thread.start()

    @property
    def states(self) -> list[str]:
        with self._changed:
            return [job.description["state"] for job in self._live.values()]

    def submit(
        self,
        name: str,
        request: Mapping[str, Any],
        work: Task[JobResult] | Write,
        clean_up: Callable[[], object] = bool,
    ) -> dict[str, Any]:
        """`request` is shown to clients. It has the `task`, and may have a `timeout`."""
        limits, identifier = self._service.limits, secrets.token_hex(8)
        description = {
            "id": identifier,
            "url": f"/kb/{name}/jobs/{identifier}",
            "kb": name,
            "task": request["task"],
            "request": dict(request),
            "state": "queued",
            "progress": {"activity": "waiting", "share": None},
            "created": _now(),
        }
        seconds = min(request.get("timeout") or limits.job_timeout, limits.job_timeout)
        job = _Job(description, work, seconds, clean_up)
        with self._changed:
            if len(self._live) >= limits.job_workers + limits.queue_length:
                raise TooManyJobsError(f"the queue of {limits.queue_length} jobs is full")
            with self._database.writing() as connection:
                stored.add(connection, bases.get_base(connection, name), description)
            self._live[identifier] = job
            self._queue.append(job)
            self._changed.notify()
        return description

    def all(self, name: str) -> list[dict[str, Any]]:
        live = self._in_memory()
        with self._database.reading() as connection:
            found = stored.descriptions(connection, bases.get_base(connection, name))
        return [each if "ended" in each else live.get(each["id"], each) for each in found]

    def get(self, name: str, identifier: str) -> tuple[dict[str, Any], JobResult]:
        description = self._in_memory().get(identifier)
        with self._database.reading() as connection:
            found = stored.find(connection, bases.get_base(connection, name), identifier)
        if found is None:
            raise NotFoundError(f"the knowledge base {name!r} has no job {identifier!r}")
        return found if "ended" in found[0] or description is None else (description, found[1])

    def cancel(self, identifier: str) -> None:
        """Returns when the job has ended."""
        with self._changed:
            if (job := self._live.get(identifier)) is None:
                return
            job.is_cancelled = True
            if was_queued := job in self._queue:
                self._queue.remove(job)
        if was_queued:
            self._end(job, _ending("cancelled"))
        job.has_ended.wait(30)

    def cancel_all(self, name: str) -> None:
        with self._changed:
            jobs = [key for key, job in self._live.items() if job.description["kb"] == name]
        for identifier in reversed(jobs):
            self.cancel(identifier)

    def close(self) -> None:
        """What is cut off here is marked as failed at the next start, as after a crash."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
            workers = list(self._workers)
        for worker in workers:
            worker.stop()
        for thread in self._threads:
            thread.join(5)

    def _serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._queue or self._is_closed)
                if self._is_closed:
                    return
                job = self._queue.popleft()
            job.change(state="running", started=_now(), progress=_progress("starting", None))
            try:
                self._run(job)
            except Exception as error:
                if self._is_closed:
                    return
                self._end(job, _failure(job, error))

    def _run(self, job: _Job) -> None:
        watch = Watch(
            job.seconds,
            _GRACE_SECONDS,
            lambda activity, share: job.change(progress=_progress(activity, share)),
            lambda: job.is_cancelled,
            winds_up=not isinstance(job.work, Write),
        )
        if not isinstance(job.work, Write):
            with self._own_worker() as worker:
                result = worker.run(job.work, watch)
            self._end(job, _ending("cancelled" if job.is_cancelled else "done"), result)
            return

        def finish(connection: Connection, written: Written) -> None:
            """In the write's own transaction: a load is done exactly if it has taken effect."""
            if job.is_cancelled:
                raise CancelledError("the work was cancelled")
            report = {k: written.base.report[k] for k in ("consistent", "complete", "notices")}
            ending = _ending("done", result={"revision": written.base.revision, **report})
            stored.finish(connection, job.description | ending, JobResult())

        self._service.write_with(self._own_worker(is_kept=True), job.work, watch, finish)
        self._release(job)

    @contextmanager
    def _own_worker(self, *, is_kept: bool = False) -> Iterator[Worker]:
        """If it `is_kept`, it goes on to serve requests, which then need not open its work."""
        with self._changed:
            if self._is_closed:
                raise BusyError("the service is shutting down")
            worker = self._service.new_worker()
            self._workers.add(worker)
        try:
            yield worker
        except BaseException:
            is_kept = False
            raise
        finally:
            if is_kept:
                self._service.pool.adopt(worker)
            else:
                worker.stop()
            with self._changed:
                self._workers.discard(worker)

    def _end(self, job: _Job, ending: dict[str, Any], result: JobResult | None = None) -> None:
        self._store(job.description | ending, result or JobResult())
        self._release(job)

    def _store(self, ended: dict[str, Any], result: JobResult) -> None:
        try:
            with self._database.writing() as connection:
                stored.finish(connection, ended, result)
        except StorageError as error:
            self._unstored[ended["id"]] = ended | _ending("failed", error=problem_of(error))

    def _in_memory(self) -> dict[str, dict[str, Any]]:
        with self._changed:
            return {key: job.description for key, job in self._live.items()} | self._unstored

    def _release(self, job: _Job) -> None:
        job.clean_up()
        with self._changed:
            del self._live[job.description["id"]]
        job.has_ended.set()


def _failure(job: _Job, error: Exception) -> dict[str, Any]:
    if job.is_cancelled:
        return _ending("cancelled")
    if not isinstance(error, HornbeamError):
        _logger.error("a job failed unexpectedly", exc_info=error)
        error = ServiceError("the job failed unexpectedly; the service's log has the cause")
    return _ending("failed", error=problem_of(error))


def _ending(state: str, **members: Any) -> dict[str, Any]:
    progress = _progress(state, 1.0 if state == "done" else None)
    return {"state": state, "ended": _now(), "progress": progress, **members}


def _progress(activity: str, share: float | None) -> dict[str, Any]:
    return {"activity": activity, "share": share}


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")
