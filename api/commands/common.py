"""What the commands that reason have in common: their options, loading, and notices."""

from __future__ import annotations

import functools
import json
import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

from hornbeam.commands.process import guard_process
from hornbeam.commands.progress import ProgressLine
from hornbeam.commands.source_options import source_options, take_sources
from hornbeam.model.budget import Budget, size_in_bytes
from hornbeam.model.errors import InputError, LimitError, Notice
from hornbeam.reasoning.settings import CHOICES, SETTING_NAMES

if TYPE_CHECKING:
    from hornbeam.knowledge_base import KnowledgeBase

# How long past its time limit a step that cannot be interrupted may run before the process ends.
_GRACE_SECONDS = 3.0
_HELP = {
    "profile": "How much of the ontology counts.",
    "semantics": "What the rules mean.",
    "answers": "Those true in every model, or in some.",
    "engine": "What evaluates Horn rules.",
    "clashes": "Refuse an inconsistent knowledge base, or answer without the facts that clash.",
}
_LIMITS = ("memory_limit", "max_terms")


text_or_json = click.option(
    "--format", "output_format", type=click.Choice(["text", "json"]), default="text"
)


class Size(click.ParamType[int]):
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return size_in_bytes(value)
        except InputError as error:
            self.fail(error.message, param, ctx)


class Invocation:
    """One run of a command: its sources and settings, its time limit, and its progress line."""

    def __init__(self, parameters: dict[str, Any]) -> None:
        self.inputs, self.options = take_sources(parameters)
        self.settings = {name: parameters.pop(name) for name in (*SETTING_NAMES, *_LIMITS)}
        self._line = ProgressLine()
        self.budget = Budget.of(parameters.pop("timeout"), self._line)
        self._shown: set[Notice] = set()
        self._watchdog: threading.Timer | None = None
        self._process = guard_process()

    def load(self, *, hard_limit: bool = True) -> KnowledgeBase:
        """Loads the sources. All later calls on them share the command's time limit.

        A learner, which has results to give at its limit, passes `hard_limit=False`.
        """
        from hornbeam.knowledge_base import KnowledgeBase

        if not self.inputs:
            raise InputError("no source was given", hint="name files or folders, or an --endpoint")
        if hard_limit and self.budget.remaining is not None:
            self._watchdog = threading.Timer(self.budget.remaining + _GRACE_SECONDS, self._give_up)
            self._watchdog.daemon = True
            self._watchdog.start()
        settings = {name: value for name, value in self.settings.items() if value is not None}
        return KnowledgeBase.load(*self.inputs, timeout=self.budget, **settings, **self.options)

    def finish(self, notices: Iterable[Notice] = ()) -> None:
        """Ends the progress line and the time limit, and prints notices. Call it before output."""
        if self._watchdog:
            self._watchdog.cancel()
        self._line.close()
        for notice in notices:
            self.notify(notice)

    def show(self, result: Any, output_format: str) -> None:
        """Prints a result's notices, and then the result as text or JSON."""
        self.finish(result.notices)
        click.echo(json.dumps(result.to_json(), indent=2) if output_format == "json" else result)

    def notify(self, notice: Notice) -> None:
        """Prints a notice at once, and only once."""
        if notice not in self._shown:
            self._shown.add(notice)
            self._line.clear()
            click.echo(f"{'incomplete' if notice.incomplete else 'notice'}: {notice}", err=True)

    def _give_up(self) -> None:
        self._line.close()
        click.echo(f"error: {self.budget.exceeded('reasoning')}", err=True)
        self._process.abort(LimitError.exit_status)


def with_knowledge_base(function: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the sources and settings, as an Invocation in its first parameter.

    Put it directly above the function, below the command's own options.
    """

    @functools.wraps(function)
    def command(**parameters: Any) -> None:
        invocation = Invocation(parameters)
        try:
            function(invocation, **parameters)
        finally:
            invocation.finish()

    options = [
        click.option(
            f"--{name}",
            type=click.Choice(choices, case_sensitive=False),
            help=f"{_HELP[name]} [{choices[0]}]",
        )
        for name, choices in CHOICES.items()
    ]
    options += [
        click.option(
            "--unique-names",
            is_flag=True,
            default=None,
            help="Different names are different individuals, unless owl:sameAs joins them.",
        ),
        click.option(
            "--timeout", type=click.FloatRange(min=0), metavar="SECONDS", help="The time limit."
        ),
        click.option("--memory-limit", type=Size(), help="Spill to disk beyond this, as 2GB."),
        click.option(
            "--max-terms",
            type=click.IntRange(min=1),
            metavar="N",
            help="How many new terms a recursive rule may make.",
        ),
    ]
    decorated = source_options(command)
    for option in reversed(options):
        decorated = option(decorated)
    return decorated
