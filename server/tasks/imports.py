"""Keeps the notices about unresolved imports in step with edits of `owl:imports` triples."""

from __future__ import annotations

from collections.abc import Iterable, Set
from dataclasses import replace

from hornbeam.interchange.linked import import_key
from hornbeam.interchange.rdf.lines import split_line
from hornbeam.knowledge_base import KnowledgeBase, repository_of
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.sources import Source
from hornbeam.model.term_text import to_text
from hornbeam.model.vocabulary import OWL
from hornbeam.server.storage.records import RESERVED_NAME, Edit

IMPORTS = to_text(OWL.imports)
_IMPORTED = f"?ontology {IMPORTS} ?iri"
_DECLARED = f"{{ ?iri a {to_text(OWL.Ontology)} }} UNION {{ [] {to_text(OWL.versionIRI)} ?iri }}"


def unfollowed_import(iri: str) -> Notice:
    advice = "PUT the document as a source of the knowledge base"
    return Notice(f"the owl:imports of <{iri}> is stored but not followed: {advice}", None, True)


def update_import_notices(
    knowledge_base: KnowledgeBase, edits: Iterable[Edit], budget: Budget
) -> None:
    """Answers are incomplete exactly while an asserted import names a document that is absent."""
    candidates = ((split_line(edit.quad), edit.present) for edit in edits if IMPORTS in edit.quad)
    edited = [(terms[2], present) for terms, present in candidates if terms[1] == IMPORTS]
    if not edited:
        return
    imported = _select_iris(knowledge_base, _IMPORTED, budget)
    declared = {*map(import_key, _select_iris(knowledge_base, _DECLARED, budget))}
    inserted = {term[1:-1] for term, present in edited if present}
    deleted = {term[1:-1] for term, _ in edited} - imported
    repository = repository_of(knowledge_base)
    sources = list(repository.sources)
    known = {iri for source in sources for iri in source.unresolved_imports}
    for iri in sorted((inserted & imported) - known):
        if import_key(iri) not in declared:
            sources.append(Source(RESERVED_NAME, unresolved_imports={iri: unfollowed_import(iri)}))
    repository.sources = [_with_import_notices(source, inserted, deleted) for source in sources]


def _with_import_notices(source: Source, inserted: Set[str], deleted: Set[str]) -> Source:
    # A RIF Import is no triple, so no update deletes it.
    in_rules = {each.location for each in source.document.imports} if source.document else set()
    notices = dict.fromkeys(source.notices)
    for iri, notice in source.unresolved_imports.items():
        if iri in deleted and iri not in in_rules:
            notices.pop(notice, None)
        elif iri in inserted:
            notices[notice] = None
    return replace(source, notices=tuple(notices))


def _select_iris(knowledge_base: KnowledgeBase, pattern: str, budget: Budget) -> set[str]:
    query = f"SELECT DISTINCT ?iri {{ {pattern} }}"
    result = knowledge_base.query(query, asserted_only=True, timeout=budget)
    return {str(iri) for (iri,) in result}
