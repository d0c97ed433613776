"""`hornbeam compare`."""

from __future__ import annotations

import json
from pathlib import Path

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.model.errors import InputError


@click.command("compare")
@click.option("-q", "--query", "text", metavar="TEXT", help="SPARQL, ?- body. or a RIF condition.")
@click.option("-f", "--file", metavar="FILE", help="Read the query from here.")
@click.option("--format", "output_format", type=click.Choice(["text", "json"]), default="text")
@with_knowledge_base
def command(invocation: Invocation, text: str | None, file: str | None, output_format: str) -> None:
    """Show a query's answers under each semantics, side by side."""
    from hornbeam.interchange.decoding import read_text

    if (text is None) == (file is None):
        raise InputError("give one query", hint="use either -q TEXT or -f FILE")
    text = read_text(Path(file)) if file else text or ""
    result = invocation.load().compare(text)
    invocation.finish(result.notices)
    click.echo(json.dumps(result.to_json(), indent=2) if output_format == "json" else str(result))
