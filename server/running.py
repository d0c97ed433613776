"""Starts the service, and runs it until a signal says to stop."""

from __future__ import annotations

import ctypes
import logging
import platform
import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any

from flask import Flask

from hornbeam.model.errors import HornbeamError, resource_errors
from hornbeam.server import startup
from hornbeam.server.jobs import JobQueue
from hornbeam.server.maintenance import Maintenance
from hornbeam.server.service import Service
from hornbeam.server.settings import DEFAULT_NAME, ServerSettings
from hornbeam.server.tasks import reads
from hornbeam.server.web.application import create_app
from hornbeam.server.web.http_server import HttpServer

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
_logger = logging.getLogger("hornbeam")


def serve(settings: ServerSettings, inputs: Sequence[object], defaults: Mapping[str, Any]) -> None:
    """`inputs` and `defaults` are the sources and the settings of the knowledge base `default`."""
    logging.basicConfig(format="%(message)s")
    _logger.setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, _exit_during_startup)
    _return_freed_memory()
    with application(settings, inputs, defaults) as app:
        server = HttpServer(app, settings)
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: server.stop())
        for url in server.urls:
            _logger.info("Hornbeam is listening on %s", url)
        server.run()


def _return_freed_memory() -> None:
    """glibc would keep the largest responses' memory in an arena for each request thread."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 256 * 1024)


def _exit_during_startup(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one must not interrupt the clean-up
    sys.exit(0)


@contextmanager
def application(
    settings: ServerSettings, inputs: Sequence[object], defaults: Mapping[str, Any]
) -> Iterator[Flask]:
    with (
        resource_errors(),
        closing(Service(settings)) as service,
        closing(JobQueue(service)) as jobs,
        closing(Maintenance(service)),
    ):
        startup.store_inputs(service, inputs, defaults)
        startup.update_linked_documents(service)
        startup.log_report(service)
        # If `default` cannot be opened, the service still starts, so that a client can repair it.
        with suppress(HornbeamError):
            preload = partial(reads.preload, name=DEFAULT_NAME)
            service.run(preload, service.supervision(), DEFAULT_NAME)
        yield create_app(service, jobs)
