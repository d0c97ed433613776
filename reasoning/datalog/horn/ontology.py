"""An ontology as rules: its profile's generic rules, or those specialised to its TBox."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.formulas import Atom, Formula, Triple
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import substitute, variables, walk
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS
from hornbeam.reasoning.datalog.engines.encoding import encode
from hornbeam.reasoning.datalog.engines.specialization import schema_matches
from hornbeam.reasoning.datalog.horn.cardinalities import add_cardinalities
from hornbeam.reasoning.datalog.horn.direct_semantics import pun_clauses, without_annotation_axioms
from hornbeam.reasoning.datalog.horn.lists import Lists
from hornbeam.reasoning.datalog.horn.standard_rules import (
    ON_DEMAND,
    OWL_PROFILES,
    demanded_clauses,
    standard_clauses,
)
from hornbeam.reasoning.rules.clauses import Clause, is_inequality
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among

_CLASS_AXIOMS = (
    *(RDFS.subClassOf, OWL.equivalentClass, OWL.disjointWith, OWL.complementOf),
    *(OWL.hasKey, RDF.first),
)


def demanded_terms(formulas: Iterable[Formula | Term]) -> set[IRI]:
    """The terms in some conditions whose facts are derived only on demand."""
    found = set()
    for node in walk(*formulas):
        if isinstance(node, IRI) and node in ON_DEMAND:
            found.add(node)
        elif isinstance(node, Triple) and isinstance(concept := node.object, IRI):
            is_datatype = node.predicate == RDF.type and concept.value in KNOWN_DATATYPES
            found.update([concept] if is_datatype else [])
    return found


def ontology_clauses(facts: FactSet, profile: str, demanded: Iterable[IRI] = ()) -> list[Clause]:
    """The profile's rules, except those over lists. Adds the auxiliary facts that they read."""
    if profile == "none":
        return []
    demanded = set(demanded)
    if profile in OWL_PROFILES:
        datatypes = [RDFS.Literal, *map(IRI, KNOWN_DATATYPES)]
        used = zip(datatypes, facts.terms.find_all(datatypes), strict=True)
        facts.add(Atom(INTERNAL.datatype, (datatype,)) for datatype, known in used if known)
        add_cardinalities(facts)
        if _constrains_everything(facts):
            demanded.add(OWL.Thing)
    extra = [demanded_clauses(profile, term) for term in sorted(demanded, key=lambda t: t.value)]
    standard = without_annotation_axioms(standard_clauses(profile), facts, profile)
    return [*standard, *(clause for each in extra for clause in each)]


def all_ontology_clauses(facts: FactSet, profile: str, demanded: Iterable[IRI]) -> list[Clause]:
    """Like `ontology_clauses`, with the rules for the lists that the facts have now."""
    clauses = ontology_clauses(facts, profile, demanded)
    if profile not in OWL_PROFILES:
        return clauses
    return [*clauses, *Lists(facts).unfold(), *pun_clauses(facts)]


def demanded_by(clauses: Iterable[Clause]) -> set[IRI]:
    return demanded_terms(condition for clause in clauses for condition in clause.body)


def _constrains_everything(facts: FactSet) -> bool:
    """Whether an axiom has owl:Thing on its left, so that its members have consequences."""
    thing, subclass, *others = facts.terms.encode_all([OWL.Thing, *_CLASS_AXIOMS])
    left = f"s = {thing} AND o <> {thing} AND {among('p', [subclass, *others])}"
    right = f"o = {thing} AND s <> {thing} AND {among('p', others)}"
    return bool(facts.database.rows(f"FROM {facts.table()} WHERE ({left}) OR ({right}) LIMIT 1"))


def specialized_clauses(
    facts: FactSet, profile: str, demanded: Iterable[IRI] = (), budget: Budget | None = None
) -> list[Clause]:
    """The ontology among some facts as ordinary clauses, each with its axioms in its origin.

    They conclude `Equal` for equality, and are about the ABox: rules that only derive further
    axioms are left out.
    """
    facts = facts.copy(share_triples=True)
    general = [
        c for c in all_ontology_clauses(facts, profile, demanded) if c not in pun_clauses(facts)
    ]
    general += list(_abox_forms(general))
    general = [c for c in general if not c.schema or _is_about_abox(c)]
    clauses: dict[Clause, None] = {}
    for clause, rule in zip(general, encode(general, facts, budget or Budget()), strict=True):
        matches = schema_matches(rule, facts) if clause.schema else [{}]
        facts.terms.decode_all(cast(int, value) for match in matches for value in match.values())
        for match in matches:
            binding = {Variable(str(k)): facts.terms.decode(int(v)) for k, v in match.items()}
            clauses.setdefault(_instance(clause, binding))
    return [clause for clause in clauses if not set(clause.head) & set(clause.body)]


def _is_about_abox(clause: Clause) -> bool:
    data = [each for each in clause.body[clause.schema :] if not is_inequality(each)]
    return bool(data) or clause.origin.name == "cls-oo"


def _abox_forms(clauses: Iterable[Clause]) -> Iterator[Clause]:
    """Rules about the ABox for the axioms that OWL 2 RL first turns into inclusions."""
    x, y = Variable("x"), Variable("y")
    for clause in clauses:
        if clause.origin.name in ("scm-eqc1", "scm-eqp1", "cls-uni", "cls-int2"):
            inclusion = cast(Triple, clause.head[0])
            below, above = (
                Triple(x, RDF.type, term)
                if inclusion.predicate == RDFS.subClassOf
                else Triple(x, term, y)
                for term in (inclusion.subject, inclusion.object)
            )
            yield replace(clause, head=(above,), body=(*clause.body, below))


def _instance(clause: Clause, binding: dict[Variable, Term]) -> Clause:
    body = [substitute(condition, binding) for condition in clause.body]
    axioms = cast(list[Triple | Atom], body[: clause.schema])
    data = (c for c in body[clause.schema :] if not is_inequality(c) or variables(c))
    head = tuple(substitute(atom, binding) for atom in clause.head)
    return Clause(head, tuple(dict.fromkeys(data)), replace(clause.origin, axioms=tuple(axioms)))
