"""`hornbeam classify`."""

from __future__ import annotations

import json
import sys

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.interchange.results.formats import RESULT_FORMATS


@click.command("classify")
@click.option(
    "--instances",
    "expression",
    metavar="CLASS",
    help="List the members of a class, or of an expression such as 'Wine and not RedWine'.",
)
@click.option("--unsatisfiable", is_flag=True, help="List only the classes that must be empty.")
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", *RESULT_FORMATS], case_sensitive=False),
    default="text",
    help="A hierarchy is text or json; the others are for --instances. [text]",
)
@with_knowledge_base
def command(
    invocation: Invocation, expression: str | None, unsatisfiable: bool, output_format: str
) -> None:
    """Show the class hierarchy, or the members of a class or class expression."""
    if expression is not None:
        if unsatisfiable:
            raise click.UsageError("give either --instances or --unsatisfiable")
        members = invocation.load().instances(expression)
        invocation.finish(members.notices)
        name = None if output_format == "text" else output_format
        members.serialize(sys.stdout.buffer, name)
        return
    if output_format not in ("text", "json"):
        raise click.UsageError("a hierarchy is shown as text or json")
    hierarchy = invocation.load().classify()
    if not unsatisfiable:
        invocation.show(hierarchy, output_format)
        return
    invocation.finish(hierarchy.notices)
    found = hierarchy.to_json()
    del found["classes"]
    lines = [json.dumps(found, indent=2)] if output_format == "json" else found["unsatisfiable"]
    click.echo("".join(f"{line}\n" for line in lines), nl=False)
