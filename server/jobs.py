"""Background jobs. Each runs in a worker process of its own, so that no request waits for it."""

from __future__ import annotations

import logging
import secrets
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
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
    StorageError,
    TooManyJobsError,
    UnexpectedError,
    as_storage_error,
    problem,
    problem_of,
)
from hornbeam.server.service import Service, WriteRequest, WriteResult
from hornbeam.server.storage import jobs as job_table
from hornbeam.server.storage import knowledge_bases
from hornbeam.server.storage.jobs import JobResult
from hornbeam.server.workers.process import Supervision, Task, Worker

# A learner enforces its own time limit, and needs a moment after it to put its result together.
_GRACE_SECONDS = 20.0
_INTERRUPTED = problem(503, "the service stopped before the job had ended", "interrupted")
_logger = logging.getLogger("hornbeam")


@dataclass(eq=False)
class _Job:
    description: dict[str, Any]
    work: Task[JobResult] | WriteRequest
    seconds: float
    clean_up: Callable[[], object]
    is_cancelled: bool = False
    future: Future[None] = field(init=False)

    def update(self, **members: Any) -> None:
        # A new dictionary each time, so that other threads never see half of a change.
        self.description = self.description | members


class JobQueue:
    """A job is stored when it is submitted and when it ends. Its progress is only in memory."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._database = service.database
        self._active: dict[str, _Job] = {}
        # Finished jobs whose final state could not be stored, because the disk was full.
        self._unstored: dict[str, dict[str, Any]] = {}
        self._executor = ThreadPoolExecutor(service.limits.job_workers, "job")
        self._workers: set[Worker] = set()
        self._lock = threading.Lock()
        self._is_closed = False
        with self._database.reading() as connection:
            interrupted = job_table.unfinished(connection)
        for description in interrupted:
            self._store(description | _final_state("failed", error=_INTERRUPTED), JobResult())

    @property
    def states(self) -> list[str]:
        with self._lock:
            return [job.description["state"] for job in self._active.values()]

    def submit(
        self,
        name: str,
        request: Mapping[str, Any],
        work: Task[JobResult] | WriteRequest,
        clean_up: Callable[[], object] = lambda: None,
    ) -> dict[str, Any]:
        """`request` is shown to clients. It has the member `task`, and may have a `timeout`."""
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
        with self._lock:
            if len(self._active) >= limits.job_workers + limits.queue_length:
                raise TooManyJobsError(f"the queue of {limits.queue_length} jobs is full")
            with self._database.writing() as connection:
                job_table.add(connection, knowledge_bases.get(connection, name), description)
            self._active[identifier] = job
            job.future = self._executor.submit(self._run, job)
        return description

    def list_all(self, name: str) -> list[dict[str, Any]]:
        active = self._in_memory()
        with self._database.reading() as connection:
            found = job_table.descriptions(connection, knowledge_bases.get(connection, name))
        return [each if "ended" in each else active.get(each["id"], each) for each in found]

    def get(self, name: str, identifier: str) -> tuple[dict[str, Any], JobResult]:
        description = self._in_memory().get(identifier)
        with self._database.reading() as connection:
            found = job_table.find(connection, knowledge_bases.get(connection, name), identifier)
        if found is None:
            raise NotFoundError(f"the knowledge base {name!r} has no job {identifier!r}")
        return found if "ended" in found[0] or description is None else (description, found[1])

    def cancel(self, identifier: str) -> None:
        """Returns when the job has ended."""
        with self._lock:
            if (job := self._active.get(identifier)) is None:
                return
            was_queued = not job.is_cancelled and job.future.cancel()
            job.is_cancelled = True
        if was_queued:
            self._end(job, _final_state("cancelled"))
        elif not job.future.cancelled():
            wait([job.future], timeout=30)

    def cancel_all(self, name: str) -> None:
        with self._lock:
            jobs = [key for key, job in self._active.items() if job.description["kb"] == name]
        for identifier in reversed(jobs):
            self.cancel(identifier)

    def close(self) -> None:
        """Stops the jobs. The next start marks them as failed, as it does after a crash."""
        with self._lock:
            self._is_closed = True
            workers = list(self._workers)
        for worker in workers:
            worker.stop()
        self._executor.shutdown(cancel_futures=True)

    def _run(self, job: _Job) -> None:
        job.update(state="running", started=_now(), progress=_progress("starting", None))
        supervision = Supervision(
            job.seconds,
            _GRACE_SECONDS,
            lambda activity, share: job.update(progress=_progress(activity, share)),
            lambda: job.is_cancelled or self._is_closed,
            returns_partial=not isinstance(job.work, WriteRequest),
        )
        try:
            if isinstance(job.work, WriteRequest):
                self._write(job, job.work, supervision)
                return
            with self._dedicated_worker() as worker:
                result = worker.run(job.work, supervision)
            self._end(job, _final_state("cancelled" if job.is_cancelled else "done"), result)
        except Exception as error:
            if not self._is_closed:
                self._end(job, _failure(job, error))

    def _write(self, job: _Job, write: WriteRequest, supervision: Supervision) -> None:
        def finish(connection: Connection, written: WriteResult) -> None:
            """Runs in the write's transaction, so the job is `done` only if the write commits."""
            if job.is_cancelled:
                raise CancelledError("the work was cancelled")
            report = {k: written.stored.report[k] for k in ("consistent", "complete", "notices")}
            done = _final_state("done", result={"revision": written.stored.revision, **report})
            job_table.finish(connection, job.description | done, JobResult())

        self._service.write_on(self._dedicated_worker(joins_pool=True), write, supervision, finish)
        self._release(job)

    @contextmanager
    def _dedicated_worker(self, *, joins_pool: bool = False) -> Iterator[Worker]:
        """If it `joins_pool`, it serves requests afterwards from what it has just loaded."""
        with self._lock:
            if self._is_closed:
                raise BusyError("the service is shutting down")
            worker = self._service.new_worker()
            self._workers.add(worker)
        try:
            yield worker
        except BaseException:
            joins_pool = False
            raise
        finally:
            if joins_pool:
                self._service.pool.adopt(worker)
            else:
                worker.stop()
            with self._lock:
                self._workers.discard(worker)

    def _end(self, job: _Job, final_state: dict[str, Any], result: JobResult | None = None) -> None:
        self._store(job.description | final_state, result or JobResult())
        self._release(job)

    def _store(self, ended: dict[str, Any], result: JobResult) -> None:
        try:
            with self._database.writing() as connection:
                job_table.finish(connection, ended, result)
        except StorageError as error:
            self._unstored[ended["id"]] = ended | _final_state("failed", error=problem_of(error))

    def _in_memory(self) -> dict[str, dict[str, Any]]:
        with self._lock:
            return {key: job.description for key, job in self._active.items()} | self._unstored

    def _release(self, job: _Job) -> None:
        job.clean_up()
        with self._lock:
            del self._active[job.description["id"]]


def _failure(job: _Job, error: Exception) -> dict[str, Any]:
    if job.is_cancelled:
        return _final_state("cancelled")
    error = as_storage_error(error) or error
    if not isinstance(error, HornbeamError):
        _logger.error("a job failed unexpectedly", exc_info=error)
        error = UnexpectedError("job")
    return _final_state("failed", error=problem_of(error))


def _final_state(state: str, **members: Any) -> dict[str, Any]:
    progress = _progress(state, 1.0 if state == "done" else None)
    return {"state": state, "ended": _now(), "progress": progress, **members}


def _progress(activity: str, share: float | None) -> dict[str, Any]:
    return {"activity": activity, "share": share}


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")
