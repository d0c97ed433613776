"""The operator's settings: address, data folder, access control and limits."""

from __future__ import annotations

import ipaddress
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from hornbeam.interchange.options import check_hosts
from hornbeam.model.errors import InputError

# The knowledge base that has the command line's sources, and that /sparql serves.
DEFAULT_NAME = "default"
MIN_TOKEN_LENGTH = 16
# SQLite holds no value of 10^9 bytes or more.
MAX_UPLOAD = 900_000_000


@dataclass(frozen=True)
class ServerLimits:
    """Times are in seconds and sizes in bytes. `memory_limit` applies to each worker."""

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
        """The size limit of a body that is held in memory: a query, an update or JSON."""
        return min(self.max_upload, 16_000_000)


@dataclass(frozen=True)
class AllowList:
    """The hosts (--allow-host) and files (--import) that a client's documents may refer to.

    `service_hosts` (--allow-service) are those that SERVICE may call.
    """

    hosts: tuple[str, ...] = ()
    imports: Mapping[str, Path] = field(default_factory=dict)
    service_hosts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_hosts(self.service_hosts)


@dataclass(frozen=True)
class ServerSettings:
    host: str = "127.0.0.1"
    port: int = 8000
    data: Path | None = None
    read_tokens: tuple[str, ...] = field(default=(), repr=False)
    write_tokens: tuple[str, ...] = field(default=(), repr=False)
    public_read: bool = False
    read_only: bool = False
    server_names: tuple[str, ...] = ()
    cors_origins: tuple[str, ...] = ()
    limits: ServerLimits = ServerLimits()
    allow_list: AllowList = field(default_factory=AllowList)

    def __post_init__(self) -> None:
        if self.is_open and not is_loopback(self.host):
            raise InputError(
                f"serving on {self.host or 'every address'} needs a bearer token",
                hint="set HORNBEAM_WRITE_TOKEN or HORNBEAM_READ_TOKEN, add --public-read, or leave"
                " out --host",
            )
        for token in (*self.read_tokens, *self.write_tokens):
            if not re.fullmatch("[!-~]+", token):
                raise InputError("a token is printable ASCII without spaces")
            if len(token) < MIN_TOKEN_LENGTH and not is_loopback(self.host):
                raise InputError(
                    f"a token on a network needs {MIN_TOKEN_LENGTH} characters or more"
                )
        if self.limits.max_upload > MAX_UPLOAD:
            raise InputError(f"--max-upload can be {MAX_UPLOAD:,} bytes at most")

    @property
    def is_open(self) -> bool:
        """Whether nothing needs a token. With `public_read` a write does, even if none is set."""
        return not (self.read_tokens or self.write_tokens or self.public_read)

    @property
    def takes_writes(self) -> bool:
        return not self.read_only and (self.is_open or bool(self.write_tokens))


@lru_cache(maxsize=16)
def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
