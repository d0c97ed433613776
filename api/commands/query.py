"""`hornbeam query`."""

from __future__ import annotations

import sys
from pathlib import Path

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.query_text import query_text
from hornbeam.model.errors import InputError


@click.command("query")
@click.option("-q", "--query", "text", metavar="TEXT", help="SPARQL, ?- body. or a RIF condition.")
@click.option("-f", "--file", metavar="FILE", help="Read the query from here.")
@click.option("-o", "--output", metavar="FILE", help="Write here, in the format of the ending.")
@click.option(
    "--format",
    "output_format",
    metavar="FORMAT",
    help="table, json, xml, csv or tsv; for triples an RDF syntax. [table, or turtle]",
)
@click.option("--asserted-only", is_flag=True, help="SPARQL sees only the asserted triples.")
@click.option("--inferred-only", is_flag=True, help="SPARQL sees only the inferred triples.")
@click.option("--infer-from", is_flag=True, help="Also see what follows from the graphs of FROM.")
@with_knowledge_base
def command(
    invocation: Invocation,
    text: str | None,
    file: str | None,
    output: str | None,
    output_format: str | None,
    asserted_only: bool,
    inferred_only: bool,
    infer_from: bool,
) -> None:
    """Answer SPARQL, a rule-style query or a RIF condition."""
    text = query_text(invocation, text, file)
    destination = Path(output) if output and output != "-" else None
    name = "query" if file in (None, "-") else str(file)
    _check_format(output_format)
    result = invocation.load().query(
        text,
        asserted_only=asserted_only,
        inferred_only=inferred_only,
        infer_from=infer_from,
        base=None if name == "query" else Path(name).resolve().as_uri(),
        name=name,
    )
    invocation.finish(result.notices)
    result.serialize(destination or sys.stdout.buffer, output_format)
    sys.stdout.flush()


def _check_format(name: str | None) -> None:
    """Refuses a misspelt format before the long work starts."""
    from hornbeam.interchange.results.formats import RESULT_FORMATS
    from hornbeam.interchange.syntaxes import RDF_SYNTAXES, syntax_named

    try:
        if name is not None and name.lower() not in RESULT_FORMATS:
            syntax_named(name)
    except InputError:
        hint = f"choose from {', '.join((*RESULT_FORMATS, *RDF_SYNTAXES))}"
        raise InputError(f"there is no format {name!r}", hint=hint) from None
