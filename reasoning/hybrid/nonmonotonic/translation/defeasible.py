"""Translates defeasible logic, with ambiguity blocking and team defeat, to a logic program.

The translation follows the meta-program of Antoniou, Billington, Governatori and Maher. A predicate
holds what is provable defeasibly. Where that can differ from what is provable definitely, a copy of
the predicate holds the latter.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import Atom, Naf, Neg
from hornbeam.model.owl.axioms import Ontology
from hornbeam.model.rules import Priority
from hornbeam.model.terms import IRI, Constant, Term
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import (
    FreshPredicates,
    complement,
    has_variable_predicate,
    is_internal,
)
from hornbeam.reasoning.owl.bounds.relevance import Predicates
from hornbeam.reasoning.rules.atoms import arguments_of, head_atoms, most_general
from hornbeam.reasoning.rules.clauses import Clause, Condition, Relational
from hornbeam.reasoning.rules.dependencies import Dependencies, Signature, components, signature


def check_priorities(
    clauses: Sequence[Clause], priorities: Sequence[Priority], display: Display
) -> list[Notice]:
    """Refuses unknown labels and cycles, and tells of priorities that decide nothing."""
    heads: dict[Constant | None, list[Relational]] = defaultdict(list)
    for clause in clauses:
        heads[_label(clause)] += head_atoms([clause])
    edges, notices = defaultdict(list), []
    for each in priorities:
        for label in (each.superior, each.inferior):
            if label not in heads:
                name = display.term(label)
                hint = f"put [{name}] before a rule"
                raise InputError(f"no rule has the label {name}", each.position, hint)
        edges[each.superior].append(each.inferior)
        opposed = Predicates(map(complement, heads[each.inferior]))
        if not any(atom in opposed for atom in heads[each.superior]):
            message = "this priority decides nothing: neither rule's head negates the other's"
            notices.append(Notice(message, each.position))
    groups = {label: group for group in components(edges) for label in group}
    for each in priorities:
        if (group := groups[each.superior]) is groups[each.inferior]:
            names = ", ".join(sorted(map(display.term, group)))
            raise InputError(f"the priorities among {names} form a cycle", each.position)
    return notices


def _label(clause: Clause) -> Constant | None:
    return clause.origin.rule.label if clause.origin.rule else None


def _kind(clause: Clause) -> str:
    """The kind of the clause's rule. A clause for an auxiliary predicate is strict."""
    rule = clause.origin.rule
    return rule.kind if rule and not any(map(is_internal, clause.head)) else "strict"


def _conclusion(clause: Clause) -> Relational | None:
    atom = clause.head[0] if len(clause.head) == 1 else None
    return atom if isinstance(atom, Relational) and not has_variable_predicate(atom) else None


class DefeasibleProgram:
    """The `snapshots` copy what is definite from the start, and must run once, before `clauses`.

    `negated` are the strong negations that have facts.
    """

    def __init__(
        self,
        clauses: Sequence[Clause],
        priorities: Sequence[Priority],
        ontology: Ontology,
        negated: Sequence[Relational],
    ) -> None:
        self.clauses: list[Clause] = []
        self.snapshots: list[Clause] = []
        self._ontology = ontology
        self._names = FreshPredicates("defeasible")
        self._superiors = defaultdict(set)
        for each in priorities:
            self._superiors[each.inferior].add(each.superior)
        starts = [index for index, clause in enumerate(clauses) if _kind(clause) == "defeasible"]
        reached = Dependencies(clauses).fed_by(starts) if starts else []
        self._defeasible = Predicates(head_atoms(clauses[index] for index in reached))
        self._negated = Predicates([*negated, *head_atoms(clauses)])
        self._rules: dict[Signature, list[Clause]] = defaultdict(list)
        for clause in clauses:
            if atom := _conclusion(clause):
                self._rules[signature(atom)].append(clause)
        self._predicates: dict[tuple[object, ...], IRI] = {}
        self._waiting: list[Relational] = []
        for clause in clauses:
            self.clauses += self._translated(clause)
        while self._waiting:
            self._define_definite(self._waiting.pop())
        self.clauses = list(dict.fromkeys(map(_as_strict, self.clauses)))

    def _translated(self, clause: Clause) -> list[Clause]:
        atom, kind = _conclusion(clause), _kind(clause)
        if kind == "defeater":
            return []
        if atom is None or (kind == "strict" and not self._may_be_defeated(clause, atom)):
            return [clause]
        opposite = complement(atom)
        # A refutation by the ontology counts as definite, even from defeasible premises.
        refuted = opposite if self._ontology.knows(atom) else self._definite(opposite)
        body: list[Condition] = [*clause.body, Naf(refuted)]
        found: list[Clause] = []
        if signature(opposite) in self._rules:
            is_new = ("overruled", signature(atom)) not in self._predicates
            body.append(Naf(self._atom("overruled", signature(atom), atom)))
            found += self._attacks(most_general(atom)) if is_new else ()
        if kind == "strict":
            general = most_general(atom)
            found.append(Clause((general,), (self._definite(general),), clause.origin))
        return [replace(clause, body=tuple(body)), *found]

    def _may_be_defeated(self, clause: Clause, atom: Relational) -> bool:
        is_contested = isinstance(atom, Neg) or Neg(atom) in self._negated
        return (is_contested or self._ontology.knows(atom)) and any(
            condition in self._defeasible for condition in clause.body
        )

    def _attacks(self, atom: Relational) -> Iterator[Clause]:
        """An atom is overruled by a rule against it that no superior rule for it defeats."""
        overruled = self._atom("overruled", signature(atom), atom)
        team = [each for each in self._rules[signature(atom)] if _kind(each) != "defeater"]
        for number, attacker in enumerate(self._rules[signature(complement(atom))]):
            label = _label(attacker)
            superiors = [each for each in team if label and _label(each) in self._superiors[label]]
            against = replace(overruled, arguments=_arguments(attacker))
            body = list(attacker.body)
            for each in superiors:
                defeated = self._atom("defeated", (signature(atom), number), atom)
                yield replace(each, head=(replace(defeated, arguments=_arguments(each)),))
                body.append(Naf(replace(defeated, arguments=against.arguments)))
            yield Clause((against,), tuple(dict.fromkeys(body)), attacker.origin)

    def _definite(self, atom: Relational) -> Relational:
        if atom not in self._defeasible or has_variable_predicate(atom):
            return atom
        if ("definite", signature(atom)) not in self._predicates:
            self._waiting.append(most_general(atom))
        return self._atom("definite", signature(atom), atom)

    def _define_definite(self, atom: Relational) -> None:
        self.snapshots.append(Clause((self._definite(atom),), (atom,)))
        for clause in self._rules.get(signature(atom), ()):
            if _kind(clause) == "strict" and (head := _conclusion(clause)):
                body = (self._definite(c) if isinstance(c, Relational) else c for c in clause.body)
                self.clauses.append(Clause((self._definite(head),), tuple(body), clause.origin))

    def _atom(self, stem: str, key: object, about: Relational) -> Atom:
        if (stem, key) not in self._predicates:
            self._predicates[stem, key] = self._names.predicate(stem)
        return Atom(self._predicates[stem, key], arguments_of(about))


def _arguments(clause: Clause) -> tuple[Term, ...]:
    return arguments_of(next(head_atoms([clause])))


def _as_strict(clause: Clause) -> Clause:
    rule = clause.origin.rule
    if rule is None or rule.kind == "strict":
        return clause
    return replace(clause, origin=replace(clause.origin, rule=replace(rule, kind="strict")))
