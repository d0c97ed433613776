"""`hornbeam convert`."""

from __future__ import annotations

import sys
from typing import Any

import click

from hornbeam.commands.process import guard_process
from hornbeam.commands.progress import ProgressLine
from hornbeam.commands.source_options import source_options, take_sources
from hornbeam.interchange.output import writing
from hornbeam.interchange.syntaxes import RULE_TARGETS, syntax_of_ending
from hornbeam.model.budget import Budget


@click.command("convert")
@click.option(
    "--to",
    metavar="FORMAT",
    help=f"{', '.join(RULE_TARGETS)} or an RDF syntax. [the ending of -o]",
)
@click.option("-o", "--output", metavar="FILE", help="Write here.")
@click.option(
    "--rdf-syntax", metavar="SYNTAX", help="That of swrl and rif-rdf. [the ending of -o, or turtle]"
)
@click.option("--ontology-rules", is_flag=True, help="Turn the ontology's Horn part into rules.")
@click.option("--timeout", type=click.FloatRange(min=0), metavar="SECONDS", help="The time limit.")
@source_options
def command(
    to: str | None,
    output: str | None,
    rdf_syntax: str | None,
    ontology_rules: bool,
    timeout: float | None,
    **parameters: Any,
) -> None:
    """Merge the sources into one text in another syntax, without reasoning."""
    from hornbeam.conversion.converting import convert

    inputs, options = take_sources(parameters)
    ending = syntax_of_ending(output) if output else None
    to = to or (ending.name if ending else None)
    if to is None:
        raise click.UsageError("name the syntax with --to")
    guard_process()
    line = ProgressLine()
    try:
        text = convert(
            *inputs,
            to=to,
            rdf_syntax=rdf_syntax
            or (ending.name if ending and ending.family == "rdf" else "turtle"),
            ontology_rules=ontology_rules,
            timeout=Budget.of(timeout, line),
            **options,
        )
    finally:
        line.close()
    for notice in text.notices:
        click.echo(f"{'incomplete' if notice.incomplete else 'notice'}: {notice}", err=True)
    content = text.encode()
    if output is None or output == "-":
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    with writing(output) as file:
        file.write(content)
