"""Imports run downward only, and heavy libraries load only when they are needed."""

import ast
import subprocess
import sys

import pytest

from tests.support import ROOT

MAY_IMPORT = {
    "model": set(),
    "interchange": {"model"},
    "reasoning": {"interchange", "model"},
    "learners": {"reasoning", "interchange", "model"},
    "api": {"learners", "reasoning", "interchange", "model"},
    "server": {"api", "learners", "reasoning", "interchange", "model"},
}
# `serve` imports the server when it is called.
EXCEPTIONS = {("api/commands/serve.py", "server")}
HEAVY = {"clingo", "_duckdb", "flask", "jpype", "numpy", "owlrl", "pyparsing", "rdflib", "scipy"}


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_downward(layer):
    upward = set()
    for path in (ROOT / layer).rglob("*.py"):
        for package, part, *_ in (f"{name}.".split(".") for name in imported_modules(path)):
            target = part if part in MAY_IMPORT else "api"
            if package == "hornbeam" and target not in {layer, *MAY_IMPORT[layer]}:
                upward.add((path.relative_to(ROOT).as_posix(), target))
    assert upward <= EXCEPTIONS


def libraries_loaded_by(*arguments):
    script = (
        "import sys; from hornbeam.commands.main import main\n"
        "main(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_help_loads_no_heavy_library():
    assert not libraries_loaded_by("--help") & {*HEAVY, "pyoxigraph"}


def test_an_rl_ontology_needs_only_duckdb(tmp_path):
    ontology = ROOT / "ontologies/middle_east/countries.ttl"
    assert libraries_loaded_by("materialize", ontology, "-o", tmp_path / "a.nt") & HEAVY == {
        "_duckdb"
    }
