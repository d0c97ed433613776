"""The unique name assumption, as one axiom that declares all named individuals different."""

from __future__ import annotations

from dataclasses import replace

from hornbeam.model.errors import UnsupportedError
from hornbeam.model.formulas import Equal, Triple
from hornbeam.model.partition import Partition
from hornbeam.model.terms import IRI, Term
from hornbeam.model.vocabulary import INTERNAL, OWL, is_reserved
from hornbeam.reasoning.datalog.horn.standard_rules import OWL_PROFILES
from hornbeam.reasoning.hybrid.bodies import named_individuals
from hornbeam.reasoning.owl.stored import is_schema_predicate, read_ontology
from hornbeam.reasoning.rules.atoms import arguments_of, body_atoms, head_atoms, show_clause
from hornbeam.reasoning.store.revised import RevisedAssertions
from hornbeam.reasoning.theory import Theory


def with_unique_names(theory: Theory) -> Theory:
    """Of names that are stated to be the same, one stands for all. Blank nodes are no names."""
    if theory.settings.profile not in OWL_PROFILES:
        _check_no_equality(theory)
        return theory
    same = _stated_equalities(theory)
    different: dict[Term, Term] = {}
    for name in _individuals(theory):
        different.setdefault(same.root(name), name)
    if len(different) < 2:
        return theory
    assertions = RevisedAssertions(theory.assertions, different=[*different.values()])
    return replace(theory, assertions=assertions)


def _individuals(theory: Theory) -> list[IRI]:
    ontology = read_ontology(theory.assertions, with_taxonomy=False)
    found = named_individuals(theory, ontology)
    for atom in (*head_atoms(theory.clauses), *body_atoms(theory.clauses)):
        if not (isinstance(atom, Triple) and is_schema_predicate(atom.predicate)):
            found += arguments_of(atom)
    found += (side for h in theory.heads if isinstance(h, Equal) for side in (h.left, h.right))
    return [n for n in found if isinstance(n, IRI) and not is_reserved(n) and n not in INTERNAL]


def _stated_equalities(theory: Theory) -> Partition[Term]:
    assertions, same = theory.assertions, Partition[Term]()
    select = f"SELECT s, o FROM {assertions.table()} WHERE p = ?"
    rows = assertions.database.rows(select, assertions.terms.encode(OWL.sameAs))
    ends = iter(assertions.terms.decode_all(cell for row in rows for cell in row))
    for pair in zip(ends, ends, strict=True):
        same.join(pair)
    for clause in theory.clauses:
        if not clause.body and len(clause.head) == 1 and isinstance(head := clause.head[0], Equal):
            same.join((head.left, head.right))
    return same


def _check_no_equality(theory: Theory) -> None:
    """Without OWL, only a rule can make two names equal, and nothing would notice."""
    for clause in theory.clauses:
        if clause.body and any(isinstance(atom, Equal) for atom in clause.head):
            raise UnsupportedError(
                f"--unique-names cannot be honoured under --profile {theory.settings.profile}, "
                f"as a rule concludes an equality: {show_clause(clause, theory.display)}",
                clause.origin.position,
                "use --profile rl, auto or dl",
            )
