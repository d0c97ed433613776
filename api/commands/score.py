"""`hornbeam score`."""

from __future__ import annotations

from typing import Any

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.learning import output_options, rule_options, run_learner, take_rules
from hornbeam.model.errors import InputError


@click.command("score")
@rule_options
@output_options
@with_knowledge_base
def command(invocation: Invocation, **options: Any) -> None:
    """Measure the support and confidence of rules, without adding them to the sources."""
    if not (rules := take_rules(options)):
        raise InputError("no rule was given", hint="give one with --rule, or a file with --rules")
    run_learner(invocation, "score", rules=rules, **options)
