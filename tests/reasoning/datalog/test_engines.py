"""The choice of an engine, and clingo's use of temporary files."""

import tempfile

from hornbeam import KnowledgeBase, Text
from hornbeam.model.formulas import Atom
from hornbeam.model.terms import IRI, Variable
from hornbeam.reasoning.datalog.horn.fixpoint import first_engine
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.database import Database
from hornbeam.reasoning.store.dictionary import Dictionary
from hornbeam.reasoning.store.facts import FactSet


def engine_for_chain(length, engine="auto"):
    atoms = [Atom(IRI(f"urn:stage{n}"), (Variable("x"),)) for n in range(length + 1)]
    clauses = [Clause((atoms[n + 1],), (atoms[n],)) for n in range(length)]
    database = Database()
    facts = FactSet(database, Dictionary(database))
    facts.add([Atom(IRI("urn:stage0"), (IRI("urn:a"),))])
    return first_engine(facts, clauses, "none", engine)


def test_many_rules_over_few_facts_go_to_clingo():
    assert engine_for_chain(3).engine == "duckdb"
    assert engine_for_chain(300, "duckdb").engine == "duckdb"
    choice = engine_for_chain(300)
    assert choice.engine == "clingo"
    assert "many rules (300)" in choice.reason


def test_clingo_uses_the_present_temporary_folder_and_leaves_nothing(tmp_path, monkeypatch):
    rules = Text("seed(a). seed(b). grown(X) :- seed(X).", "garden.rules")
    knowledge_base = KnowledgeBase.load(rules, engine="clingo", profile="none")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = tmp_path.stat().st_mtime_ns
    assert len(knowledge_base.query("?- grown(X).")) == 2
    assert tmp_path.stat().st_mtime_ns > before
    assert not list(tmp_path.rglob("*.aspif"))
