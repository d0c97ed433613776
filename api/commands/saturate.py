"""`hornbeam saturate`."""

from __future__ import annotations

from typing import Any

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.discover import pattern_options, shares
from hornbeam.commands.learning import check_destination


@click.command("saturate")
@pattern_options
@click.option("--level", type=int, default=1, help="The level of the concepts. [1]")
@click.option("--min-support", type=shares, help="Add that level's frequent patterns.")
@click.option("-o", "--output", metavar="FILE", help="Write here, in the syntax of the ending.")
@click.option("--format", metavar="SYNTAX", help="A rule syntax. [datalog]")
@with_knowledge_base
def command(invocation: Invocation, output: str | None, format: str | None, **options: Any) -> None:
    """Write the facts about each member of a class, completed with the concepts of a level."""
    from hornbeam.results.patterns import observation_syntax

    output = check_destination(output)
    syntax = observation_syntax(output, format)
    observations = invocation.load().saturate(**options)
    invocation.finish(observations.notices)
    text = observations.serialize(output, syntax)
    if output is None:
        click.echo(text, nl=False)
