"""Whether a goal follows from a knowledge base."""

from __future__ import annotations

import os
import tempfile
from dataclasses import replace
from pathlib import Path

from hornbeam.interchange.decoding import decode_bytes, read_text
from hornbeam.interchange.inputs import Text
from hornbeam.interchange.rules import read_query
from hornbeam.interchange.sources.loading import load_sources, parse_triple_file
from hornbeam.interchange.syntaxes import SYNTAXES, syntax_of_ending, syntax_of_media_type
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InconsistencyError, InputError, Notice, Position, UnsupportedError
from hornbeam.model.formulas import Triple, conjunction
from hornbeam.model.rules import Query, Rule
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.term_text import blank_nodes, to_text
from hornbeam.model.terms import TripleTerm
from hornbeam.model.vocabulary import OWL, RDF
from hornbeam.reasoning.datalog.horn.standard_rules import OWL_PROFILES
from hornbeam.reasoning.hybrid.rif_imports import mistaken_atoms
from hornbeam.reasoning.hybrid.rif_imports.lists import unread_collections
from hornbeam.reasoning.repository import Repository, Request
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.rules.normalization import ground_facts

_GOALS = "a goal is a RIF condition, a `?-` query, facts, an RDF graph or an OWL ontology"


def entails(request: Request, goal: object) -> tuple[bool, tuple[Notice, ...]]:
    repository, budget = request.repository, request.budget
    goal = Text(goal, "goal") if isinstance(goal, str) else goal
    question, notices = _read_goal(repository, goal, budget)
    with request.reasoning() as reasoner:
        notices = (*repository.notices, *notices)
        try:
            if isinstance(question, Query):
                asked = Rule(question.body, position=question.position)
                notices += mistaken_atoms(reasoner.theory, [asked])
                notices += unread_collections(question, reasoner.theory)
                found = reasoner.answer(replace(question, variables=()), budget)
                if not found.rows:
                    from hornbeam.reasoning.vocabulary import Vocabulary

                    notices += tuple(Vocabulary(reasoner.theory).notices_on(question))
            else:
                if reasoner.theory.settings.horn_profile in OWL_PROFILES:
                    question = _without_bare_header(question)
                found = reasoner.entails_graph(question, budget)
        except InconsistencyError as error:
            reason = Notice(f"every goal follows, because {error.message}", error.position)
            return (True, (*notices, reason))
        return (bool(found.rows), (*notices, *found.notices))


def _read_goal(
    repository: Repository, goal: object, budget: Budget
) -> tuple[Query | list[Triple], tuple[Notice, ...]]:
    if isinstance(goal, os.PathLike) and Path(goal).is_dir():
        raise InputError("a goal is one file, not a folder", Position(os.fspath(goal)))
    if not isinstance(goal, Text | os.PathLike) or _is_named_as_graph(goal):
        return _load_goal(repository, goal, budget)
    name = goal.name if isinstance(goal, Text) else os.fspath(goal)
    try:
        return read_query(_goal_text(repository, goal), repository.prefixes, name), ()
    except InputError as as_query:
        try:
            return _load_goal(repository, goal, budget, wants_content=True)
        except UnsupportedError:
            raise
        except InputError as as_source:
            raise max(as_query, as_source, key=_progress) from None


def _goal_text(repository: Repository, goal: Text | os.PathLike[str]) -> str:
    if not isinstance(goal, Text):
        return read_text(Path(goal), repository.options.encoding)
    if isinstance(goal.content, str):
        return goal.content
    return decode_bytes(goal.content, goal.name, repository.options.encoding)


def _load_goal(
    repository: Repository, goal: object, budget: Budget, *, wants_content: bool = False
) -> tuple[Query | list[Triple], tuple[Notice, ...]]:
    from hornbeam.interchange.rdf import read_triples

    options = replace(repository.options, follow_imports=False, prefixes=repository.prefixes)
    with tempfile.TemporaryDirectory() as folder:
        (source, *_) = load_sources([goal], options, Path(folder), budget)
        source = parse_triple_file(source, Path(folder))
        files = [file for file in source.files if isinstance(file, TripleFile)]
        triples = [triple for file in files for triple in read_triples(file)]
    if any(isinstance(t.object, TripleTerm) and blank_nodes(to_text(t.object)) for t in triples):
        message = "a goal cannot have a blank node inside a triple term"
        raise UnsupportedError(message, Position(source.name), "ask it in SPARQL, with ASK")
    facts = _stated_facts(source)
    family = SYNTAXES[source.syntax].family if source.syntax in SYNTAXES else "rdf"
    if family == "table" or (wants_content and not triples and not facts):
        raise InputError("this holds no goal", Position(source.name), _GOALS)
    if facts:
        return Query((), conjunction([*triples, *facts]), Position(source.name)), source.notices
    return triples, source.notices


def _is_named_as_graph(goal: Text | os.PathLike[str]) -> bool:
    name = goal.name if isinstance(goal, Text) else os.fspath(goal)
    stated = syntax_of_media_type(goal.media_type) if isinstance(goal, Text) else None
    syntax = stated or (None if name.lower().endswith(".xml") else syntax_of_ending(name))
    return syntax is not None and syntax.family in ("rdf", "owl")


def _without_bare_header(triples: list[Triple]) -> list[Triple]:
    """Under OWL, an ontology's name and version claim nothing."""
    names = {t.subject for t in triples if (t.predicate, t.object) == (RDF.type, OWL.Ontology)}
    header = [triple for triple in triples if triple.subject in names]
    if any(t.object != OWL.Ontology and t.predicate != OWL.versionIRI for t in header):
        return triples
    return [triple for triple in triples if triple.subject not in names]


def _stated_facts(source: Source) -> list[Relational]:
    facts: list[Relational] = []
    for rule in source.document.rules if source.document else ():
        if (stated := ground_facts(rule)) is None:
            position = rule.position or Position(source.name)
            raise UnsupportedError("a goal cannot hold rules", position, _GOALS)
        facts += stated
    return facts


def _progress(error: InputError) -> tuple[int, int]:
    """The reader that got further is likelier to be the one that the user meant."""
    return (error.position.line, error.position.column) if error.position else (0, 0)
