"""`hornbeam explain`."""

from __future__ import annotations

import sys

import click

from hornbeam.commands.common import Invocation, text_or_json, with_knowledge_base

_NO_PROOF = 1


@click.command("explain")
@click.option(
    "-q",
    "--query",
    "fact",
    metavar="FACT",
    help="Atoms, a RIF condition, triples or a SPARQL ASK. Without it, the inconsistency.",
)
@click.option(
    "--answer",
    "values",
    multiple=True,
    metavar="VARIABLE=TERM",
    help="The value of a variable in the answer to explain.",
)
@text_or_json
@with_knowledge_base
def command(
    invocation: Invocation, fact: str | None, values: tuple[str, ...], output_format: str
) -> None:
    """Prove a fact, or tell why it does not follow."""
    if not all("=" in each for each in values):
        raise click.BadParameter("write it as VARIABLE=TERM", param_hint="--answer")
    answer = dict(each.split("=", 1) for each in values)
    result = invocation.load().explain(fact, answer=answer)
    invocation.show(result, output_format)
    if not result:
        sys.exit(_NO_PROOF)
