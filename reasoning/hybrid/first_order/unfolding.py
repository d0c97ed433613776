"""Unfolds the rule predicates that may hold of unnamed individuals, as CARIN does.

A recursive or disjunctive one cannot be unfolded, and becomes a class or property of the ontology.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from hornbeam.model.formulas import Equal, Triple, member
from hornbeam.model.owl.axioms import Ontology
from hornbeam.model.owl.expressions import Property
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import OWL, is_reserved
from hornbeam.reasoning.hybrid.first_order.bodies import UndecidableError, without_equations
from hornbeam.reasoning.rules.atoms import arguments_of, substituted
from hornbeam.reasoning.rules.clauses import Clause, Condition, Relational
from hornbeam.reasoning.rules.dependencies import Signature, components, signature

Unsafe = Callable[[Sequence[Condition], Callable[[Relational], bool]], list[Variable]]

_MOST_UNFOLDINGS = 2_000


class Unfolding:
    def __init__(self, clauses: Sequence[Clause], ontology: Ontology, unsafe: Unsafe) -> None:
        self.ontology = ontology
        self._numbers = itertools.count()
        # For each predicate, the rules by which it can hold of an unnamed individual.
        self._rules: dict[Signature, dict[Clause, None]] = defaultdict(dict)
        self._lifted: set[Signature] = set()
        while self._find_open_rules(clauses, unsafe):
            pass
        uses = {
            key: [used for rule in rules for used in self._used(rule)]
            for key, rules in self._rules.items()
        }
        for group in components(uses):
            for key in group:
                is_recursive = len(group) > 1 or key in uses[key]
                if is_recursive or any(rule.head[1:] for rule in self._rules[key]):
                    self._lift(key)

    def is_open(self, atom: Relational) -> bool:
        """Whether an atom can hold of unnamed individuals after unfolding."""
        is_anything = isinstance(atom, Triple) and atom == member(atom.subject, OWL.Thing)
        return is_anything or self.ontology.knows(atom) or signature(atom) in self._lifted

    def unfolded(self, clause: Clause) -> list[Clause]:
        """The clause itself, and each way to replace its atoms by the bodies of their rules."""
        found = list(itertools.islice(self._unfold(clause, (), clause.body), _MOST_UNFOLDINGS + 1))
        if len(found) > _MOST_UNFOLDINGS:
            raise UndecidableError(f"it unfolds into more than {_MOST_UNFOLDINGS:,} rules")
        return [without_equations(each) for each in found]

    def _unfold(
        self, clause: Clause, done: tuple[Condition, ...], rest: tuple[Condition, ...]
    ) -> Iterator[Clause]:
        if not rest:
            yield replace(clause, body=done)
            return
        first = rest[0]
        yield from self._unfold(clause, (*done, first), rest[1:])
        if isinstance(first, Relational) and not self.is_open(first):
            for rule in self._rules.get(signature(first), ()):
                suffix = next(self._numbers)
                renaming = {
                    v: Variable(f"{v.name}#{suffix}") for v in variables(*rule.head, *rule.body)
                }
                (head,), body = (renamed := substituted(rule, renaming)).head, renamed.body
                assert isinstance(head, Relational)
                equations = map(Equal, arguments_of(head), arguments_of(first))
                yield from self._unfold(clause, (*done, *equations), (*body, *rest[1:]))

    def _find_open_rules(self, clauses: Sequence[Clause], unsafe: Unsafe) -> bool:
        def may_be_open(atom: Relational) -> bool:
            return self.is_open(atom) or signature(atom) in self._rules

        has_grown = False
        for clause in clauses:
            reaching = set(unsafe(clause.body, may_be_open))
            for head in clause.head:
                is_rule_atom = isinstance(head, Relational) and not self.is_open(head)
                if is_rule_atom and reaching.intersection(variables(head)):
                    has_grown |= clause not in self._rules[signature(head)]
                    self._rules[signature(head)][clause] = None
        return has_grown

    def _used(self, rule: Clause) -> list[Signature]:
        found = (signature(each) for each in rule.body if isinstance(each, Relational))
        return [key for key in found if key in self._rules]

    def _lift(self, key: Signature) -> None:
        """Makes a predicate a class or property. If it cannot be one, its rule is refused later."""
        self._lifted.add(key)
        kind, predicate, concept = key
        if kind == Triple.__name__ and isinstance(concept, IRI):
            self.ontology = replace(self.ontology, classes=self.ontology.classes | {concept})
        elif kind == Triple.__name__ and isinstance(predicate, IRI) and not is_reserved(predicate):
            properties = {**self.ontology.properties, predicate: Property(predicate)}
            self.ontology = replace(self.ontology, properties=properties)
