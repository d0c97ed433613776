"""`hornbeam serve`."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from hornbeam.commands.common import Size
from hornbeam.commands.source_options import source_options, take_sources
from hornbeam.model.errors import InputError
from hornbeam.reasoning.settings import CHOICES, SETTING_NAMES

_SECONDS = {"type": click.FloatRange(0, 1e7, min_open=True), "metavar": "SECONDS"}
_COUNT = {"type": click.IntRange(min=1), "metavar": "N"}
_SIZE = {"type": Size()}
_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "host": (
        "The address to listen on. Any but loopback needs a token or --public-read. [127.0.0.1]",
        {},
    ),
    "port": ("The port; 0 takes a free one. [8000]", {"type": click.IntRange(0, 65535)}),
    "data": (
        "Keep knowledge bases and jobs in this folder. Without it they end with the service.",
        {"type": click.Path(path_type=Path), "metavar": "DIR"},
    ),
    "read-token": ("A bearer token that may read.", {"multiple": True}),
    "write-token": ("A bearer token that may also write and run jobs.", {"multiple": True}),
    "public-read": ("Reading needs no token. Writing always needs one.", {"is_flag": True}),
    "read-only": ("Nobody may write or run jobs.", {"is_flag": True}),
    "server-name": ("A name that clients may send as Host.", {"multiple": True}),
    "cors-origin": ("An origin whose pages may call the service, or *.", {"multiple": True}),
    "allow-host": (
        "A host that imports, endpoints and LOAD may reach: host, host:port or *.domain.",
        {"multiple": True},
    ),
    "timeout": ("The time limit of a request. [60]", _SECONDS),
    "job-timeout": ("The time limit of a job. [3600]", _SECONDS),
    "memory-limit": ("The memory of each worker. [4GB]", _SIZE),
    "max-upload": ("The size of a document, after decompression. [256MB]", _SIZE),
    "max-rows": ("The rows of a result. [1000000]", _COUNT),
    "max-result": ("The size of a result. [256MB]", _SIZE),
    "queue-length": (
        "The requests that may wait, and likewise the jobs. [64]",
        {"type": click.IntRange(0, 1000), "metavar": "N"},
    ),
    "workers": ("The requests that are worked on at once. [4]", _COUNT),
    "job-workers": ("The jobs that run at once. [2]", _COUNT),
    **{
        name: (
            f"As for query, in `default`. [{choices[0]}]",
            {"type": click.Choice(choices, False)},
        )
        for name, choices in CHOICES.items()
    },
    "unique-names": ("As for query, in `default`.", {"is_flag": True, "default": None}),
}

# The reading options for which False is a choice, and not the default.
_NEGATED = ("header", "shacl_rules")


def _service_options(function: Callable[..., None]) -> Callable[..., None]:
    for name, (text, details) in reversed(_OPTIONS.items()):
        variable = f"HORNBEAM_{name.upper().replace('-', '_')}"
        option = click.option(f"--{name}", help=text, envvar=variable, show_envvar=True, **details)
        function = option(function)
    return function


@click.command("serve")
@_service_options
@source_options
def command(**parameters: Any) -> None:
    """Run the HTTP service. Its sources form the knowledge base `default`."""
    if os.name != "posix":
        raise InputError("the service needs Linux or macOS", hint="on Windows, run it under WSL")
    from hornbeam.server.running import serve
    from hornbeam.server.settings import AllowList, ServerLimits, ServerSettings

    for variable in ("HORNBEAM_READ_TOKEN", "HORNBEAM_WRITE_TOKEN"):
        # Click takes an empty variable for an absent one, which would leave the service open.
        if not os.environ.get(variable, "unset").strip():
            raise InputError(f"{variable} is empty", hint="give it a token, or unset it")
    inputs, options = take_sources(parameters)
    values = {name: value for name, value in parameters.items() if value is not None}
    imports = {iri: path.absolute() for iri, path in options.pop("imports").items()}
    if options["fetch_imports"] and not values["allow_host"]:
        raise InputError("the service fetches only from listed hosts", hint="add --allow-host")
    settings = ServerSettings(
        **{name: values[name] for name in ("host", "port", "data") if name in values},
        read_tokens=values["read_token"],
        write_tokens=values["write_token"],
        public_read=values["public_read"],
        read_only=values["read_only"],
        server_names=values["server_name"],
        cors_origins=values["cors_origin"],
        limits=ServerLimits(
            **{f.name: values[f.name] for f in fields(ServerLimits) if f.name in values}
        ),
        allow_list=AllowList(values["allow_host"], imports, options.pop("service_hosts")),
    )
    if options["shacl_rules"]:
        del options["shacl_rules"]
    defaults = {k: v for k, v in options.items() if v or (k in _NEGATED and v is not None)}
    serve(
        settings,
        inputs,
        defaults | {name: values[name] for name in SETTING_NAMES if name in values},
    )
