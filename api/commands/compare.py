"""`hornbeam compare`."""

from __future__ import annotations

import json

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.query_text import query_text


@click.command("compare")
@click.option("-q", "--query", "text", metavar="TEXT", help="SPARQL, ?- body. or a RIF condition.")
@click.option("-f", "--file", metavar="FILE", help="Read the query from here.")
@click.option("--format", "output_format", type=click.Choice(["text", "json"]), default="text")
@with_knowledge_base
def command(invocation: Invocation, text: str | None, file: str | None, output_format: str) -> None:
    """Show a query's answers under each semantics, side by side."""
    text = query_text(invocation, text, file)
    result = invocation.load().compare(text)
    invocation.finish(result.notices)
    click.echo(json.dumps(result.to_json(), indent=2) if output_format == "json" else str(result))
