"""The rules of the architecture: imports run downward and in no cycle, the store keeps its tables
to itself, and heavy libraries load only when they are needed."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter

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
EXCEPTIONS = {(("api", "commands", "serve"), "server")}
HEAVY = {"clingo", "_duckdb", "flask", "jpype", "numpy", "owlrl", "pyparsing", "rdflib", "scipy"}


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return tuple(part for part in parts if part != "__init__")


@cache
def modules():
    """The syntax tree of each module, by its path as a tuple."""
    paths = (path for layer in MAY_IMPORT for path in (ROOT / layer).rglob("*.py"))
    return {module_name(path): ast.parse(path.read_text()) for path in paths}


def imported_by(tree):
    """Our modules among the imports, wherever those stand: in functions and for typing too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, *parts in (name.split(".") for name in names):
            if package == "hornbeam":
                path = tuple(parts if parts and parts[0] in MAY_IMPORT else ["api", *parts])
                yield path if path in modules() else path[:-1]


@cache
def imports():
    pairs = {(name, other) for name, tree in modules().items() for other in imported_by(tree)}
    return {(name, other) for name, other in pairs if (name, other[0]) not in EXCEPTIONS}


def test_imports_run_downward():
    allowed = {(layer, other) for layer, below in MAY_IMPORT.items() for other in {layer, *below}}
    assert [pair for pair in imports() if (pair[0][0], pair[1][0]) not in allowed] == []


def test_neither_modules_nor_packages_import_each_other_in_a_cycle():
    graph = defaultdict(set)
    for name, other in imports():
        # An import counts between the two children of the package that holds both ends.
        depth = next((n for n, (a, b) in enumerate(zip(name, other, strict=False)) if a != b), None)
        if depth is not None:
            graph[name[: depth + 1]].add(other[: depth + 1])
        if name != other:
            graph["module", *name].add(("module", *other))
    TopologicalSorter(graph).prepare()


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for name, tree in modules().items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append("/".join(name))
    assert {name: places for name, places in homes.items() if len(places) > 1} == {}


def test_only_the_store_names_or_writes_its_tables():
    forbidden = re.compile(
        r"(FROM|JOIN|INTO) (asserted|terms|lexical_forms)\b|\browid\b"
        r"|database\.(execute|drop|new_name|folder)\b"
    )
    paths = (p for layer in ("api", "learners", "reasoning") for p in (ROOT / layer).rglob("*.py"))
    paths = [*(p for p in paths if p.parent.name != "store"), *ROOT.glob("server/tasks/*.py")]
    assert [path for path in paths if forbidden.search(path.read_text())] == []


def test_the_service_uses_no_private_member_of_another_object():
    private = [
        f"{'/'.join(name)}: {ast.unparse(node)}"
        for name, tree in modules().items()
        for node in (ast.walk(tree) if name[0] == "server" else ())
        if isinstance(node, ast.Attribute)
        and re.fullmatch("_[a-z].*", node.attr)
        and node.attr not in ("_asdict", "_replace", "_fields", "_exit")
        and ast.unparse(node.value) not in ("self", "cls")
    ]
    assert private == []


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
