"""`hornbeam materialize`."""

from __future__ import annotations

import click

from hornbeam.commands.common import Invocation, with_knowledge_base


@click.command("materialize")
@click.option("-o", "--output", metavar="FILE", help="Write here, in the syntax of the ending.")
@click.option("--format", "syntax", metavar="SYNTAX", help="An RDF syntax. [n-triples]")
@click.option("--inferred-only", is_flag=True, help="Leave out the asserted triples.")
@with_knowledge_base
def command(
    invocation: Invocation, output: str | None, syntax: str | None, inferred_only: bool
) -> None:
    """Write the asserted and the inferred triples as RDF."""
    from hornbeam.materializing import rdf_syntax

    syntax = rdf_syntax(output, syntax)
    triples = invocation.load().materialize(inferred_only=inferred_only)
    invocation.finish(triples.notices)
    triples._is_last_use = True
    triples.serialize(
        click.get_binary_stream("stdout") if output in (None, "-") else output, syntax
    )
