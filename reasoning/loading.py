"""Puts what the readers found into the store."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import NamedTuple

from hornbeam.interchange.inputs import Text
from hornbeam.interchange.options import LoadOptions
from hornbeam.interchange.sources.loading import load_sources, parse_triple_file
from hornbeam.interchange.sources.unused_rules import NAMESPACES, unused_rule_notices
from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Atom, Formula, Triple
from hornbeam.model.rules import Document, Rule
from hornbeam.model.sources import RelationFile, Source, TripleFile
from hornbeam.model.terms import IRI, Constant, Literal
from hornbeam.model.traversal import children, walk
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.owl.swrl_rules import is_swrl_in_graph
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.rules.normalization import check_builtins, ground_facts
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.bulk import NotCanonicalError
from hornbeam.reasoning.store.fragments import text_literal
from hornbeam.reasoning.store.rows import to_row

_LARGE_FILES = 5_000_000


def read_sources(
    inputs: Sequence[object], options: LoadOptions, folder: Path, budget: Budget
) -> list[Source]:
    """An input with a `document`, such as a learner's result, gives those rules or that text."""
    given = [
        found if isinstance(found := getattr(each, "document", None), Document | Text) else each
        for each in inputs
    ]
    others = [each for each in given if not isinstance(each, Document)]
    sources = load_sources(others, options, folder, budget, names_unused_rules=False)
    return [*sources, *(Source("rules", document=d) for d in given if isinstance(d, Document))]


def store_sources(
    sources: Sequence[Source], assertions: Assertions, folder: Path, budget: Budget
) -> list[Source]:
    """Asserts the facts of the sources, and returns the sources without them."""
    with assertions.database.within(budget):
        parts = [_separate(source) for source in sources]
        # An unknown built-in is refused before anything is stored, unless it is in an ontology.
        for rule in (rule for part in parts for rule in part.rules):
            if not is_swrl_in_graph(rule):
                check_builtins(rule)
        budget.report("storing facts")
        try:
            assertions.load_triples(_triple_files(sources))
        except NotCanonicalError:
            parsed = [parse_triple_file(source, folder) for source in sources]
            assertions.load_triples(_triple_files(parsed))
        for source, (facts, rules, _) in zip(sources, parts, strict=True):
            for file in source.files:
                if isinstance(file, RelationFile):
                    assertions.load_relation(file)
            assertions.add(facts, source.name)
            assertions.atom_sources.setdefault(assertions.atoms.round, source.name)
            _note_lexical_forms(rules, assertions)
        namespaces = _rule_namespaces(sources, assertions)
    return [
        replace(part.remainder, notices=(*source.notices, *unused_rule_notices(source, namespaces)))
        for source, part in zip(sources, parts, strict=True)
    ]


def _rule_namespaces(sources: Sequence[Source], assertions: Assertions) -> Sequence[str]:
    """Those that may occur. The dictionary is searched much sooner than large files are."""
    if sum(file.path.stat().st_size for _, file in _triple_files(sources)) < _LARGE_FILES:
        return NAMESPACES
    tests = ", ".join(f"bool_or(starts_with(text, {text_literal(f'<{n}')}))" for n in NAMESPACES)
    (found,) = assertions.database.rows(f"SELECT {tests} FROM {assertions.terms.table}")
    return list(compress(NAMESPACES, found))


def _triple_files(sources: Sequence[Source]) -> list[tuple[str, TripleFile]]:
    return [(s.name, file) for s in sources for file in s.files if isinstance(file, TripleFile)]


class _Parts(NamedTuple):
    facts: list[Relational]
    rules: list[Rule]
    # The source without its files and plain facts. Others stay: not every dialect allows them.
    remainder: Source


def _separate(source: Source) -> _Parts:
    facts: list[Relational] = []
    rules, kept = [], []
    document = source.document
    for rule in document.rules if document else ():
        if (stated := ground_facts(rule)) is None:
            rules.append(rule)
        else:
            facts += stated
        if stated is None or not _is_plain(rule.head):
            kept.append(rule)
    if document is not None:
        document = replace(document, sentences=(*kept, *document.priorities))
    return _Parts(facts, rules, replace(source, files=(), document=document))


def _is_plain(fact: Formula) -> bool:
    is_plain = (isinstance(fact, Triple) and fact.notation != "#") or (
        isinstance(fact, Atom) and not fact.names
    )
    return is_plain and all(isinstance(term, Constant) for term in children(fact))


def _note_lexical_forms(rules: Sequence[Rule], assertions: Assertions) -> None:
    heads = (node for rule in rules for node in walk(rule.head) if isinstance(node, Relational))
    rows = (to_row(atom)[1] for atom in heads)
    assertions.note_lexical_forms(
        (row[0] if isinstance(row[0], IRI) else INTERNAL.any, INTERNAL.any, term)
        for row in rows
        for term in row[1:]
        if isinstance(term, Literal)
    )
