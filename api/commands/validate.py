"""`hornbeam validate`."""

from __future__ import annotations

import sys

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.interchange.syntaxes import RDF_SYNTAXES

_DOES_NOT_CONFORM = 1


@click.command("validate")
@click.option(
    "--shapes",
    multiple=True,
    metavar="FILE",
    help="A shapes graph. Repeatable. [the shapes among the sources]",
)
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "json", *RDF_SYNTAXES], case_sensitive=False),
    default="text",
    help="An RDF syntax gives the W3C's validation report. [text]",
)
@with_knowledge_base
def command(invocation: Invocation, shapes: tuple[str, ...], output_format: str) -> None:
    """Validate the closure against SHACL shapes: print conforms, or does not conform and why."""
    report = invocation.load().validate(*shapes)
    if output_format in RDF_SYNTAXES:
        invocation.finish(report.notices)
        report.serialize(sys.stdout.buffer, output_format)
    else:
        invocation.show(report, output_format)
    if not report:
        sys.exit(_DOES_NOT_CONFORM)
