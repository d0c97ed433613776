"""`hornbeam mine`."""

from __future__ import annotations

from typing import Any

import click

from hornbeam.commands.common import Invocation, with_knowledge_base
from hornbeam.commands.learning import check_destination, output_options, run_learner


@click.command("mine")
@click.option("--max-atoms", type=int, help="The most atoms in a rule, its head included. [3]")
@click.option("--min-head-size", type=int, help="The facts that a head needs. [100, or fewer]")
@click.option("--min-head-coverage", type=float, help="The share of them to predict. [0.01]")
@click.option("--min-pca-confidence", type=float, help="The least PCA confidence. [0.1]")
@click.option("--min-confidence", type=float, help="The least standard confidence. [0 or 0.95]")
@click.option("--min-support", type=int, help="The facts that a rule must predict. [1 to 10]")
@click.option("--head", "heads", multiple=True, metavar="NAME", help="Conclude only these.")
@click.option("--ignore", multiple=True, metavar="NAME", help="Leave out a property or class.")
@click.option("--classes/--no-classes", default=True, help="Allow class atoms. [yes]")
@click.option("--constants", is_flag=True, help="Allow individuals and values in atoms.")
@click.option("--keep-entailed", is_flag=True, help="Also list what the ontology entails.")
@click.option("--keep-redundant", is_flag=True, help="Also list equivalent and circular rules.")
@click.option("--axioms", is_flag=True, help="Propose OWL axioms instead of rules.")
@click.option("--shapes", is_flag=True, help="Propose SHACL shapes instead of rules.")
@output_options
@with_knowledge_base
def command(invocation: Invocation, **options: Any) -> None:
    """Mine the rules, OWL axioms or SHACL shapes that hold in the graph, with their scores."""
    if options["axioms"] or options["shapes"]:
        from hornbeam.results.proposals import proposal_format

        task = "axioms" if options["axioms"] else "shapes"
        proposal_format(task, check_destination(options["output"]), options["format"], "table")
    run_learner(invocation, "mine", **options)
