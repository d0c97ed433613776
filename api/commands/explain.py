"""`hornbeam explain`."""

from __future__ import annotations

import json
import sys

import click

from hornbeam.commands.common import Invocation, with_knowledge_base

_NO_PROOF = 1


@click.command("explain")
@click.option(
    "-q",
    "--query",
    "fact",
    metavar="FACT",
    help="Atoms, a RIF condition, triples or a SPARQL ASK. Without it, the inconsistency.",
)
@click.option("--format", "output_format", type=click.Choice(["text", "json"]), default="text")
@with_knowledge_base
def command(invocation: Invocation, fact: str | None, output_format: str) -> None:
    """Prove a fact, or tell why it does not follow."""
    result = invocation.load().explain(fact)
    invocation.finish(result.notices)
    click.echo(json.dumps(result.to_json(), indent=2) if output_format == "json" else str(result))
    if not result:
        sys.exit(_NO_PROOF)
