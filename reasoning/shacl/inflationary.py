"""The inflationary semantics (Kolaitis and Papadimitriou), for SHACL rules that are not stratified.

A rule that negates or counts what it helps to derive is a query over the closure of the other
rules. In one step, all of its matches are found at once and their conclusions are added for good.
Then the closure is brought up to date, until a step finds nothing new.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from hornbeam.model import formulas as f
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InconsistencyError, LimitError, Notice
from hornbeam.model.execution_order import Order, execution_order, is_shacl, whole_of
from hornbeam.model.rules import INSTANCE, Query, Rule
from hornbeam.model.terms import BuiltinCall, Literal, Term, Variable
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.horn.fixpoint import axioms_as_clauses
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.plan import reasoner_for
from hornbeam.reasoning.rules.atoms import body_atoms, predicate_of
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Relational, negated_or_aggregated
from hornbeam.reasoning.rules.dependencies import Dependencies, Signature, signature
from hornbeam.reasoning.rules.normalization import normalize
from hornbeam.reasoning.store.assertions import Change
from hornbeam.reasoning.store.revised import RevisedAssertions
from hornbeam.reasoning.store.rows import to_row
from hornbeam.reasoning.theory import Theory

MOST_STEPS = 1000
_LAST: Order = (float("inf"), 0)


def with_inflationary_rules(theory: Theory) -> Theory:
    """Each such rule gives way to one that concludes only for the matches that steps have found."""
    if not any(map(is_shacl, theory.rules)):
        return theory
    longer = [rule for rule in theory.rules if not isinstance(rule.body, f.Triple)]
    if not (candidates := {rule for rule in longer if _may_be_inflationary(rule, theory)}):
        return theory
    # Most cycles show among a few of the rules, which saves the graph of thousands.
    found = _in_cycles(normalize(longer), candidates)
    if found != candidates:
        clauses = [*theory.clauses, *_axioms(theory)]
        found = _in_cycles(clauses, candidates) | _before_their_input(clauses, candidates)
    wholes = set(map(whole_of, found))
    chosen = dict.fromkeys(rule for rule in longer if whole_of(rule) in wholes)
    numbers = {rule: number for number, rule in enumerate(chosen)}
    if not numbers:
        return theory
    rules = (
        rule if isinstance(rule.body, f.Triple) or rule not in numbers else _applied(rule, numbers)
        for rule in theory.rules
    )
    return replace(theory, rules=tuple(rules), inflationary_rules=tuple(numbers))


def _may_be_inflationary(rule: Rule, theory: Theory) -> bool:
    """Other semantics than the stratified one have their own meaning for cycles of other rules."""
    if not is_shacl(rule) and theory.settings.semantics != "stratified":
        return False
    has_plain_head = all(isinstance(atom, Relational) for atom in f.conjuncts(rule.head))
    return rule.kind == "strict" and has_plain_head and not _is_monotonic(rule.body)


def _axioms(theory: Theory) -> list[Clause]:
    # Without an ontology, class targets still follow rdfs:subClassOf.
    profile = theory.settings.horn_profile.replace("none", "rdfs")
    return axioms_as_clauses(theory.assertions.fact_set(), profile)


def _in_cycles(clauses: Sequence[Clause], candidates: Collection[Rule]) -> set[Rule]:
    """A rule that is not SHACL's counts only if generic SHACL rules alone close its cycles."""

    def cyclic(among: Sequence[Clause]) -> set[Rule]:
        rules = (among[index].origin.rule for index in Dependencies(among).unstratified())
        return {rule for rule in rules if rule and rule in candidates}

    found = cyclic(clauses)
    if others := {rule for rule in found if not is_shacl(rule)}:
        found -= others & cyclic([each for each in clauses if not _is_generic(each)])
    return found


def _is_generic(clause: Clause) -> bool:
    """Whether it comes from a SHACL rule, and has a variable for a property or a class."""
    nodes = walk(*clause.head, *clause.body)
    return is_shacl(clause.origin.rule) and any(map(_has_variable_name, nodes))


def _has_variable_name(node: object) -> bool:
    return isinstance(node, f.Triple) and isinstance(predicate_of(node), Variable)


def _before_their_input(clauses: Sequence[Clause], candidates: Collection[Rule]) -> set[Rule]:
    """The rules that sh:order puts before one which derives what they negate."""
    orders = [execution_order(c.origin.rule) if c.origin.rule else None for c in clauses]
    last = max(filter(None, orders), default=_LAST)
    graph, found = Dependencies(clauses), set[Rule]()
    for clause, own in zip(clauses, orders, strict=True):
        negated = [atom for each in clause.body if (atom := negated_or_aggregated(each))]
        if negated and own and own < last and (rule := clause.origin.rule) and rule in candidates:
            later = (index for index in graph.feeding(negated) if (orders[index] or own) > own)
            found.update(rule for _ in later)
    return found


def _premises(rule: Rule) -> list[f.Formula]:
    """What a proof shows of a match: the facts, which later steps do not take away."""
    return [each for each in f.conjuncts(rule.body) if _atoms([each]) and _is_monotonic(each)]


def _is_monotonic(formula: f.Formula) -> bool:
    return not _atoms(node for node in walk(formula) if isinstance(node, f.Naf | f.Aggregate))


def _computes(node: object) -> bool:
    return isinstance(node, f.Equal | f.Builtin | f.Naf | BuiltinCall)


def _match(number: int, values: Iterable[Term]) -> f.Atom:
    return f.Atom(INTERNAL.applied, (Literal(str(number)), *values))


