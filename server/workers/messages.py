"""The messages between the service and a worker: pickles on a socket, each after its size."""

from __future__ import annotations

import pickle
import socket
from typing import Any

_SIZE_BYTES = 8
# Up to this size, copying a message costs less than waking its receiver twice.
_SMALL = 65_536


def send_message(peer: socket.socket, message: object) -> None:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    size = len(data).to_bytes(_SIZE_BYTES)
    for part in [size + data] if len(data) <= _SMALL else [size, data]:
        peer.sendall(part)


def receive_message(peer: socket.socket) -> Any:
    """Raises EOFError if the other process has ended."""
    return pickle.loads(_read(peer, int.from_bytes(_read(peer, _SIZE_BYTES))))


def _read(peer: socket.socket, size: int) -> bytes:
    data = b""
    while len(data) < size:  # a signal may end the wait early
        if not (more := peer.recv(size - len(data), socket.MSG_WAITALL)):
            raise EOFError
        data += more
    return data
