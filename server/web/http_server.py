"""The one adapter for waitress: graceful shutdown, and its own errors as problem documents."""

from __future__ import annotations

import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from typing import Any, cast

from flask import Flask
from waitress import wasyncore
from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer, create_server
from waitress.task import ErrorTask, WSGITask
from waitress.utilities import Error

from hornbeam.model.errors import InputError
from hornbeam.server import problems
from hornbeam.server.settings import ServerSettings

_DRAIN_SECONDS = 25.0
# For the routes that need no worker, such as /health, when the queue is full.
_SPARE_THREADS = 8
# A body up to this much over the limit is read before it is refused, since most clients read no
# response until they have sent everything.
_OVERSIZE_ALLOWANCE = 64_000_000
_SMALL_BODY = 65_536


class HttpServer:
    def __init__(self, app: Flask, settings: ServerSettings) -> None:
        limits = settings.limits
        self._sockets: dict[int, Any] = {}
        self._stop_requests = 0
        threads = limits.workers + limits.queue_length + _SPARE_THREADS
        try:
            self._waitress = create_server(
                app,
                self._sockets,
                host=settings.host,
                port=settings.port,
                threads=threads,
                connection_limit=max(500, 2 * threads),
                max_request_body_size=limits.max_upload + _OVERSIZE_ALLOWANCE,
                clear_untrusted_proxy_headers=False,
                channel_request_lookahead=1,  # to notice a client that disconnects
                outbuf_overflow=sys.maxsize,  # a response must not need room in TMPDIR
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
        while not self._stop_requests:
            self._poll_once()
        for listener in self._listeners:
            wasyncore.dispatcher.close(
                listener
            )  # its own `close` would also cut off running responses
        deadline = time.monotonic() + _DRAIN_SECONDS
        while self._stop_requests == 1 and self._is_busy() and time.monotonic() < deadline:
            self._poll_once()
        self._waitress.task_dispatcher.shutdown(timeout=1)
        wasyncore.close_all(self._sockets)

    def stop(self) -> None:
        """The first call waits for running requests to finish. A second one stops at once."""
        self._stop_requests += 1

    def _poll_once(self) -> None:
        wasyncore.loop(0.2, use_poll=True, map=self._sockets, count=1)

    def _is_busy(self) -> bool:
        channels = (each for each in self._sockets.values() if isinstance(each, HTTPChannel))
        return any(each.request or each.requests or each.total_outbufs_len for each in channels)


class _ProblemTask(ErrorTask):
    """Sends waitress's own errors, such as too large a body, as problem documents."""

    def execute(self) -> None:
        error = cast(Any, self.request).error
        document = problems.problem(error.code, error.body)
        if error.code == problems.TooLargeError.status:
            limit = self.channel.server.adj.max_request_body_size - _OVERSIZE_ALLOWANCE
            document = problems.problem_of(problems.too_large(limit))
        elif error.code == problems.StorageError.status:
            document = problems.problem_of(problems.StorageError(error.body))
        body = json.dumps(document).encode()
        self.status = f"{error.code} {error.reason}"
        self.response_headers = [("Content-Type", problems.MEDIA_TYPE)]
        self.set_close_on_finish()
        self.content_length = len(body)
        self.write(body)


class _InsufficientStorage(Error):
    code, reason = problems.StorageError.status, "Insufficient Storage"


class _BodyBuffer(OverflowableBuffer):
    """Spools a large body to TMPDIR. After a failure it discards the rest, to be able to reply."""

    failure: OSError | None = None

    def append(self, s: bytes) -> None:
        if self.failure:
            return
        try:
            if not self.overflowed and len(self) + len(s) >= self.overflow:
                os.makedirs(tempfile.gettempdir(), exist_ok=True)
            super().append(s)
            if self.overflowed:
                self.getfile().flush()
        except OSError as error:
            self.failure = error
            with suppress(OSError):
                self.close()
            self.buf = None


class _RequestParser(HTTPRequestParser):
    _body: _BodyBuffer | None = None

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = self._body = _BodyBuffer(self.adj.inbuf_overflow)

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if self.completed and self._body is not None and (failure := self._body.failure):
            self.error = _InsufficientStorage(f"the upload cannot be kept: {failure.strerror}")
        return consumed


class _ResponseTask(WSGITask):
    """Sends a small body together with its header, which wakes the client once."""

    def write(self, data: bytes) -> None:
        if (
            data
            and not self.wrote_header
            and self.has_body
            and self.content_length == len(data) <= _SMALL_BODY
        ):
            self.wrote_header, self.content_bytes_written = True, len(data)
            self.channel.write_soon(self.build_response_header() + data)
        else:
            super().write(data)


class _Channel(HTTPChannel):
    parser_class = _RequestParser
    task_class = _ResponseTask
    error_task_class = _ProblemTask

    def writable(self) -> bool:
        """False while a request's thread is sending, or the loop would spin and starve that."""
        if not super().writable() or not self.outbuf_lock.acquire(blocking=False):
            return False
        self.outbuf_lock.release()
        return True
