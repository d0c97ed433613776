"""The options that say which sources to read and how, for every command that takes sources."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from hornbeam.interchange.inputs import DEFAULT_PAGE_SIZE, Endpoint, Text

Command = TypeVar("Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option(
        "--import",
        "imports",
        type=(str, click.Path(path_type=Path)),
        multiple=True,
        metavar="IRI FILE",
        help="Satisfy an import or a JSON-LD context with a file.",
    ),
    click.option(
        "--fetch-imports", is_flag=True, help="Download imports and contexts that are not at hand."
    ),
    click.option(
        "--prefix",
        "prefixes",
        type=(str, str),
        multiple=True,
        metavar="NAME IRI",
        help="Declare a prefix; ':' is that of bare names and table cells.",
    ),
    click.option(
        "--encoding", metavar="NAME", help="The code page of files that are not UTF-8, as cp1252."
    ),
    click.option(
        "--triples", is_flag=True, help="Read three-column tables as subject, predicate, object."
    ),
    click.option(
        "--header/--no-header", default=None, help="Whether tables have a row of column names."
    ),
    click.option("--delimiter", metavar="CHARACTER", help="What separates the cells of tables."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark of tables."),
    click.option(
        "--shacl-rules/--no-shacl-rules", default=True, help="Whether SHACL rules run. [they do]"
    ),
    click.option(
        "--endpoint",
        "endpoints",
        multiple=True,
        metavar="URL",
        help="Load from a SPARQL endpoint.",
    ),
    click.option(
        "--allow-service",
        "service_hosts",
        multiple=True,
        metavar="HOST",
        envvar="HORNBEAM_ALLOW_SERVICE",
        show_envvar=True,
        help="A host that SERVICE in SPARQL may call: host, host:port or *.domain.",
    ),
)

# By the name of the Endpoint field that each one sets.
_ENDPOINT_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "graphs": (
        "--endpoint-graph",
        {"multiple": True, "metavar": "IRI", "help": "Load this named graph of the endpoint."},
    ),
    "construct": (
        "--construct",
        {"metavar": "QUERY|FILE", "help": "Load only the result of this CONSTRUCT query."},
    ),
    "classes": (
        "--around-class",
        {
            "multiple": True,
            "metavar": "IRI",
            "help": "Load only what is near this class's members.",
        },
    ),
    "type_property": (
        "--type-property",
        {"metavar": "IRI", "help": "Counts as rdf:type for --around-class. [Wikidata's P31]"},
    ),
    "subclass_property": (
        "--subclass-property",
        {"metavar": "IRI", "help": "Counts as rdfs:subClassOf for it. [Wikidata's P279]"},
    ),
    "individuals": (
        "--around",
        {
            "multiple": True,
            "metavar": "IRI|@FILE",
            "help": "Load only what is near this individual.",
        },
    ),
    "depth": (
        "--around-depth",
        {"type": click.IntRange(min=1), "metavar": "N", "help": "How many steps are near. [2]"},
    ),
    "incoming": (
        "--around-incoming",
        {"is_flag": True, "default": None, "help": "Also take steps against a link's direction."},
    ),
    "page_size": (
        "--page-size",
        {
            "type": click.IntRange(min=1),
            "metavar": "N",
            "help": f"Rows in one request to an endpoint. [{DEFAULT_PAGE_SIZE}]",
        },
    ),
    "timeout": (
        "--endpoint-timeout",
        {
            "type": click.FloatRange(min=0, min_open=True),
            "metavar": "SECONDS",
            "help": "The time for one request. [120]",
        },
    ),
    "allow_partial": (
        "--allow-partial",
        {
            "is_flag": True,
            "default": None,
            "help": "Go on if data of an endpoint is missing, and mark answers incomplete.",
        },
    ),
    "user": (
        "--endpoint-user",
        {
            "metavar": "NAME",
            "help": "Log in to the endpoint, with the password in HORNBEAM_ENDPOINT_PASSWORD. "
            "HORNBEAM_ENDPOINT_TOKEN holds a bearer token.",
        },
    ),
}
_LOAD_OPTIONS = (
    "fetch_imports",
    "encoding",
    "triples",
    "header",
    "delimiter",
    "decimal",
    "service_hosts",
    "shacl_rules",
)
# Secrets stay off the command line, where other users of the machine could see them.
_FROM_ENVIRONMENT = ("user", "password", "token", "contact")


def source_options(command: Command) -> Command:
    """Adds the SOURCE arguments and the options that `take_sources` takes away again."""
    for field, (flag, settings) in reversed(_ENDPOINT_OPTIONS.items()):
        command = click.option(flag, f"endpoint_{field}", **settings)(command)
    for option in reversed(_OPTIONS):
        command = option(command)
    return click.argument("sources", nargs=-1, metavar="SOURCE...")(command)


def take_sources(parameters: dict[str, Any]) -> tuple[list[object], dict[str, Any]]:
    """Removes our parameters, and returns the inputs and the keyword arguments of LoadOptions."""
    inputs: list[object] = [
        Text(sys.stdin.buffer.read(), "stdin") if name == "-" else name
        for name in parameters.pop("sources")
    ]
    options = {name: parameters.pop(name) for name in _LOAD_OPTIONS}
    options["imports"] = {iri.strip("<>"): path for iri, path in parameters.pop("imports")}
    options["prefixes"] = {
        name.removesuffix(":"): iri.strip("<>") for name, iri in parameters.pop("prefixes")
    }
    given = {field: parameters.pop(f"endpoint_{field}") for field in _ENDPOINT_OPTIONS}
    settings = {field: value for field, value in given.items() if value not in (None, ())}
    urls = parameters.pop("endpoints")
    if not urls and (stray := settings.keys() - {"page_size", "timeout", "user"}):
        raise click.UsageError(f"{_ENDPOINT_OPTIONS[min(stray)][0]} needs --endpoint")
    if urls:
        settings = _with_files_read(settings, options["encoding"])
    return [*inputs, *(endpoint_at(url, **settings) for url in urls)], options


def endpoint_at(url: str, **settings: Any) -> Endpoint:
    """An endpoint with the credentials and the contact that the environment holds."""
    for field in _FROM_ENVIRONMENT:
        settings.setdefault(field, os.environ.get(f"HORNBEAM_ENDPOINT_{field.upper()}"))
    return Endpoint(url, **settings)


def _with_files_read(settings: dict[str, Any], encoding: str | None) -> dict[str, Any]:
    from hornbeam.interchange.decoding import read_text

    individuals: list[str] = []
    for name in settings.get("individuals", ()):
        individuals += read_text(name[1:], encoding).split() if name.startswith("@") else [name]
    if "individuals" in settings and not individuals:
        raise click.UsageError("the file of --around names no individual")
    construct = settings.get("construct")
    if construct and "{" not in construct:
        construct = read_text(construct, encoding)
    return settings | {"individuals": tuple(individuals), "construct": construct}
