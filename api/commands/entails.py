"""`hornbeam entails`."""

from __future__ import annotations

import sys
from pathlib import Path

import click

from hornbeam.commands.common import Invocation, text_or_json, with_knowledge_base
from hornbeam.model.errors import LimitError

_NOT_ENTAILED = 1


@click.command("entails")
@click.option(
    "--goal",
    type=click.Path(path_type=Path, exists=True, dir_okay=False),
    metavar="FILE",
    help="A RIF condition, a ?- query, an RDF graph or an OWL ontology.",
)
@click.option("-q", "--query", "text", metavar="TEXT", help="The goal itself, in place of a file.")
@text_or_json
@with_knowledge_base
def command(
    invocation: Invocation, goal: Path | None, text: str | None, output_format: str
) -> None:
    """Decide whether a goal follows: print entailed, or not entailed."""
    if (goal is None) == (text is None):
        raise click.UsageError("give the goal with either --goal FILE or -q TEXT")
    result = invocation.load().entails(goal or text)
    invocation.show(result, output_format)
    if not result:
        sys.exit(LimitError.exit_status if result.verdict == "undecided" else _NOT_ENTAILED)
