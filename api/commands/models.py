"""`hornbeam models`."""

from __future__ import annotations

import json

import click

from hornbeam.commands.common import Invocation, text_or_json, with_knowledge_base


@click.command("models")
@click.option(
    "-n",
    "--limit",
    type=click.IntRange(min=0),
    default=10,
    metavar="N",
    help="List at most this many; 0 lists all. [10]",
)
@click.option("--show", multiple=True, metavar="PREDICATE", help="List only its facts. Repeatable.")
@text_or_json
@with_knowledge_base
def command(invocation: Invocation, limit: int, show: tuple[str, ...], output_format: str) -> None:
    """List the answer sets, or the well-founded model with what it leaves undefined."""
    result = invocation.load().models(limit=limit, show=show)
    invocation.finish(result.notices)
    click.echo(json.dumps(result.to_json()) if output_format == "json" else str(result))
