"""`hornbeam learn`."""

from __future__ import annotations

from typing import Any

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.learning import output_options, run_learner


@click.command("learn")
@click.option("--target", required=True, metavar="NAME", help="The class or property to define.")
@click.option("--pos", metavar="FILE", help="An IRI or a pair on each line. [the known facts]")
@click.option("--neg", metavar="FILE", help="The negative examples. [generated]")
@click.option("--ignore", multiple=True, metavar="NAME", help="Leave out a property or class.")
@click.option("--max-depth", type=int, help="The most steps away from the head. [4]")
@click.option("--max-rules", type=int, help="The most rules in the definition. [12]")
@click.option("--constants/--no-constants", default=True, help="Individuals and values. [yes]")
@click.option("--thresholds/--no-thresholds", default=True, help="Compare numbers. [yes]")
@click.option("--counts/--no-counts", default=True, help="Count neighbours. [yes]")
@click.option("--negation/--no-negation", default=False, help="Negation as failure. [no]")
@click.option("--recursion/--no-recursion", default=True, help="The target in a body. [yes]")
@click.option("--folds", type=int, help="Also cross-validate, with this many folds.")
@click.option("--effort", type=int, help="Search this many times as much. [1]")
@click.option("--seed", type=int, help="For folds, samples and generated negatives. [0]")
@output_options
@with_knowledge_base
def command(invocation: Invocation, **options: Any) -> None:
    """Learn rules for a class or a property, from examples or from its known facts."""
    run_learner(invocation, "learn", on_notice=invocation.notify, **options)
