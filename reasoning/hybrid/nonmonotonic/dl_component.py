"""The DL component of a hybrid knowledge base: the ontology and the data, without the rules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError, Notice
from hornbeam.model.formulas import Aggregate, DLAtom, Equal, Naf, Neg, Triple
from hornbeam.model.owl.axioms import Axiom, Characteristic, HasKey, Ontology, expressions_in
from hornbeam.model.owl.expressions import Cardinality
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import substitute
from hornbeam.model.vocabulary import OWL, RDF, RDFS
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate
from hornbeam.reasoning.datalog.horn.ontology import demanded_terms, specialized_clauses
from hornbeam.reasoning.datalog.horn.standard_rules import OWL_PROFILES
from hornbeam.reasoning.hybrid.nonmonotonic.equality import concluding_same, same
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import has_variable_predicate
from hornbeam.reasoning.owl.bounds.atoms import Statement, X, Y, is_extensional
from hornbeam.reasoning.owl.bounds.program import is_classical_negation
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.dl.classification import asks_for_hierarchy
from hornbeam.reasoning.owl.dl.complete import CompleteReasoner
from hornbeam.reasoning.owl.dl.notices import SetAsideNotice
from hornbeam.reasoning.owl.dl.rl_coverage import RLCoverage
from hornbeam.reasoning.owl.dl_part import read_dl_part
from hornbeam.reasoning.owl.stored import HIERARCHY
from hornbeam.reasoning.rules.atoms import body_atoms, most_general, substituted
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Relational
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.theory import Demand, Theory

SAME_AS = Triple(X, OWL.sameAs, Y)
_INCLUSIONS = [Triple(X, predicate, Y) for predicate in HIERARCHY]


def is_horn_statement(statement: Statement) -> bool:
    """Whether a clause of the ontology is Horn, sound, and free of auxiliary look-up atoms."""
    clause = statement.clause
    return (
        statement.bound != "upper"
        and len(clause.head) <= 1
        and not any(map(is_extensional, (*clause.head, *body_atoms([clause]))))
    )


class DLComponent:
    """With `is_horn`, Horn clauses stand for the ontology, and the tableau is never asked."""

    def __init__(self, theory: Theory, ontology: Ontology | None = None) -> None:
        self.theory = theory
        profile = theory.settings.profile
        if ontology is None:
            ontology = Ontology() if profile == "none" else read_dl_part(theory)
        self.ontology = ontology
        # None under the profiles that leave the ontology to Horn rules anyway.
        self._coverage = RLCoverage(theory, ontology) if profile in ("auto", "dl") else None
        self._is_rl = not self._coverage or self._coverage.is_rl
        self.is_horn = self._is_rl
        self._starts: dict[tuple[frozenset[IRI], tuple[Clause, ...], bool], Closure] = {}
        self._extensions: dict[tuple[Axiom, ...], DLComponent] = {}

    @property
    def has_vocabulary(self) -> bool:
        return bool(self.ontology.classes or self.ontology.properties)

    @property
    def has_number_restrictions(self) -> bool:
        """Whether an axiom has a key or limits a number of values, and so may equate them."""
        return any(
            isinstance(axiom, HasKey)
            or (isinstance(axiom, Characteristic) and axiom.trait.endswith("Functional"))
            or any(isinstance(each, Cardinality) for each in expressions_in(axiom))
            for axiom in self.ontology.axioms
        )

    def extended(self, definitions: tuple[Axiom, ...]) -> DLComponent:
        if definitions and definitions not in self._extensions:
            more = DLComponent(self.theory, self.ontology.extended(definitions))
            more.is_horn = more._is_rl = False
            self._extensions = {definitions: more}
        return self._extensions.get(definitions, self)

    def is_classical_negation(self, atom: object) -> bool:
        return self.has_vocabulary and is_classical_negation(atom, self.ontology)

    def is_positive(self, condition: object) -> bool:
        """Whether a condition is no negation, aggregate or dl-atom."""
        is_special = isinstance(condition, Naf | Aggregate | DLAtom)
        return not is_special and not self.is_classical_negation(condition)

    def is_data_property(self, name: Term) -> bool:
        return isinstance(name, IRI) and name in self._data_properties

    def conclusion(self, atom: Conclusion) -> Relational:
        """A head atom, with an equality written as the predicate that the ontology reads."""
        if not isinstance(atom, Equal):
            return atom
        pair = atom.left, atom.right
        return same(*pair) if self.is_horn else Triple(pair[0], OWL.sameAs, pair[1])

    def vocabulary(self, atoms: Iterable[Relational]) -> list[Relational]:
        """Those atoms that are the ontology's, with variable predicates instantiated."""
        found = (each for atom in atoms for each in self._instances(atom))
        return [atom for atom in dict.fromkeys(found) if self.ontology.knows(atom)]

    def tableau_predicates(self, atoms: Iterable[Relational]) -> list[Relational]:
        """The predicates that the tableau must be asked about to decide some atoms."""
        asked = (a for a in self.vocabulary(atoms) if not self.is_classical_negation(a))
        equality = [SAME_AS] if self.may_equate else []
        return list(dict.fromkeys(map(most_general, [*asked, *equality])))

    def start(
        self, definite: Sequence[Clause], asked: Sequence[Relational], budget: Budget
    ) -> Closure:
        """What the ontology entails for the asked atoms; if it is Horn, with the definite rules."""
        if not self.is_horn:
            return self._entailed([a for a in asked if not self.is_classical_negation(a)], budget)
        theory, settings = self.theory, self.theory.settings
        classifies = self._is_rl and any(map(self.needs_classifying, asked))
        key = frozenset(demanded_terms(asked)), tuple(definite), classifies
        if key not in self._starts:
            facts = theory.assertions.fact_set()
            if classifies:
                classified = self._entailed(_INCLUSIONS, budget).facts
                facts.add(fact for each in _INCLUSIONS for fact in classified.matching(each))
            closure = saturate(
                facts,
                definite,
                settings.horn_profile,
                engine=settings.engine,
                demanded=key[0],
                budget=budget,
                display=theory.display,
            )
            self._starts = {key: closure}
        closure = self._starts[key]
        if not self._coverage or closure.clashes:
            return closure
        notices = self._coverage.notices
        if not self._is_rl:
            notices = self._complete.closure(Demand(None), budget).notices
        return replace(closure, notices=(*closure.notices, *notices))

    def needs_classifying(self, atom: Relational) -> bool:
        """Whether an atom reads the hierarchy, of which OWL 2 RL may give only a part."""
        if self._coverage is None or not asks_for_hierarchy([atom]):
            return False
        return self._coverage.may_miss_triples(RDFS.subClassOf)

    def unlisted_axiom_notices(self, atoms: Iterable[Relational]) -> tuple[Notice, ...]:
        return self._coverage.unlisted_axiom_notices(atoms) if self._coverage else ()

    def _entailed(self, atoms: Sequence[Relational], budget: Budget) -> Closure:
        closure = self._complete.closure(Demand(tuple(atoms)), budget)
        # An axiom outside OWL 2 DL only marks the answers, through the notices of the start.
        notices = (each for each in closure.notices if not isinstance(each, SetAsideNotice))
        if missing := next((each for each in notices if each.incomplete), None):
            raise LimitError(
                f"the {self.theory.settings.semantics} semantics needs all that the ontology"
                f" entails, but {missing.message}",
                hint="--profile rl uses only the ontology's Horn part",
            )
        return closure

    def horn_clauses(
        self, facts: FactSet, asked: Sequence[Relational], budget: Budget
    ) -> list[Clause]:
        """The ontology's Horn part, with equality as a predicate."""
        profile = self.theory.settings.horn_profile
        clauses = specialized_clauses(facts, profile, demanded_terms(asked), budget)
        if profile in OWL_PROFILES:
            clauses.append(Clause((SAME_AS,), (same(X, Y),)))
        if not self.is_horn:
            statements = self.tbox(budget).statements
            clauses += (each.clause for each in statements if is_horn_statement(each))
        return list(dict.fromkeys(map(concluding_same, clauses)))

    def with_fixed_predicates(self, clauses: Sequence[Clause]) -> list[Clause]:
        """The instances of clauses for each class or property in place of a variable one."""
        found: list[Clause] = []
        for clause in clauses:
            if generic := next(filter(has_variable_predicate, body_atoms([clause])), None):
                found += (substituted(clause, binding) for binding in self._bindings(generic))
            else:
                found.append(clause)
        return [
            c for c in found if not any(map(has_variable_predicate, (*c.head, *body_atoms([c]))))
        ]

    def tbox(self, budget: Budget) -> TBox:
        return self._complete.tbox(budget)

    @cached_property
    def _complete(self) -> CompleteReasoner:
        return CompleteReasoner(replace(self.theory, rules=()), None, self.ontology)

    @cached_property
    def _data_properties(self) -> set[IRI]:
        return {name for name, each in self.ontology.properties.items() if each.is_data}

    @cached_property
    def may_equate(self) -> bool:
        heads = (a for each in self.tbox(Budget()).statements for a in each.clause.head)
        return any(isinstance(atom, Triple) and atom.predicate == OWL.sameAs for atom in heads)

    def _instances(self, atom: Relational) -> list[Relational]:
        if not has_variable_predicate(atom):
            return [atom]
        return [substitute(atom, binding) for binding in self._bindings(atom)]

    def _bindings(self, atom: Relational) -> Iterator[Mapping[Variable, Term]]:
        triple = atom.formula if isinstance(atom, Neg) else atom
        assert isinstance(triple, Triple)
        typed: dict[Variable, Term] = {}
        if isinstance(triple.predicate, Variable):
            properties = sorted(self.ontology.properties, key=repr)
            yield from ({triple.predicate: name} for name in properties)
            typed[triple.predicate] = RDF.type
        if isinstance(triple.object, Variable):
            classes = sorted(self.ontology.classes, key=repr)
            yield from ({**typed, triple.object: name} for name in classes)
        elif triple.object in self.ontology.classes:
            yield typed
