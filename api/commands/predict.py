"""`hornbeam predict`."""

from __future__ import annotations

from typing import Any

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.learning import (
    check_destination,
    output_options,
    rule_options,
    run_learner,
    take_rules,
)


@click.command("predict")
@rule_options
@click.option("--predicate", "predicates", multiple=True, metavar="NAME", help="Only its facts.")
@click.option("--subject", metavar="NAME", help="Only facts with this first argument.")
@click.option("--object", metavar="NAME", help="Only facts with this second argument.")
@click.option("--limit", type=int, help="The most facts to list. [100]")
@click.option(
    "--held-out", multiple=True, metavar="FILE", help="Instead, measure how well its facts rank."
)
@click.option("--known", multiple=True, metavar="FILE", help="Other true facts, for --held-out.")
@output_options
@with_knowledge_base
def command(
    invocation: Invocation, held_out: tuple[str, ...], known: tuple[str, ...], **options: Any
) -> None:
    """Rank missing facts, each with the rules behind it. Without rules, it learns them first."""
    rules = take_rules(options) or None
    if not held_out:
        if known:
            raise click.UsageError("--known needs --held-out")
        run_learner(invocation, "predict", rules=rules, **options)
        return
    from hornbeam.results.predictions import scores_format

    if given := [name for name in ("subject", "object", "limit") if options[name] is not None]:
        raise click.UsageError(f"--{given[0]} does not go with --held-out")
    scores_format(check_destination(options["output"]), options["format"])
    run_learner(
        invocation, "predict_held_out", held_out=held_out, known=known, rules=rules, **options
    )
