"""Clauses compiled for the chase: to intersections of sets where possible, and else to joins."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hornbeam.learners.index import Predicate
from hornbeam.learners.joins import BodyAtom, Different, EqualsConstant, Goal
from hornbeam.model.formulas import Atom, Equal, Formula, Naf, Triple
from hornbeam.model.owl.annotations import BUILT_IN_ANNOTATIONS
from hornbeam.model.terms import IRI, BlankNode, Constant, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, RDF, is_reserved
from hornbeam.reasoning.rules.atoms import body_atoms
from hornbeam.reasoning.rules.clauses import Clause

# The chase has its own test for different individuals. The other rules conclude only what is known
# already of every individual and value in the facts.
_LEFT_OUT = ("eq-", "unique-names", "cls-thing", "dt-type2")


class Extent(NamedTuple):
    """What stands at a position of a predicate's facts; with a `value`, only beside that."""

    predicate: Predicate
    position: int = 0
    value: int | None = None


@dataclass(frozen=True, eq=False, slots=True)
class UnaryRule:
    """A clause about one individual. `body` and `head` are numbers of extents.

    Without a head it is a constraint, which with a `datatype` only values outside that break.
    """

    clause: Clause
    body: tuple[int, ...]
    head: int | None
    datatype: IRI | None = None


@dataclass(frozen=True, eq=False, slots=True)
class JoinRule:
    """Without a `conclusion`, the `shown` variables are equal. A constraint shows none."""

    clause: Clause
    goals: tuple[Goal, ...]
    shown: tuple[int, ...]
    conclusion: Predicate | None


class ChaseProgram:
    """The clauses that can lead to a clash or an equality, by what they read.

    `beyond` has the predicates that other such clauses read, those with built-ins or negation for
    example. With None among them, any fact may matter.
    """

    def __init__(
        self, clauses: Iterable[Clause], encode: Callable[[Sequence[Term]], list[int]], size: int
    ) -> None:
        self.extents: dict[Extent, int] = {}
        self.constants: set[int] = set()
        self.has_inequalities = False
        self.rules: dict[Clause, UnaryRule | JoinRule] = {}
        self.beyond: set[Predicate | None] = set()
        self.predicates: set[Predicate | None] = set()
        relevant = self._relevant(c for c in clauses if not c.origin.name.startswith(_LEFT_OUT))
        parts = (_parts(atom) for clause in relevant for atom in (*clause.head, *clause.body))
        terms = list({t for each in parts if each for t in each[1] if isinstance(t, Constant)})
        numbered = zip(terms, encode(terms), strict=True)
        self._numbers: dict[Term, int] = {t: n for t, n in numbered if n < size}
        for clause in relevant:
            if rule := self._compiled(clause):
                self.rules[clause] = rule
            else:
                self.beyond.update(_read_by(clause))

    def _relevant(self, clauses: Iterable[Clause]) -> list[Clause]:
        concluding = defaultdict(list)
        for clause in clauses:
            head = _parts(clause.head[0]) if clause.head else None
            concluding[head[0] if head else None].append(clause)
        found: list[Clause] = []
        pending: list[Predicate | None] = [None]
        while pending:
            for clause in concluding.pop(pending.pop(), ()):
                found.append(clause)
                self.predicates.update(read := _read_by(clause))
                pending += list(concluding) if None in read else read
        return found

    def _compiled(self, clause: Clause) -> UnaryRule | JoinRule | None:
        atoms = [found for part in clause.body if (found := _parts(part))]
        if clause.origin.name == "dt-not-type" and atoms:
            datatype = atoms[0][0].name
            assert isinstance(datatype, IRI)
            return UnaryRule(clause, (self._number(Extent(atoms[0][0])),), None, datatype)
        different = [pair for part in clause.body if (pair := _inequality(part))]
        head = clause.head[0] if clause.head else None
        conclusion, shown = (head and _parts(head)) or (None, ())
        if isinstance(head, Equal):
            shown = head.left, head.right
        matched = [term for _, arguments in atoms for term in arguments]
        terms = {*matched, *shown, *(term for pair in different for term in pair)}
        constants = {term for term in terms if term in self._numbers}
        is_understood = len(atoms) + len(different) == len(clause.body) and (shown or not head)
        if not atoms or not is_understood or not all(
            term in constants or (isinstance(term, Variable) and term in matched) for term in terms
        ):  # fmt: skip
            return None
        self.constants.update(self._numbers[term] for term in constants)
        self.has_inequalities |= bool(different) and not isinstance(head, Equal)
        is_simple = not different and not isinstance(head, Equal)
        if is_simple and (rule := self._unary(clause, atoms, conclusion, shown)):
            return rule
        place = {term: n for n, term in enumerate(dict.fromkeys([*matched, *terms]))}
        goals: list[Goal] = [BodyAtom(tuple(place[t] for t in own), key) for key, own in atoms]
        goals += [EqualsConstant((place[term],), self._numbers[term]) for term in constants]
        goals += [Different((place[left], place[right])) for left, right in different]
        return JoinRule(clause, tuple(goals), tuple(place[term] for term in shown), conclusion)

    def _unary(
        self,
        clause: Clause,
        atoms: Sequence[tuple[Predicate, tuple[Term, ...]]],
        conclusion: Predicate | None,
        shown: tuple[Term, ...],
    ) -> UnaryRule | None:
        """Each atom must have the one shared variable once, and at most one more argument."""
        every = [*atoms, (conclusion, shown)] if conclusion else atoms
        uses = Counter(t for _, own in every for t in own if isinstance(t, Variable))
        shared = [variable for variable, count in uses.items() if count > 1] or list(uses)[:1]
        if len(shared) != 1 or any(len(own) > 2 or own.count(shared[0]) != 1 for _, own in every):
            return None
        numbers = []
        for predicate, own in every:
            position = own.index(shared[0])
            value = self._numbers.get(own[position - 1])
            numbers.append(self._number(Extent(predicate, position, value)))
        head = numbers.pop() if conclusion else None
        return UnaryRule(clause, tuple(numbers), head)

    def _number(self, extent: Extent) -> int:
        return self.extents.setdefault(extent, len(self.extents))


def _parts(atom: Formula) -> tuple[Predicate, tuple[Term, ...]] | None:
    """The predicate and the arguments of an atom about individuals, unlike an axiom."""
    match atom:
        case Triple(subject, RDF.type, IRI() | BlankNode() as concept):
            is_axiom = isinstance(concept, IRI) and concept.value.endswith("Property")
            return (
                None if is_axiom and is_reserved(concept) else (Predicate(concept, 1), (subject,))
            )
        case Triple(subject, IRI() | BlankNode() as name, value):
            is_axiom = is_reserved(name) and name not in BUILT_IN_ANNOTATIONS
            return None if is_axiom else (Predicate(name), (subject, value))
        case Atom(name, arguments, names) if arguments and name not in INTERNAL:
            return Predicate(name, len(arguments), False, names), arguments
    return None


def _read_by(clause: Clause) -> list[Predicate | None]:
    """None stands for a variable in place of a class or property."""
    found: list[Predicate | None] = []
    for atom in body_atoms([clause]):
        if parts := _parts(atom):
            found.append(parts[0])
        elif isinstance(atom, Triple):
            name = atom.object if atom.predicate == RDF.type else atom.predicate
            found += [None] * isinstance(name, Variable)
    return found


def _inequality(part: Formula) -> tuple[Term, Term] | None:
    match part:
        case Naf(Equal(left, right)):
            return left, right
    return None
