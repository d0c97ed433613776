"""`hornbeam predict`."""

from __future__ import annotations

from typing import Any

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.learning import output_options, rule_options, run_learner, take_rules


@click.command("predict")
@rule_options
@click.option("--predicate", "predicates", multiple=True, metavar="NAME", help="Only its facts.")
@click.option("--subject", metavar="NAME", help="Only facts with this first argument.")
@click.option("--object", metavar="NAME", help="Only facts with this second argument.")
@click.option("--limit", type=int, default=100, help="The most facts to list. [100]")
@output_options
@with_knowledge_base
def command(invocation: Invocation, **options: Any) -> None:
    """Rank missing facts, each with the rule behind it. Without rules, it mines them first."""
    rules = take_rules(options) or None
    run_learner(invocation, "predict", rules=rules, **options)