def _applied(rule: Rule, numbers: dict[Rule, int]) -> Rule:
    match = _match(numbers[rule], variables(rule.head, *_premises(rule)))
    return replace(rule, body=f.conjunction((*_premises(rule), match)))


def apply_in_steps(reasoner: Reasoner, budget: Budget) -> tuple[Reasoner, tuple[Notice, ...]]:
    """The reasoner after the last step, or the first with a clash, and the steps' notices."""
    steps = _Steps(reasoner, budget)
    orders = {execution_order(rule) or _LAST for rule in reasoner.theory.inflationary_rules}
    try:
        for order in sorted({*orders, _LAST}):
            steps.run(order)
    except InconsistencyError:
        steps.activate(_LAST)
    return steps.reasoner, tuple(steps.notices)


class _Steps:
    def __init__(self, first: Reasoner, budget: Budget) -> None:
        self.reasoner = first
        self.notices: dict[Notice, None] = {}
        self._theory, self._budget = first.theory, budget
        self._orders = [execution_order(rule) for rule in self._theory.rules]
        self._matches: set[f.Atom] = set()
        self._assertions: RevisedAssertions | None = None
        self._count = 0
        # The rules that have been asked since the closure last changed, and found nothing.
        self._exhausted: set[int] = set()

    def activate(self, order: Order) -> None:
        """Reasons without the SHACL rules that come after this order."""
        pairs = zip(self._theory.rules, self._orders, strict=True)
        rules = tuple(rule for rule, own in pairs if own is None or own <= order)
        if len(rules) != len(self.reasoner.theory.rules):
            self.reasoner = reasoner_for(replace(self.reasoner.theory, rules=rules))
            self._exhausted.clear()

    def run(self, order: Order) -> None:
        self.activate(order)
        rules = dict(enumerate(self._theory.inflationary_rules))
        orders = {number: execution_order(rule) or _LAST for number, rule in rules.items()}
        while True:
            asked = [n for n in rules if orders[n] <= order and n not in self._exhausted]
            if not (found := {n: new for n in asked if (new := self._new_matches(n, rules[n]))}):
                return
            lowest = min(orders[number] for number in found)
            first = [number for number in found if orders[number] == lowest]
            first = [number for number in first if not self._waits(number, first)]
            if (count := self._count + 1) > MOST_STEPS:
                message = f"the rule still finds new matches after {MOST_STEPS:,} steps"
                shown = self._theory.display.rule(rules[first[0]])
                raise LimitError(f"{message}: {shown}", rules[first[0]].position)
            self._count = count
            self._add([match for number in first for match in found[number]])

    def _new_matches(self, number: int, rule: Rule) -> set[f.Atom]:
        self._budget.report(f"applying SHACL rules: step {self._count + 1}")
        names = variables(rule.head, *_premises(rule))
        query = Query(names, f.conjunction((rule.body, f.Naf(rule.head))), rule.position)
        # Most rules have no focus node, which one join shows, and a condition takes many.
        joins = [each for each in _premises(rule) if not any(map(_computes, walk(each)))]
        may_apply = self._ask(Query((), f.conjunction(joins[:1]), rule.position))
        rows = self._ask(query) if may_apply else ()
        new = {_match(number, filter(None, row)) for row in rows} - self._matches
        if not new:
            self._exhausted.add(number)
        return new

    def _ask(self, query: Query) -> Sequence[tuple[Term | None, ...]]:
        answers = self.reasoner.answer(query, self._budget)
        self.notices.update((each, None) for each in answers.notices if each.incomplete)
        return answers.rows

    def _add(self, matches: list[f.Atom]) -> None:
        """The first step copies the assertions, and later ones change that copy."""
        self._matches.update(matches)
        self._exhausted.clear()
        is_first = self._assertions is None
        assertions = self._assertions or RevisedAssertions(self._theory.assertions)
        self._assertions, encode = assertions, assertions.terms.encode_all
        assertions.atoms.add(matches)
        rows = [(shape, tuple(encode(row))) for shape, row in map(to_row, matches)]
        if is_first or not self.reasoner.update(Change(rows), self._budget):
            self.reasoner = reasoner_for(replace(self.reasoner.theory, assertions=assertions))

    @cached_property
    def _inputs(self) -> list[set[int]]:
        """For each rule, those on which it depends through named classes and properties.

        The parts of a SHACL rule have the same, so they apply in the same step.
        """
        theory, wholes = self._theory, defaultdict(list)
        for rule in theory.inflationary_rules:
            wholes[whole_of(rule)].append(rule)
        own = [
            Clause(_atoms(r.head for r in parts), _atoms(r.body for r in parts))
            for parts in (wholes[whole_of(rule)] for rule in theory.inflationary_rules)
        ]
        graph = Dependencies([*own, *theory.clauses, *_axioms(theory)], _named_signature)
        feeding = (graph.feeding(body_atoms([clause])) for clause in own)
        return [{index for index in indexes if index < len(own)} for indexes in feeding]

    def _waits(self, number: int, others: Iterable[int]) -> bool:
        """Whether another rule feeds this one, and is not fed by it."""
        inputs = (other for other in others if other != number and other in self._inputs[number])
        return any(number not in self._inputs[other] for other in inputs)


def _atoms(formulas: Iterable[f.Formula]) -> tuple[Relational, ...]:
    return tuple(node for node in walk(*formulas) if isinstance(node, Relational))


def _named_signature(atom: Conclusion) -> Signature:
    """An atom with a variable for its property or class matches no other."""
    if isinstance(atom, f.Atom) and atom.predicate == INSTANCE:
        atom = f.member(*atom.arguments)
    return (object(), None, None) if _has_variable_name(atom) else signature(atom)
