"""`hornbeam demo`."""

from __future__ import annotations

import shlex
from importlib.resources import files

import click

_STEPS = (
    (
        "The ontology defines a MiddleEastCountry and classifies languages. A rule reads `speaks`\n"
        "from a table. Which of those countries speak a Turkic language?",
        ["query", "-q", "?- speaks(C, L) & C:MiddleEastCountry, L:TurkicLanguage."],
    ),
    (
        "What do these countries have in common, at each level of the taxonomy of languages?",
        [
            *("discover", "--reference", ":MiddleEastCountry", "--predicate", ":speaks"),
            *("--concept", ":Language", "--min-support", "0.9,0.7,0.5", "--max-depth", "3"),
        ],
    ),
)


@click.command("demo")
@click.pass_context
def command(context: click.Context) -> None:
    """Show hybrid answers and discovered rules on the Middle East example."""
    example = files("hornbeam.ontologies") / "middle_east"
    for story, (name, *options) in _STEPS:
        click.echo(f"{story}\n")
        click.secho(f"$ hornbeam {name} EXAMPLE {shlex.join(options)}", bold=True)
        context.find_root().command.main([name, str(example), *options], standalone_mode=False)
        click.echo()
    click.echo(f"EXAMPLE is the folder {example}")
    click.echo(
        "Add `-o patterns.rif` to export the rules, or explore with `hornbeam serve EXAMPLE`."
    )
