"""The rules that a proof may use, in a form that can be matched backwards."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

from hornbeam.model.formulas import Aggregate, Atom, Equal, Naf, Triple
from hornbeam.model.rules import Priority
from hornbeam.model.terms import IRI, BuiltinCall, Constant, Term, Variable
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import INTERNAL, RDF
from hornbeam.reasoning.datalog.horn.ontology import all_ontology_clauses, demanded_by
from hornbeam.reasoning.datalog.horn.standard_rules import OWL_PROFILES
from hornbeam.reasoning.proofs.finding.lookup import FlatAtom
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Condition, Origin, Relational
from hornbeam.reasoning.rules.safety import computed_variables, global_variables
from hornbeam.reasoning.store.dictionary import by_value
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, Shape, from_row, to_row

Binding: TypeAlias = dict[Variable, Term]
_Key: TypeAlias = tuple[Shape, Term | None, Term | None]

# The auxiliary facts through which the OWL 2 RL rules read an ontology. No rule derives them.
SCHEMA_HELPERS = frozenset(
    INTERNAL[name]
    for name in (
        *("datatype", "cardinality", "unqualified"),
        *("intersectionOf", "propertyChainAxiom", "hasKey"),
    )
)
# A defeasible rule that another overrides is cited only if no other rule applies.
_OVERRIDDEN_PENALTY = 1_000
_LIST, _ITEM, _NODE = map(Variable, ("list", "item", "node"))
# Ties a list member to its rdf:first triple, so that a proof uses the name that the list has.
_MEMBERSHIP = Clause(
    (Atom(INTERNAL.member, (_LIST, _ITEM, _NODE)),),
    (Triple(_NODE, RDF.first, _ITEM),),
    Origin(name="list"),
)


class Inference:
    """A clause whose `head` and `atoms` have only variables and ground terms.

    `atoms` and `tests` are keyed by their place in the clause's body. Later places hold the
    equations for the terms that were taken out of the atoms. A `penalty` adds to a proof's size.
    """

    def __init__(self, clause: Clause, penalty: int = 0) -> None:
        self.clause = clause
        self.penalty = penalty
        self.atoms: dict[int, FlatAtom] = {}
        self.tests: dict[int, Condition] = {}
        self._equations: list[Equal] = []
        self.head = self._flat(clause.head[0]) if clause.head else None
        # The places of the equations that only say which function terms the head can match.
        self.head_patterns = {
            place
            for place, equation in enumerate(self._equations, len(clause.body))
            if not computed_variables(equation)
        }
        for place, condition in enumerate(clause.body):
            if isinstance(condition, Relational):
                self.atoms[place] = self._flat(condition)
            elif not self._is_voided_by_merge(condition):
                self.tests[place] = condition
        self.tests.update(enumerate(self._equations, len(clause.body)))

    @cached_property
    def conditions(self) -> dict[int, Condition]:
        """The atoms and the tests together, by place."""
        # `from_row` would turn the stored record of a merge into an equation to be tested.
        equal = INTERNAL.equal
        atoms: dict[int, Condition] = {
            place: Atom(equal, row[1:]) if row[0] == equal else from_row(shape, row)
            for place, (shape, row) in self.atoms.items()
        }
        return atoms | self.tests

    @cached_property
    def shared(self) -> set[Variable]:
        return global_variables(self.clause.head, [*self.clause.body, *self._equations])

    @cached_property
    def computed(self) -> set[Variable]:
        """The variables whose values, and not just their identities, decide a test."""
        tests = (t for t in self.tests.values() if not isinstance(t, Naf) or _is_builtin(t))
        return set(variables(*tests)) & self.shared

    @cached_property
    def aggregates(self) -> dict[int, Aggregate]:
        return {place: t for place, t in self.tests.items() if isinstance(t, Aggregate)}

    @cached_property
    def middle(self) -> Variable | None:
        """`Y`, if this is `p(X, Z) :- p(X, Y), p(Y, Z)` with axioms at most choosing `p`."""
        data = [atom for place, atom in self.atoms.items() if place >= self.clause.schema]
        if self.tests or len(data) != 2 or not self.head or len(self.head[1]) != 3:
            return None
        shape, (p, x, z) = self.head
        for y in (data[0][1][-1], data[1][1][-1]):
            is_open = len({x, y, z}) == 3 and isinstance(x, Variable) and isinstance(z, Variable)
            if is_open and set(data) == {(shape, (p, x, y)), (shape, (p, y, z))}:
                return y if isinstance(y, Variable) else None
        return None

    def _is_voided_by_merge(self, condition: Condition) -> bool:
        """Whether this is an inequality that was true only before the two terms were merged."""
        if not (isinstance(condition, Naf) and isinstance(inner := condition.formula, Equal)):
            return False
        merging = {inner, Equal(inner.right, inner.left)}
        return self.clause.origin.name == "cls-thing" or not merging.isdisjoint(self.clause.head)

    def _flat(self, atom: Conclusion) -> FlatAtom:
        shape, terms = to_row(atom)
        return shape, tuple(map(self._simple, terms))

    def _simple(self, term: Term) -> Term:
        if isinstance(term, Variable):
            return term
        if isinstance(term, Constant) or not any(
            isinstance(part, Variable | BuiltinCall) for part in walk(term)
        ):
            return by_value(term)
        variable = Variable(f"_#{len(self._equations)}")
        self._equations.append(Equal(variable, term))
        return variable


def _is_builtin(negation: Naf) -> bool:
    return not isinstance(negation.formula, Relational | Equal)


class InferenceIndex:
    """Clauses indexed by their heads. Disjunctive rules and defeaters prove nothing: left out."""

    def __init__(
        self,
        clauses: Iterable[Clause],
        priorities: Iterable[Priority],
        representative: Callable[[Term], Term],
    ) -> None:
        self._overridden = Counter(each.inferior for each in priorities)
        self._by_head: dict[_Key, list[Clause]] = defaultdict(list)
        self._compiled: dict[_Key, list[Inference]] = {}
        self.constraints: list[Clause] = []
        for clause in clauses:
            rule = clause.origin.rule
            if not clause.head:
                self.constraints.append(clause)
            elif len(clause.head) == 1 and not (rule and rule.kind == "defeater"):
                shape, terms = to_row(clause.head[0])
                names = [representative(t) if isinstance(t, IRI) else None for t in terms]
                self._by_head[_key(shape, names)].append(clause)

    def concluding(self, shape: Shape, terms: Sequence[Term | None]) -> list[Inference]:
        """Those whose head may match an atom, in which None stands for anything."""
        key = _key(shape, [term if isinstance(term, IRI) else None for term in terms])
        keys = dict.fromkeys([key, (shape, key[1], None), (shape, None, None)])
        for each in keys.keys() - self._compiled.keys():
            self._compiled[each] = [*map(self._compile, self._by_head.get(each, ()))]
        return [inference for each in keys for inference in self._compiled[each]]

    def _compile(self, clause: Clause) -> Inference:
        label = clause.origin.rule and clause.origin.rule.label
        return Inference(clause, _OVERRIDDEN_PENALTY * self._overridden[label] if label else 0)


def _key(shape: Shape, names: Sequence[Term | None]) -> _Key:
    return shape, names[0], names[2] if shape == TRIPLES and names[0] == RDF.type else None


def with_ontology(clauses: Sequence[Clause], facts: FactSet, profile: str) -> list[Clause]:
    """The clauses, and the RDFS or OWL 2 RL rules that ran with them to derive the facts."""
    ontology = all_ontology_clauses(facts.copy(share_triples=True), profile, demanded_by(clauses))
    return [*clauses, *ontology, *([_MEMBERSHIP] if profile in OWL_PROFILES else [])]


def instantiate(atom: FlatAtom, binding: Binding) -> FlatAtom:
    shape, terms = atom
    return shape, tuple([binding.get(t, t) if isinstance(t, Variable) else t for t in terms])
