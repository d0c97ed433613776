"""Whether a goal follows from a knowledge base."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from hornbeam.core import Core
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
from hornbeam.model.vocabulary import OWL, RDF
from hornbeam.reasoning.hybrid.rif_imports import mistaken_atoms
from hornbeam.reasoning.hybrid.rif_imports.lists import unread_collections
from hornbeam.reasoning.owl.dl.limits import reached_limit
from hornbeam.reasoning.repository import Timeout
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.rules.normalization import ground_facts
from hornbeam.results.base import Result

_GOALS = "a goal is a RIF condition, a `?-` query, facts, an RDF graph or an OWL ontology"


class EntailmentResult(Result):
    """True if the goal is entailed. Otherwise `complete` tells whether that is certain."""

    def __init__(self, entailed: bool, notices: Iterable[Notice]) -> None:
        super().__init__(notices)
        self.entailed = entailed

    def __bool__(self) -> bool:
        return self.entailed

    @property
    def verdict(self) -> str:
        if self.entailed:
            return "entailed"
        return "undecided" if reached_limit(self.notices) else "not entailed"

    def __str__(self) -> str:
        if self.entailed or self.complete:
            return self.verdict
        return f"{self.verdict}\nreasoning was incomplete, so the goal may follow all the same"

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "entailed": self.entailed,
            **self._notices_as_json(),
        }


class Entailment(Core):
    def entails(
        self,
        goal: object,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        answers: str | None = None,
        timeout: Timeout = None,
    ) -> EntailmentResult:
        """Decides a RIF condition, a `?-` query, an RDF graph or an OWL ontology.

        A `str` is the goal's text. A `Path`, a `Text` or an rdflib graph serves as well. Its
        variables and blank nodes stand for anything. An inconsistent knowledge base entails all.
        """
        budget = self._repository.budget(timeout)
        goal = Text(goal, "goal") if isinstance(goal, str) else goal
        question, notices = self._read_goal(goal, budget)
        choices = {"profile": profile, "semantics": semantics, "answers": answers}
        with self._repository.reasoning(budget, **choices) as reasoner:
            notices = (*self.notices, *notices)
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
                    if reasoner.theory.settings.horn_profile == "rl":
                        question = _without_bare_header(question)
                    found = reasoner.entails_graph(question, budget)
            except InconsistencyError as error:
                reason = Notice(f"every goal follows, because {error.message}", error.position)
                return EntailmentResult(True, (*notices, reason))
            return EntailmentResult(bool(found.rows), (*notices, *found.notices))

    def _read_goal(
        self, goal: object, budget: Budget
    ) -> tuple[Query | list[Triple], tuple[Notice, ...]]:
        if isinstance(goal, os.PathLike) and Path(goal).is_dir():
            raise InputError("a goal is one file, not a folder", Position(os.fspath(goal)))
        if not isinstance(goal, Text | os.PathLike) or _is_named_as_graph(goal):
            return self._load_goal(goal, budget)
        name = goal.name if isinstance(goal, Text) else os.fspath(goal)
        try:
            return read_query(self._goal_text(goal), self.prefixes, name), ()
        except InputError as as_query:
            try:
                return self._load_goal(goal, budget, wants_content=True)
            except UnsupportedError:
                raise
            except InputError as as_source:
                raise max(as_query, as_source, key=_progress) from None

    def _goal_text(self, goal: Text | os.PathLike[str]) -> str:
        if not isinstance(goal, Text):
            return read_text(Path(goal), self._repository.options.encoding)
        if isinstance(goal.content, str):
            return goal.content
        return decode_bytes(goal.content, goal.name, self._repository.options.encoding)

    def _load_goal(
        self, goal: object, budget: Budget, *, wants_content: bool = False
    ) -> tuple[Query | list[Triple], tuple[Notice, ...]]:
        from hornbeam.interchange.rdf import read_triples

        options = replace(self._repository.options, follow_imports=False, prefixes=self.prefixes)
        with tempfile.TemporaryDirectory() as folder:
            (source, *_) = load_sources([goal], options, Path(folder), budget)
            source = parse_triple_file(source, Path(folder))
            files = [file for file in source.files if isinstance(file, TripleFile)]
            triples = [triple for file in files for triple in read_triples(file)]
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
