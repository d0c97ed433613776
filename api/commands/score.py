"""`hornbeam score`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.learning import Command, output_options, run_learner
from hornbeam.model.errors import InputError


def rule_options(function: Command) -> Command:
    """`texts` and `files`, for `given_rules`."""
    files = click.option("--rules", "files", multiple=True, metavar="FILE", help="A file of rules.")
    texts = click.option("-r", "--rule", "texts", multiple=True, metavar="TEXT", help="A rule.")
    return texts(files(function))


def given_rules(texts: Sequence[str], files: Sequence[str]) -> list[object]:
    return [*texts, *map(Path, files)]


@click.command("score")
@rule_options
@output_options
@with_knowledge_base
def command(
    invocation: Invocation,
    texts: Sequence[str],
    files: Sequence[str],
    output: str | None,
    format: str | None,
) -> None:
    """Measure the support and confidence of rules, without adding them to the sources."""
    if not (rules := given_rules(texts, files)):
        raise InputError("no rule was given", hint="give one with --rule, or a file with --rules")
    run_learner(invocation, output, format, lambda base: base.score(rules))
