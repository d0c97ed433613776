"""`hornbeam discover`."""

from __future__ import annotations

from typing import Any

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.learning import Command, output_options, run_learner


def shares(text: str) -> list[float]:
    """Thresholds between commas, as 0.2 or as 20%."""
    parts = [part.strip() for part in text.split(",")]
    try:
        return [float(part[:-1]) / 100 if part.endswith("%") else float(part) for part in parts]
    except ValueError:
        raise ValueError(f"{text!r} is not a list of shares such as 0.2,0.13,0.1") from None


def pattern_options(function: Command) -> Command:
    """The options that say what patterns are made of."""
    options = [
        click.option("--reference", required=True, metavar="CLASS", help="The class to describe."),
        click.option(
            "--predicate",
            "predicates",
            multiple=True,
            metavar="NAME",
            help="A predicate for atoms; repeat it. [those in reach]",
        ),
        click.option(
            "--concept",
            "concepts",
            multiple=True,
            metavar="CLASS",
            help="A class of level 1; repeat it. [the most general in reach]",
        ),
        click.option("--max-depth", type=int, help="The most atoms and constraints. [3 to 5]"),
        click.option("--inverse", is_flag=True, help="Also follow predicates backwards."),
    ]
    for option in reversed(options):
        function = option(function)
    return function


@click.command("discover")
@pattern_options
@click.option("--min-support", type=shares, help="A threshold for each level. [0.3,0.2,0.1]")
@click.option("--joins", is_flag=True, help="Allow atoms between existing variables.")
@click.option("--min-confidence", type=float, help="Also derive association rules, this sure.")
@click.option("--all", "unabridged", is_flag=True, help="Show every pattern, not the short list.")
@output_options
@with_knowledge_base
def command(invocation: Invocation, **options: Any) -> None:
    """Find the patterns that are frequent in a class, at several levels of a taxonomy."""
    run_learner(invocation, "discover", **options)
