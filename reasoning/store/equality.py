"""Equality by representative: equal terms are rewritten to one of them."""

from __future__ import annotations

from collections.abc import Iterable

from hornbeam.model.partition import Partition
from hornbeam.model.terms import FunctionTerm, ListTerm, Term
from hornbeam.model.traversal import map_term
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.store.dictionary import EQUAL, LITERAL_KIND, OTHER_KIND
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import integer_rows
from hornbeam.reasoning.store.rows import Key, columns

EQUALITIES: Key = (2, EQUAL, None)


def merge_equalities(facts: FactSet) -> bool:
    """Merges the terms of all Equal facts, and tells whether there were any to merge.

    Two literals are never merged: their Equal fact stays, for a constraint to report.
    Nor is a term marked as a pun, which also names a class or a property.
    """
    merged = False
    while facts.count(EQUALITIES) and (pairs := pending_equalities(facts) or _congruent(facts)):
        if not merge(facts, pairs):
            break
        merged = True
    return merged


def merge(facts: FactSet, pairs: Iterable[tuple[int, int]]) -> bool:
    """Makes the terms of each pair equal. The facts about them count as new afterwards."""
    classes = Partition[int]()
    touched = set()
    for pair in pairs:
        roots = {classes.root(facts.representative(term)) for term in pair}
        # A literal represents its class, so that built-ins see the value.
        first, *others = sorted(roots, key=lambda term: (term & 3 != LITERAL_KIND, term))
        if others and others[0] & 3 != LITERAL_KIND:
            classes.join((first, others[0]))
            touched |= roots
    if not touched:
        return False
    changes = {term: classes.root(term) for term in touched}
    earlier = {member: changes.get(old, old) for member, old in facts.representatives.items()}
    facts.set_representatives(earlier | changes)
    _rewrite(facts, changes)
    facts.insert_rows(2, [(EQUAL, each, each) for each in set(changes.values())])
    return True


def pending_equalities(facts: FactSet) -> list[tuple[int, int]]:
    """One partner for each term is enough for a pass, and keeps cliques out of Python."""
    both_literals = f"c1 & 3 = {LITERAL_KIND} AND c2 & 3 = {LITERAL_KIND}"
    unmerged = both_literals
    if facts.count(key := (1, facts.terms.encode(INTERNAL.pun), None)):
        puns = f"(SELECT c1 FROM {facts.table(1)} WHERE p = {key[1]})"
        unmerged += f" OR c1 IN {puns} OR c2 IN {puns}"
    return facts.database.rows(
        f"SELECT greatest(c1, c2), min(least(c1, c2)) FROM {facts.table(2)}"
        f" WHERE p = {EQUAL} AND c1 <> c2 AND NOT ({unmerged}) GROUP BY 1"
    )


def _congruent(facts: FactSet) -> list[tuple[int, int]]:
    """Function terms and lists that differ from their form over representatives."""
    if not facts.representatives or not facts.terms.has_other_kind:
        return []
    terms = facts.terms
    rows = facts.database.rows(f"SELECT id FROM {terms.table} WHERE id & 3 = {OTHER_KIND}")
    identifiers = [identifier for (identifier,) in rows]
    pairs = [
        (facts.representative(identifier), representative_of(facts, term))
        for identifier, term in zip(identifiers, terms.decode_all(identifiers), strict=True)
    ]
    return [pair for pair in pairs if pair[0] != pair[1]]


def representative_of(facts: FactSet, term: Term) -> int:
    """The identifier under which a ground term is stored."""
    terms = facts.terms

    def represent(part: Term) -> Term:
        if isinstance(part, FunctionTerm | ListTerm):
            return part
        return terms.decode(facts.representative(terms.encode(part)))

    if facts.representatives and isinstance(term, FunctionTerm | ListTerm):
        term = map_term(term, represent)
    return facts.representative(terms.encode(term))


def _rewrite(facts: FactSet, changes: dict[int, int]) -> None:
    database = facts.database
    with database.temporary(integer_rows(changes.items(), ("old", "new"))) as mapping:
        for shape in facts.shapes:
            names = columns(shape)
            touched = " OR ".join(f"{name} IN (SELECT old FROM {mapping})" for name in names)
            cells = ", ".join(f"coalesce(by_{name}.new, {name}) AS {name}" for name in names)
            joins = " ".join(f"LEFT JOIN {mapping} by_{n} ON by_{n}.old = {n}" for n in names)
            rewritten = f"SELECT {cells} FROM (FROM {facts.table(shape)} WHERE {touched}) {joins}"
            with database.temporary(rewritten) as rows:
                facts.delete(shape, touched)
                facts.insert(shape, f"FROM {rows}")
