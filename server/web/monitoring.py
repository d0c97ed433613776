"""The request log, and the metrics for Prometheus."""

from __future__ import annotations

import json
import logging
from collections.abc import Iterator
from datetime import UTC, datetime

from flask import Response, request
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from hornbeam.server.jobs import JobQueue
from hornbeam.server.service import Service
from hornbeam.server.storage import knowledge_bases

_BUCKETS = (0.002, 0.005, 0.02, 0.1, 0.5, 2, 10, 60)
_KILL_REASONS = ("time", "memory", "cancelled", "crash")
_logger = logging.getLogger("hornbeam.requests")


class Monitor(Collector):
    def __init__(self, service: Service, jobs: JobQueue) -> None:
        self._service = service
        self._jobs = jobs
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._durations = Histogram(
            "hornbeam_request_seconds",
            "How long requests took.",
            ["method", "route", "status"],
            registry=self._registry,
            buckets=_BUCKETS,
        )

    def record(self, response: Response, seconds: float) -> None:
        """It does so once the response is sent. Parameters and headers may hold secrets."""
        # Labels are route patterns, not paths, so that clients cannot raise their cardinality.
        method, rule = request.method, request.url_rule
        labels = (method, rule.rule) if rule else ("", "")
        client, path = request.remote_addr, request.path
        # A reference to the response would keep its body until the next garbage collection.
        status, headers = response.status_code, response.headers

        @response.call_on_close
        def write() -> None:
            self._durations.labels(*labels, status).observe(seconds)
            entry = {
                "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
                "client": client,
                "method": method,
                "path": path,
                "status": status,
                "bytes": headers.get("Content-Length", 0, int),
                "seconds": round(seconds, 4),
            }
            _logger.info(json.dumps(entry))

    def exposition(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        service, workers = self._service, self._service.pool.workers
        with service.database.reading() as connection:
            count = len(knowledge_bases.list_all(connection))
        states = self._jobs.states
        for name, text, value in (
            ("knowledge_bases", "Stored knowledge bases.", count),
            ("workers", "Worker processes for requests.", len(workers)),
            ("worker_memory_bytes", "Their resident memory.", sum(w.memory for w in workers)),
            ("running_requests", "Requests that have a worker.", service.pool.busy),
            ("waiting_requests", "Requests that wait for a worker.", service.pool.waiting),
            ("queued_jobs", "Jobs that wait.", states.count("queued")),
            ("running_jobs", "Jobs that run.", states.count("running")),
        ):
            yield GaugeMetricFamily(f"hornbeam_{name}", text, value)
        kills = CounterMetricFamily("hornbeam_workers_ended", "Workers ended.", labels=["reason"])
        for reason in _KILL_REASONS:
            kills.add_metric([reason], service.kills[reason])
        yield kills
