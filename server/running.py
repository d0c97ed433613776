"""Runs the application behind waitress, until a signal says to stop."""

from __future__ import annotations

import json
import logging
import signal
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any, cast

from flask import Flask
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, create_server
from waitress.task import ErrorTask

from hornbeam.model.errors import HornbeamError, InputError
from hornbeam.server import problems
from hornbeam.server.given import DEFAULT, store_given
from hornbeam.server.jobs import Jobs
from hornbeam.server.service import Service
from hornbeam.server.settings import Settings
from hornbeam.server.tasks import building
from hornbeam.server.upkeep import Upkeep
from hornbeam.server.web.application import create_app

DRAIN_SECONDS = 25.0
# For the routes that need no worker, such as /health, when the queue is full.
_SPARE_THREADS = 8
# A body that is not much too large is read before it is refused: most clients listen only then.
_READ_IN_VAIN = 64_000_000
_logger = logging.getLogger("hornbeam")


def serve(settings: Settings, inputs: Sequence[object], defaults: Mapping[str, Any]) -> None:
    """`inputs` and `defaults` are the sources and the settings of the knowledge base `default`."""
    logging.basicConfig(format="%(message)s")
    _logger.setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with application(settings, inputs, defaults) as app:
        server = Server(app, settings)
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: server.stop())
        for url in server.urls:
            _logger.info("Hornbeam is listening on %s", url)
        server.run()


@contextmanager
def application(
    settings: Settings, inputs: Sequence[object], defaults: Mapping[str, Any]
) -> Iterator[Flask]:
    with (
        closing(Service(settings)) as service,
        closing(Jobs(service)) as jobs,
        closing(Upkeep(service)),
    ):
        store_given(service, inputs, defaults)
        # If that fails, the service is how it can be mended.
        with suppress(HornbeamError):
            service.ask(partial(building.preload, name=DEFAULT), service.watch(), DEFAULT)
        yield create_app(service, jobs)


class Server:
    def __init__(self, app: Flask, settings: Settings) -> None:
        limits = settings.limits
        self._sockets: dict[int, Any] = {}
        self._stops = 0
        threads = limits.workers + limits.queue_length + _SPARE_THREADS
        try:
            self._waitress = create_server(
                app,
                self._sockets,
                host=settings.host,
                port=settings.port,
                threads=threads,
                connection_limit=max(500, 2 * threads),
                max_request_body_size=limits.max_upload + _READ_IN_VAIN,
                clear_untrusted_proxy_headers=False,
                channel_request_lookahead=1,  # so that a client's leaving is noticed
                ident="Hornbeam",
            )
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(
                f"cannot listen on {settings.host}:{settings.port}: {reason}"
            ) from None
        self._listeners = [s for s in self._sockets.values() if isinstance(s, BaseWSGIServer)]
        for listener in self._listeners:
            listener.channel_class = _Channel

    @property
    def urls(self) -> list[str]:
        addresses = (listener.getsockname() for listener in self._listeners)
        return [
            f"http://{f'[{host}]' if ':' in host else host}:{port}/" for host, port in addresses
        ]

    def run(self) -> None:
        while not self._stops:
            self._turn()
        for listener in self._listeners:
            wasyncore.dispatcher.close(listener)  # its own `close` would cut off the replies
        deadline = time.monotonic() + DRAIN_SECONDS
        while self._stops == 1 and self._is_busy() and time.monotonic() < deadline:
            self._turn()
        self._waitress.task_dispatcher.shutdown(timeout=1)
        wasyncore.close_all(self._sockets)

    def stop(self) -> None:
        """The first call lets requests end, and a second one does not wait for them."""
        self._stops += 1

    def _turn(self) -> None:
        wasyncore.loop(0.2, use_poll=True, map=self._sockets, count=1)

    def _is_busy(self) -> bool:
        channels = (each for each in self._sockets.values() if isinstance(each, HTTPChannel))
        return any(each.request or each.requests or each.total_outbufs_len for each in channels)


class _ProblemTask(ErrorTask):
    """What waitress refuses by itself, such as too large a body, is a problem document too."""

    def execute(self) -> None:
        error = cast(Any, self.request).error
        document = problems.problem(error.code, error.body)
        if error.code == problems.TooLargeError.status:
            limit = self.channel.server.adj.max_request_body_size - _READ_IN_VAIN
            document = problems.problem_of(problems.too_large(limit))
        body = json.dumps(document).encode()
        self.status = f"{error.code} {error.reason}"
        self.response_headers = [("Content-Type", problems.MEDIA_TYPE)]
        self.set_close_on_finish()
        self.content_length = len(body)
        self.write(body)


class _Channel(HTTPChannel):
    error_task_class = _ProblemTask
