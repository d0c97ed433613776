"""The rules of a closure, indexed by the atoms that they read and derive."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.reasoning.datalog.engines.encoding import encode
from hornbeam.reasoning.datalog.engines.equal_names import depends_on_equality
from hornbeam.reasoning.datalog.engines.program import Argument, EncodedAtom, EncodedRule
from hornbeam.reasoning.datalog.engines.specialization import schema_matches, specialize
from hornbeam.reasoning.datalog.horn.fixpoint import stratify
from hornbeam.reasoning.datalog.horn.lists import list_keys
from hornbeam.reasoning.datalog.horn.ontology import all_ontology_clauses, demanded_by
from hornbeam.reasoning.datalog.horn.standard_rules import OWL_PROFILES
from hornbeam.reasoning.datalog.incremental.cache import MOST_ROWS, NotIncrementalError, StoredFact
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.equality import EQUALITIES
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, Key, generalizations, key_of

Uses: TypeAlias = dict[Key, list[tuple[EncodedRule, EncodedAtom]]]


class IndexedRules:
    """Specialised to the TBox, and so valid until a fact under `schema_keys` changes."""

    def __init__(self, facts: FactSet, clauses: Sequence[Clause], profile: str) -> None:
        ontology = all_ontology_clauses(facts, profile, demanded_by(clauses))
        layers = stratify([clause for clause in clauses if clause.head], facts, profile, Display())
        layers[0] += ontology + [clause for clause in clauses if not clause.head]
        self.constraints: list[EncodedRule] = []
        self.schema_keys: set[Key] = set(list_keys(facts)) if profile in OWL_PROFILES else set()
        self.constants: set[int] = set()
        # Whether a built-in can tell equal individuals apart, or name one.
        self.names_individuals = any(depends_on_equality((*c.head, *c.body)) for c in clauses)
        self.readers: Uses = defaultdict(list)
        self.writers: Uses = defaultdict(list)
        # For each layer above the first, the atoms that its rules negate or aggregate.
        self.completed: list[Uses] = [defaultdict(list) for _ in layers[1:]]
        # For a class or property, the classes that one rule derives for the subject of its triples.
        self.implied_classes: dict[Key, set[Argument]] = defaultdict(set)
        self._last_consequences: tuple[frozenset[Key], set[Key] | None] = frozenset(), set()
        self.layer: dict[EncodedRule, int] = {}
        encoded = [encode(layer, facts, Budget()) for layer in layers]
        self.schema_keys.update(k for e in encoded for r in e for k in r.keys[: r.schema])
        # A schema atom with a variable for its predicate must not make every triple count as TBox.
        self.schema_keys = {key for key in self.schema_keys if key[1] is not None}
        if sum(map(facts.count, self.schema_keys)) > MOST_ROWS:
            raise NotIncrementalError
        for number, rules in enumerate(encoded):
            for rule in rules:
                self._add(rule, number, facts)

    def _add(self, general: EncodedRule, layer: int, facts: FactSet) -> None:
        if general.head is None:
            self.constraints.append(general)
            return
        if general.schema and general.calls and not schema_matches(general, facts):
            return
        rules = specialize(general, facts, schema_rules=general.clause.origin.name == "cls-oo")
        for rule in rules:
            assert rule.head is not None
            if rule.is_schema_rule and generalizations(rule.head.key) & self.schema_keys:
                # Any change to its conclusion is a change of the schema already.
                continue
            self.layer[rule] = layer
            if _classifies_subject(rule):
                self.implied_classes[rule.keys[0]].add(rule.head.arguments[2])
            self.writers[rule.head.key].append((rule, rule.head))
            for atom in rule.atoms:
                self.readers[atom.key].append((rule, atom))
            for atom in rule.completed:
                self.completed[layer - 1][atom.key].append((rule, atom))
            parts = [atom.arguments for atom in (rule.head, *rule.atoms, *rule.completed)]
            parts += [*rule.different, *(call.outputs for call in rule.calls)]
            self.constants.update(a for part in parts for a in part if isinstance(a, int))

    def consequences(self, keys: frozenset[Key]) -> set[Key] | None:
        """The keys, with wildcards too, of all that rules may derive from facts under some keys.

        None if the schema or an equality may change, and so any fact.
        """
        if self._last_consequences[0] != keys:
            self._last_consequences = keys, self._reachable(keys)
        return self._last_consequences[1]

    def _reachable(self, keys: frozenset[Key]) -> set[Key] | None:
        derived: set[Key] = set()
        waiting = list(keys)
        while waiting:
            key = waiting.pop()
            is_open = key[1] is None or key == (TRIPLES, TYPE, None)
            if (
                is_open
                or key == EQUALITIES
                or not self.schema_keys.isdisjoint(generalizations(key))
            ):
                return None
            uses = (
                u.get(k, ()) for u in (self.readers, *self.completed) for k in generalizations(key)
            )
            heads = {rule.head.key for each in uses for rule, _ in each if rule.head} - derived
            derived |= heads
            waiting += heads
        return {wider for key in derived for wider in generalizations(key)}

    def is_schema(self, fact: StoredFact) -> bool:
        return not self.schema_keys.isdisjoint(generalizations(key_of(*fact)))


def _classifies_subject(rule: EncodedRule) -> bool:
    """Whether a rule is `C(X) :- D(X)` or `C(X) :- p(X, Y)`."""
    if len(rule.atoms) != 1 or rule.calls or rule.absent or rule.different or not rule.head:
        return False
    atom, head = rule.atoms[0], rule.head
    is_general = len(set(atom.variables)) == (1 if atom.key[2] else 2) and atom.key[1]
    return (
        bool(head.key[2] and atom.shape == TRIPLES and is_general)
        and atom.arguments[1] == head.arguments[1]
    )


def uses_of(uses: Uses, fact: StoredFact) -> Iterator[tuple[EncodedRule, EncodedAtom]]:
    for key in generalizations(key_of(*fact)):
        yield from uses.get(key, ())
