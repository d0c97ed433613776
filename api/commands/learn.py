"""`hornbeam learn`."""

from __future__ import annotations

from typing import Any

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.learning import check_destination, output_options, run_learner
from hornbeam.interchange.syntaxes import SYNTAXES


@click.command("learn")
@click.option("--target", required=True, metavar="NAME", help="The class or property to define.")
@click.option("--pos", metavar="FILE", help="An IRI or a tuple on each line. [the known facts]")
@click.option("--neg", metavar="FILE", help="The negative examples. [generated]")
@click.option("--ignore", multiple=True, metavar="NAME", help="Leave out a property or class.")
@click.option("--max-depth", type=int, help="The most steps away from the head. [4]")
@click.option("--max-rules", type=int, help="The most rules in the definition. [12]")
@click.option("--constants/--no-constants", default=True, help="Individuals and values. [yes]")
@click.option("--thresholds/--no-thresholds", default=True, help="Compare numbers, dates. [yes]")
@click.option("--counts/--no-counts", default=True, help="Count neighbours. [yes]")
@click.option("--negation/--no-negation", default=False, help="Negation as failure. [no]")
@click.option("--recursion/--no-recursion", default=True, help="The target in a body. [yes]")
@click.option("--helpers/--no-helpers", default=True, help="Invent predicates. [yes]")
@click.option("--class-expression", is_flag=True, help="Learn one in OWL, as -o FILE.ofn does.")
@click.option("--folds", type=int, help="Also cross-validate, with this many folds.")
@click.option("--effort", type=int, help="Search this many times as much. [1]")
@click.option("--seed", type=int, help="For folds, samples and generated negatives. [0]")
@output_options
@with_knowledge_base
def command(invocation: Invocation, **options: Any) -> None:
    """Learn rules for a class or a relation, from examples or from its known facts."""
    from hornbeam.results.rule_formats import output_format

    output = check_destination(options["output"])
    syntax = SYNTAXES.get(output_format(output, options["format"], "table"))
    options["class_expression"] |= syntax is not None and syntax.family == "owl"
    run_learner(invocation, "learn", on_notice=invocation.notify, **options)
