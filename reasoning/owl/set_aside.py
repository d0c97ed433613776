"""Which answers the axioms outside OWL 2 DL could bear on.

Such an axiom is left to the OWL 2 RL rules. Nothing is lost if those use it in full and its names
have no facts but those that they derive: none about unnamed individuals, and none that hold by
cases. Otherwise it bears on the names that its conclusions can reach through axioms and rules.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from hornbeam.model.formulas import Atom, Equal, Formula, Neg, Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, BlankNode, Term, Variable
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS, XSD, is_reserved
from hornbeam.reasoning.owl.profiles import is_rl
from hornbeam.reasoning.owl.roles import reachable
from hornbeam.reasoning.owl.stored import HIERARCHY
from hornbeam.reasoning.rules.clauses import Clause

# What an axiom with one of these predicates concludes is in its object.
_ONE_WAY = (RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range)
_MAY_CLASH = INTERNAL.clash


def is_left_to_rl_in_full(violation: a.Violation) -> bool:
    """Whether the OWL 2 RL rules draw all that an axiom says about the individuals with names."""
    if violation.axiom or not violation.triples:
        return violation.axiom is not None and is_rl(violation.axiom)
    first = violation.triples[0]
    if isinstance(first.subject, BlankNode) and is_reserved(first.predicate):
        return False
    return first.object != OWL.ReflexiveProperty and not (
        isinstance(first.object, BlankNode) and is_reserved(first.predicate)
    )


class SetAsideAxioms:
    """The violations of an ontology from `read_dl_part`, beside the rules that run with it."""

    def __init__(self, ontology: a.Ontology, clauses: Sequence[Clause]) -> None:
        self._ontology = ontology
        self._clauses = clauses
        self._effects: dict[bool, list[tuple[a.Violation, set[Term]]]] = {}

    def bearing_on(self, atoms: Iterable[Formula]) -> a.Violation | None:
        """One that might add facts for some atoms, or without atoms an inconsistency."""
        if not self._ontology.violations:
            return None
        asked = {name for atom in atoms for name in _names(atom)} or {_MAY_CLASH}
        asks_hierarchy = not asked.isdisjoint(HIERARCHY)
        asks_anything = any(isinstance(name, Variable) for name in asked)
        for violation, effects in self._unsettled(asks_hierarchy or asks_anything):
            # A rule is about the individuals with names, and so says nothing about classes.
            reaches_classes = bool(violation.triples) and (
                _MAY_CLASH in effects or not effects.isdisjoint(self._ontology.classes)
            )
            if (
                not effects.isdisjoint(asked)
                or (asks_hierarchy and reaches_classes)
                or (asks_anything and not all(map(is_reserved, effects)))
                or (OWL.sameAs in effects and not asked.issubset(HIERARCHY))
            ):
                return violation
        return None

    def _unsettled(self, for_hierarchy: bool) -> list[tuple[a.Violation, set[Term]]]:
        """The violations from which more may follow, each with the names that it may reach."""
        if for_hierarchy not in self._effects:
            undecided = self._beyond_rl(for_hierarchy)
            self._effects[for_hierarchy] = [
                (violation, self._reached_by(violation))
                for violation in self._ontology.violations
                if not is_left_to_rl_in_full(violation) or self._conditions(violation) & undecided
            ]
        return self._effects[for_hierarchy]

    def _beyond_rl(self, for_hierarchy: bool) -> set[Term]:
        """The names with facts that OWL 2 RL may miss. A hierarchy is about any individual."""
        start: set[Term] = set()
        for axiom in self._ontology.axioms:
            parts = a.expressions_in(axiom) if for_hierarchy else ()
            if not is_rl(axiom) or any(isinstance(each, e.Restriction) for each in parts):
                start.update(_concluded(axiom))
        return reachable(start, self._consequences)

    def _conditions(self, violation: a.Violation) -> set[Term]:
        first = violation.triples[0]
        if not is_reserved(first.predicate):  # a fact, which only a cardinality would count
            return {first.predicate} & self._counted
        if first.predicate in _ONE_WAY and isinstance(first.subject, IRI):
            return {first.subject} if isinstance(first.object, IRI) else set(violation.names)
        return set(violation.names)

    def _reached_by(self, violation: a.Violation) -> set[Term]:
        names = set[Term](violation.names)
        if not violation.triples:
            return reachable(names or {_MAY_CLASH}, self._consequences)
        first = violation.triples[0]
        if first.predicate in _ONE_WAY and isinstance(first.object, IRI):
            return reachable(
                {_MAY_CLASH if first.object in XSD else first.object}, self._consequences
            )
        if first.predicate in _ONE_WAY:
            names.discard(first.subject)
        if names:  # otherwise it concludes only memberships such as that of rdf:List
            names |= {_MAY_CLASH, OWL.sameAs} if _may_equate(violation) else {_MAY_CLASH}
        return reachable(names, self._consequences)

    @cached_property
    def _counted(self) -> set[Term]:
        outside = (axiom for axiom in self._ontology.axioms if not is_rl(axiom))
        parts = (each for axiom in outside for each in a.expressions_in(axiom))
        return {each.property.iri for each in parts if isinstance(each, e.Cardinality)}

    @cached_property
    def _consequences(self) -> dict[Term, set[Term]]:
        """From each name to those that its facts can have consequences for."""
        edges: dict[Term, set[Term]] = defaultdict(set)

        def connect(conditions: Iterable[Term], conclusions: Iterable[Term], via: int) -> None:
            node = INTERNAL[f"step{via}"]
            edges[node].update(conclusions)
            for name in conditions:
                edges[name].add(node)

        for number, axiom in enumerate(self._ontology.axioms):
            connect(a.names_in(axiom), _concluded(axiom), number)
        for number, clause in enumerate(self._clauses, len(self._ontology.axioms)):
            read, concluded = (
                {name for atom in atoms for name in _names(atom)}
                for atoms in (clause.body, clause.head)
            )
            is_horn = len(clause.head) == 1
            connect(read, concluded if is_horn else {*read, *concluded, _MAY_CLASH}, number)
        return edges


def _concluded(axiom: a.Axiom) -> set[Term]:
    """The names about which an axiom can conclude something, also by ruling out a case."""
    match axiom:
        case (
            a.SubClassOf(IRI(), IRI() as name)
            | a.Domain(_, IRI() as name)
            | a.Range(_, IRI() as name)
        ):
            return set() if name == e.THING else {_MAY_CLASH if name == e.NOTHING else name}
        case a.SubPropertyOf(_, above):
            return {above.iri}
    return {*a.names_in(axiom), _MAY_CLASH}


def _may_equate(violation: a.Violation) -> bool:
    if violation.triples[0].object in (OWL.FunctionalProperty, OWL.InverseFunctionalProperty):
        return True
    expressions = a.expressions_in(violation.axiom) if violation.axiom else ()
    return any(isinstance(each, e.AtMost | e.Exactly | e.OneOf) for each in expressions)


def _names(atom: Formula) -> list[Term]:
    """The classes and properties in a condition. A variable stands for any."""
    found: list[Term] = []
    for node in walk(atom):
        if isinstance(node, Triple):
            found.append(node.object if node.predicate == RDF.type else node.predicate)
        elif isinstance(node, Equal):
            found.append(OWL.sameAs)
        elif isinstance(node, Neg):
            found.append(_MAY_CLASH)
        elif isinstance(node, Atom):
            found.append(node.predicate)
    return found
