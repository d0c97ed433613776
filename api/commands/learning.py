"""What the learners' commands have in common: output, and results that survive a time limit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from hornbeam.commands.common import Invocation
from hornbeam.interchange.syntaxes import RULE_TARGETS
from hornbeam.model.errors import InputError, LimitError, Notice, Position

if TYPE_CHECKING:
    from hornbeam.results.predictions import Predictions
    from hornbeam.results.proposals import Proposals
    from hornbeam.results.rule_sets import RuleSet

Command = TypeVar("Command", bound=Callable[..., Any])


def output_options(function: Command) -> Command:
    """`output` and `format`, to be passed on to `run_learner`."""
    formats = f"table, json, svg, {', '.join(RULE_TARGETS)}. [table]"
    function = click.option("--format", metavar="FORMAT", help=formats)(function)
    ending = "Write here, in the syntax of the ending."
    return click.option("-o", "--output", metavar="FILE", help=ending)(function)


def rule_options(function: Command) -> Command:
    """`texts` and `files`, for `take_rules`."""
    files = click.option("--rules", "files", multiple=True, metavar="FILE", help="A file of rules.")
    texts = click.option("-r", "--rule", "texts", multiple=True, metavar="TEXT", help="A rule.")
    return texts(files(function))


def take_rules(options: dict[str, Any]) -> list[object]:
    return [*options.pop("texts"), *map(Path, options.pop("files"))]


def check_destination(output: str | None) -> str | None:
    """The file to write, or None for standard output. Checked before a long search starts."""
    if output in (None, "-"):
        return None
    path = Path(str(output))
    if path.is_dir() or not path.parent.is_dir():
        problem = "it is a folder" if path.is_dir() else "its folder does not exist"
        raise InputError(f"cannot write: {problem}", Position(str(output)))
    return output


def run_learner(
    invocation: Invocation,
    method: str,
    output: str | None,
    format: str | None,
    unabridged: bool = False,
    **options: Any,
) -> None:
    """Loads the sources, calls the method with the options that were given, and reports."""
    from hornbeam.results.rule_formats import output_format
    from hornbeam.results.rule_sets import LearnerResult

    output = check_destination(output)
    format = output_format(output, format, "table")
    if format == "svg" and method == "predict":
        raise InputError("only patterns and rules can be drawn as SVG")
    result: RuleSet | Proposals | Predictions
    try:
        knowledge_base = invocation.load(hard_limit=False)
    except LimitError as error:
        if not invocation.budget.is_spent or method == "predict_held_out":
            raise
        result = _empty_result(method, Notice(error.message))
    else:
        given = {name: value for name, value in options.items() if value is not None}
        result = getattr(knowledge_base, method)(**given)
    invocation.finish(result.notices)
    if isinstance(result, LearnerResult) and result.settings:
        click.echo(f"settings: {result._settings_line()}", err=True)
    if unabridged and isinstance(result, LearnerResult):
        result = result[:]
    text = result.serialize(output, format)
    if output is None:
        click.echo(text, nl=False)
    else:
        click.echo(f"{output}: {len(result):,} written", err=True)


def _empty_result(task: str, why: Notice) -> RuleSet | Predictions:
    """The result of a command whose time ran out while it was loading."""
    from hornbeam.learners.findings import RuleFindings
    from hornbeam.learners.patterns.reporting import PatternReport
    from hornbeam.learners.prediction.ranking import PredictedFacts
    from hornbeam.results.patterns import Patterns
    from hornbeam.results.predictions import Predictions
    from hornbeam.results.rule_sets import RuleSet

    if task == "predict":
        return Predictions(PredictedFacts([], {}, [why], "timeout"))
    found = RuleFindings(task, notices=[why], stopped="timeout")
    if task == "discover":
        return Patterns(replace(found, statistics=PatternReport().statistics))
    return RuleSet(found)
