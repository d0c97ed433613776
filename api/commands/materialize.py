"""`hornbeam materialize`."""

from __future__ import annotations

import sys

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.source_options import endpoint_at
from hornbeam.model.errors import InputError


@click.command("materialize")
@click.option("-o", "--output", metavar="FILE", help="Write here, in the syntax of the ending.")
@click.option("--format", "syntax", metavar="SYNTAX", help="An RDF syntax. [n-triples]")
@click.option("--inferred-only", is_flag=True, help="Leave out the asserted triples.")
@click.option(
    "--to-endpoint", metavar="URL", help="Add the triples to this SPARQL Update endpoint."
)
@click.option("--to-graph", metavar="IRI", help="The endpoint's graph to add them to.")
@click.option("--spark-master", metavar="URL", help="The cluster for --engine spark.")
@with_knowledge_base
def command(
    invocation: Invocation,
    output: str | None,
    syntax: str | None,
    inferred_only: bool,
    to_endpoint: str | None,
    to_graph: str | None,
    spark_master: str | None,
) -> None:
    """Write the asserted and the inferred triples as RDF."""
    from hornbeam.results.materialization import rdf_syntax, serialize_last

    if to_graph and not to_endpoint:
        raise InputError("--to-graph needs --to-endpoint")
    if invocation.settings["engine"] == "spark":
        if not output or syntax or to_endpoint:
            raise InputError("the Spark engine writes to -o alone, in the syntax of its ending")
        _on_spark(invocation, output, spark_master, inferred_only)
        return
    if spark_master:
        raise InputError("--spark-master needs --engine spark")
    syntax = rdf_syntax(output, syntax)
    triples = invocation.load().materialize(inferred_only=inferred_only)
    if to_endpoint:
        triples.upload(endpoint_at(to_endpoint), to_graph, timeout=invocation.budget)
    invocation.finish(triples.notices)
    if output or not to_endpoint:
        serialize_last(triples, output if output and output != "-" else sys.stdout.buffer, syntax)


def _on_spark(invocation: Invocation, output: str, master: str | None, inferred_only: bool) -> None:
    from hornbeam.cluster import materialize_on_spark

    settings = {k: v for k, v in invocation.settings.items() if v is not None and k != "engine"}
    result = materialize_on_spark(
        *invocation.inputs,
        output=output,
        master=master,
        inferred_only=inferred_only,
        timeout=invocation.budget,
        **settings,
        **invocation.options,
    )
    invocation.finish(result.notices)
