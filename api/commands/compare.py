"""`hornbeam compare`."""

from __future__ import annotations

import click

from hornbeam.commands.common import Invocation, text_or_json, with_knowledge_base
from hornbeam.commands.query_text import query_text


@click.command("compare")
@click.option("-q", "--query", "text", metavar="TEXT", help="SPARQL, ?- body. or a RIF condition.")
@click.option("-f", "--file", metavar="FILE", help="Read the query from here.")
@text_or_json
@with_knowledge_base
def command(invocation: Invocation, text: str | None, file: str | None, output_format: str) -> None:
    """Show a query's answers under each semantics, side by side."""
    text = query_text(invocation, text, file)
    result = invocation.load().compare(text)
    invocation.show(result, output_format)
