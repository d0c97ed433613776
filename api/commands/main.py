"""The `hornbeam` command: finds the subcommand, and turns errors into exit statuses."""

from __future__ import annotations

import gc
import io
import os
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from hornbeam.commands.process import Process
from hornbeam.model.errors import HornbeamError, InputError, resource_errors

# The summaries stand here so that `--help` imports none of the commands.
_COMMANDS = {
    "query": "Answer SPARQL or a rule-style query.",
    "materialize": "Write the asserted and inferred triples.",
    "check": "Check consistency, or only the rules.",
    "validate": "Validate the closure against SHACL shapes.",
    "entails": "Decide whether a goal follows.",
    "explain": "Prove a fact, or tell why it does not follow.",
    "classify": "Show the class hierarchy, or the members of a class.",
    "models": "List the answer sets, or the well-founded model.",
    "compare": "Show a query's answers under each semantics.",
    "convert": "Translate rules or data into another syntax.",
    "saturate": "Write each observation's completed facts.",
    "discover": "Find the frequent patterns of a class.",
    "learn": "Learn rules for a target from examples.",
    "mine": "Mine the Horn rules that hold in a graph.",
    "score": "Score rules that you wrote.",
    "predict": "Rank missing facts by the rules behind them.",
    "demo": "Show hybrid answers and discovered rules on a shipped example.",
    "serve": "Run the HTTP service.",
}
_OBJECTS_BETWEEN_COLLECTIONS = 300_000
_INTERNAL_ERROR = 70
_INTERRUPTED = 130
_BROKEN_PIPE = 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        # Importing and parsing make many objects and no garbage, so collect less often.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        command: click.Command = import_module(f"hornbeam.commands.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with resource_errors():
                result = super().invoke(ctx)
                sys.stdout.flush()
            return result
        except HornbeamError as error:
            _fail(str(error), error.exit_status)
        except KeyboardInterrupt:
            sys.exit(128 + ctx.ensure_object(Process).signal)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(_BROKEN_PIPE)
        except OSError as error:
            _fail(str(error), InputError.exit_status)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"error: {message}", err=True)
    sys.exit(status)


@click.group(
    cls=_Commands, name="hornbeam", context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="hornbeam")
def main() -> None:
    """Reason over OWL and rules together, exchange rules as RIF, and learn rules from data.

    Exit status: 0 done, 1 not entailed, inconsistent or not conforming, 2 bad input,
    3 a limit was reached.
    """


def run() -> None:
    """The entry point of a process. Python and click end with status 1 on faults; we must not."""
    for stream in (sys.stdout, sys.stderr):
        # On Windows, redirected output would be in a code page that lacks most characters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        sys.exit(main(obj=Process(is_own=True), standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(InputError.exit_status)
    except (click.Abort, KeyboardInterrupt):
        sys.exit(_INTERRUPTED)
    except Exception:
        import traceback

        traceback.print_exc()
        _fail("this is a fault in Hornbeam; please report it", _INTERNAL_ERROR)
