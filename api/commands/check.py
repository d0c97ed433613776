"""`hornbeam check`."""

from __future__ import annotations

import sys

import click

from hornbeam.commands.common import Invocation, text_or_json, with_knowledge_base
from hornbeam.model.errors import InconsistencyError, LimitError


@click.command("check")
@click.option("--static", is_flag=True, help="Check and describe the rules, without reasoning.")
@click.option(
    "--dialect",
    type=click.Choice(["core", "bld"], case_sensitive=False),
    help="Hold the rules to this RIF dialect.",
)
@text_or_json
@with_knowledge_base
def command(invocation: Invocation, static: bool, dialect: str | None, output_format: str) -> None:
    """Check consistency: print consistent, or inconsistent and the clashes."""
    result = invocation.load().check(static=static, dialect=dialect)
    invocation.show(result, output_format)
    if result.verdict == "undecided":
        sys.exit(LimitError.exit_status)
    if not result:
        sys.exit(InconsistencyError.exit_status)
