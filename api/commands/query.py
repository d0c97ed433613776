"""`hornbeam query`."""

from __future__ import annotations

from pathlib import Path

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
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
@with_knowledge_base
def command(
    invocation: Invocation,
    text: str | None,
    file: str | None,
    output: str | None,
    output_format: str | None,
) -> None:
    """Answer SPARQL, a rule-style query or a RIF condition."""
    from hornbeam.interchange.decoding import read_text

    if (text is None) == (file is None):
        raise InputError("give one query", hint="use either -q TEXT or -f FILE")
    text = read_text(Path(file)) if file else text or ""
    result = invocation.load().query(text, name=file or "query")
    invocation.finish(result.notices)
    stdout = click.get_binary_stream("stdout")
    result.serialize(stdout if output in (None, "-") else Path(output or ""), output_format)
