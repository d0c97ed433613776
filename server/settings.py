"""What an operator decides: where the service listens, whom it serves, and its limits."""

from __future__ import annotations

import ipaddress
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from hornbeam.model.errors import InputError

SHORTEST_TOKEN = 16
# SQLite holds no value of 10^9 bytes or more.
LARGEST_UPLOAD = 900_000_000


@dataclass(frozen=True)
class Limits:
    """Times are in seconds and sizes in bytes. `memory_limit` holds for each worker."""

    timeout: float = 60.0
    job_timeout: float = 3600.0
    memory_limit: int = 4_000_000_000
    max_upload: int = 256_000_000
    max_rows: int = 1_000_000
    max_result: int = 256_000_000
    queue_length: int = 64
    workers: int = 4
    job_workers: int = 2

    @property
    def max_request(self) -> int:
        """The size of a body that is held in memory: a query, an update or JSON."""
        return min(self.max_upload, 16_000_000)


@dataclass(frozen=True)
class Reach:
    """All that a client's sources may lead to: these hosts, and these files by their IRIs."""

    hosts: tuple[str, ...] = ()
    imports: Mapping[str, Path] = field(default_factory=dict)


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8000
    data: Path | None = None
    read_tokens: tuple[str, ...] = field(default=(), repr=False)
    write_tokens: tuple[str, ...] = field(default=(), repr=False)
    server_names: tuple[str, ...] = ()
    cors_origins: tuple[str, ...] = ()
    limits: Limits = Limits()
    reach: Reach = field(default_factory=Reach)

    def __post_init__(self) -> None:
        if not self.has_tokens and not is_loopback(self.host):
            raise InputError(
                f"serving on {self.host or 'every address'} needs a bearer token",
                hint="set HORNBEAM_WRITE_TOKEN or HORNBEAM_READ_TOKEN, or leave out --host",
            )
        for token in (*self.read_tokens, *self.write_tokens):
            if not re.fullmatch("[!-~]+", token):
                raise InputError("a token is printable ASCII without spaces")
            if len(token) < SHORTEST_TOKEN and not is_loopback(self.host):
                raise InputError(f"a token on a network needs {SHORTEST_TOKEN} characters or more")
        if self.limits.max_upload > LARGEST_UPLOAD:
            raise InputError(f"--max-upload can be {LARGEST_UPLOAD:,} bytes at most")

    @property
    def has_tokens(self) -> bool:
        return bool(self.read_tokens or self.write_tokens)


@lru_cache(maxsize=16)
def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
