"""Turns proofs into readable steps: axioms in place of their triples, and no auxiliary atoms."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeGuard

from hornbeam.interchange.owl.functional_writer import FunctionalWriter
from hornbeam.model import formulas as f
from hornbeam.model.display import Display
from hornbeam.model.owl.expressions import Property
from hornbeam.model.rules import INSTANCE, PATH_STEM, Rule
from hornbeam.model.terms import IRI, BlankNode, Term, Variable
from hornbeam.model.traversal import substitute, substitute_term, variables
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.proofs.axioms import AxiomReader, is_part
from hornbeam.reasoning.proofs.finding.inferences import SCHEMA_HELPERS
from hornbeam.reasoning.proofs.proof import Kind, Proof
from hornbeam.reasoning.proofs.prover import Prover
from hornbeam.reasoning.proofs.sources import sources_of
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.rules.safety import written

_REASONS: dict[Kind, str] = {
    "asserted": "asserted",
    "equality": "by equality",
    "builtin": "computed",
    "negation": "not derivable",
}
# These only take an axiom apart, so a step that uses their result cites that axiom.
_UNPACKING = ("scm-eqc1", "scm-eqp1", "cls-uni", "cls-int2")
_ABOUT_EXPRESSIONS = ("cls-", "scm-", "dt-")
_LONGEST_DETOUR = 2
_ARROWS = {"defeasible": "<=", "defeater": "<~"}


@dataclass(frozen=True)
class Step:
    """One line of an explanation. `rule` is the rule or axiom used, from `source` and `line`."""

    fact: str
    holds: bool
    kind: Kind
    reason: str
    rule: str | None = None
    source: str | None = None
    line: int | None = None
    premises: tuple[int, ...] = ()


class _Display(Display):
    """Shows the class expression that a blank node stands for."""

    def __init__(self, prefixes: Mapping[str, str], axioms: AxiomReader) -> None:
        super().__init__(prefixes)
        self.writer = FunctionalWriter(Display(prefixes).term)
        self._axioms = axioms
        self._shown: dict[BlankNode, str] = {}

    def rule(self, rule: Rule) -> str:
        if rule.kind == "strict":
            return super().rule(rule)
        label = f"[{self.term(rule.label)}] " if rule.label else ""
        return f"{label}{self.formula(rule.head)} {_ARROWS[rule.kind]} {self.formula(rule.body)}."

    def term(self, term: Term) -> str:
        if isinstance(term, Variable):
            name = written(term).name
            return super().term(Variable("_" if name.startswith("_") else name))
        if not isinstance(term, BlankNode):
            return "_" if term == INTERNAL.anything else super().term(term)
        if term not in self._shown:
            parsed = self._axioms.expression(term)
            if isinstance(parsed, Property):
                self._shown[term] = self.writer.property(parsed)
            else:
                self._shown[term] = (
                    self.writer.expression(*parsed) if parsed else super().term(term)
                )
        return self._shown[term]


class Wording:
    """Collects `steps`, each after its premises. A fact that is needed twice has one step."""

    def __init__(self, prover: Prover, roots: Sequence[Proof]) -> None:
        self.steps: list[Step] = []
        self._axioms = prover.axioms
        self._display = _Display(prover.theory.prefixes, prover.axioms)
        self._definitions: dict[Term, list[Clause]] = defaultdict(list)
        for clause in prover.clauses:
            if clause.head and _is_auxiliary(head := clause.head[0]):
                self._definitions[head.predicate].append(clause)
        leaves = (s.conclusion for root in roots for s in root.steps() if s.kind == "asserted")
        facts = {each for each in leaves if isinstance(each, Relational)}
        self._sources = sources_of(facts, prover.theory.assertions)
        self._numbers: dict[object, int] = {}
        self.roots = list(dict.fromkeys(map(self._add, self._visible(roots))))

    def _add(self, root: Proof) -> int:
        pending: list[tuple[Proof, tuple[Step, list[Proof]] | None]] = [(root, None)]
        while pending:
            proof, described = pending.pop()
            if _key(proof) in self._numbers:
                continue
            if described is None:
                described = self._describe(proof)
                pending.append((proof, described))
                pending += ((premise, None) for premise in reversed(described[1]))
            else:
                numbers = dict.fromkeys(self._numbers[_key(each)] for each in described[1])
                self._numbers[_key(proof)] = len(self.steps)
                self.steps.append(replace(described[0], premises=tuple(numbers)))
        return self._numbers[_key(root)]

    def _describe(self, proof: Proof) -> tuple[Step, list[Proof]]:
        conclusion, clause = proof.conclusion, proof.clause
        if isinstance(conclusion, Rule):
            text = self._display.rule(conclusion)
            return _with_position(Step(text, True, "asserted", "a rule"), conclusion), []
        if _is_step(conclusion):
            return Step("its other conditions", False, proof.kind, "held in no step"), []
        reason = proof.reason or _REASONS.get(proof.kind, "")
        step = Step(
            self._display.formula(self._unfolded(conclusion)), proof.holds, proof.kind, reason
        )
        if (
            isinstance(conclusion, f.Naf)
            and isinstance(conclusion.formula, f.Equal)
            and proof.holds
        ):
            step = replace(step, reason="not known to be equal")
        if proof.kind == "asserted" and isinstance(conclusion, Relational):
            step = replace(step, fact=self._axiom(proof) or step.fact)
            return replace(step, source=self._sources.get(conclusion)), []
        if clause is None:
            return step, list(self._visible(proof.premises))
        if rule := clause.origin.rule:
            step = replace(step, reason=_rule_reason(proof, rule), rule=self._display.rule(rule))
            return _with_position(step, rule), list(self._visible(proof.premises))
        return self._by_axiom(step, proof, clause)

    def _by_axiom(self, step: Step, proof: Proof, clause: Clause) -> tuple[Step, list[Proof]]:
        """Cites the axiom behind a standard's rule. Several, or derived ones, become premises."""
        schema = [leaf for each in proof.premises[: clause.schema] for leaf in _unpacked(each)]
        stated = {text: each for each in schema if (text := self._axiom(each))}
        name = clause.origin.name
        # Triples that encode no OWL axiom or expression are shown as they are.
        omits_encoding = bool(stated) or name.startswith(_ABOUT_EXPRESSIONS)
        derived = [
            each
            for each in schema
            if not (self._axiom(each) or (omits_encoding and _is_rdf_encoding(each)))
        ]
        data = (p for p in proof.premises[clause.schema :] if p.kind not in ("negation", "builtin"))
        premises = list(self._visible([*derived, *data]))
        if len(stated) == 1:
            ((text, leaf),) = stated.items()
            assert isinstance(leaf.conclusion, Relational)
            step = replace(step, rule=text, source=self._sources.get(leaf.conclusion))
            means = "the axiom"
        else:
            premises = [*stated.values(), *premises]
            means = "the class expression" if schema and not stated and not derived else "the rule"
        opening = "by" if proof.holds else "would follow by"
        return replace(step, reason=proof.reason or f"{opening} {means} ({name})"), premises

    def _axiom(self, proof: Proof) -> str | None:
        triple = proof.conclusion
        if proof.kind != "asserted" or not isinstance(triple, f.Triple):
            return None
        stated = self._axioms.stated_by(triple)
        return self._display.writer.axiom(stated[0]) if stated else None

    def _visible(self, proofs: Sequence[Proof]) -> Iterator[Proof]:
        """The premises of an auxiliary atom stand in for it."""
        for proof in proofs:
            is_passed_through = proof.kind in ("rule", "attempt") or proof.premises
            is_hidden = _is_auxiliary(proof.conclusion) or _is_path(proof.conclusion)
            if is_hidden and is_passed_through:
                yield from self._visible(proof.premises)
            elif _is_step(proof.conclusion):
                yield from () if proof.holds else [proof]
            elif not _is_schema_helper(proof):
                yield self._without_detour(proof)
            elif proof.kind == "equality":
                yield from self._visible(proof.premises)

    def _without_detour(self, proof: Proof) -> Proof:
        """Two blank nodes may denote one class, and a step between them would look circular."""
        fact, layer = proof.conclusion, proof.premises
        if not (proof.holds and isinstance(fact, f.Triple) and isinstance(fact.object, BlankNode)):
            return proof
        text = self._display.formula(fact)
        for _ in range(_LONGEST_DETOUR):
            for each in layer:
                other = each.conclusion
                if isinstance(other, f.Triple) and self._display.formula(other) == text:
                    return self._without_detour(each)
            layer = tuple(premise for each in layer for premise in each.premises)
        return proof

    def _unfolded(self, formula: f.Formula) -> f.Formula:
        """A condition as the user wrote it, before its parts were given auxiliary atoms."""
        if isinstance(formula, f.Naf):
            return f.Naf(self._unfolded(formula.formula))
        if isinstance(formula, f.Atom) and formula.predicate == INTERNAL.subclass:
            return f.Subclass(*formula.arguments)
        if isinstance(formula, f.Aggregate) and _is_auxiliary(atom := formula.condition):
            clauses, group = (
                self._definitions[atom.predicate],
                atom.arguments[: -len(formula.terms)],
            )
            head = clauses[0].head[0]
            assert isinstance(head, f.Atom)
            terms = (substitute_term(t, _naming(head, group)) for t in head.arguments[len(group) :])
            condition = self._unfolded(replace(atom, arguments=group))
            return replace(formula, terms=tuple(terms), condition=condition)
        if _is_auxiliary(formula) and (clauses := self._definitions[formula.predicate]):
            return f.disjunction(self._body(clause, formula.arguments) for clause in clauses)
        return formula

    def _body(self, clause: Clause, arguments: Sequence[Term]) -> f.Formula:
        assert isinstance(clause.head[0], f.Atom)
        binding = _naming(clause.head[0], arguments)
        return f.conjunction(self._unfolded(substitute(each, binding)) for each in clause.body)


def _naming(head: f.Atom, arguments: Sequence[Term]) -> dict[Variable, Term]:
    pairs = zip(head.arguments, arguments, strict=False)
    return {name: value for name, value in pairs if isinstance(name, Variable)}


def _key(proof: Proof) -> object:
    """Proofs of one fact from different searches count as one."""
    fact = proof.conclusion
    if proof.holds and isinstance(fact, Relational | f.Equal) and not variables(fact):
        return fact, proof.kind == "asserted"
    return proof


def _is_auxiliary(atom: object) -> TypeGuard[f.Atom]:
    stems = INTERNAL.auxiliary.value, INTERNAL.subquery.value
    name = atom.predicate if isinstance(atom, f.Atom) else None
    return isinstance(name, IRI) and name.value.startswith(stems)


def _is_path(atom: object) -> bool:
    name = atom.predicate if isinstance(atom, f.Atom) else None
    return isinstance(name, IRI) and (name == INSTANCE or name.value.startswith(PATH_STEM))


def _is_step(atom: object) -> bool:
    """Whether it records that a step of the inflationary semantics applied a rule."""
    return isinstance(atom, f.Atom) and atom.predicate == INTERNAL.applied


def _is_schema_helper(proof: Proof) -> bool:
    atom = proof.conclusion
    return isinstance(atom, f.Atom) and atom.predicate in (*SCHEMA_HELPERS, INTERNAL.member)


def _is_rdf_encoding(proof: Proof) -> bool:
    atom = proof.conclusion
    return proof.kind == "asserted" and isinstance(atom, f.Triple) and is_part(atom)


def _unpacked(proof: Proof) -> Iterator[Proof]:
    if proof.clause and proof.clause.origin.name in _UNPACKING:
        for premise in proof.premises:
            yield from _unpacked(premise)
    elif not _is_schema_helper(proof) or proof.kind == "equality":
        yield proof


def _rule_reason(proof: Proof, rule: Rule) -> str:
    if proof.kind == "clash":
        return "breaks the constraint"
    name = "the rule" if rule.kind == "strict" else "the defeasible rule"
    if proof.holds:
        return f"by {name}"
    is_defeated = all(premise.holds for premise in proof.premises)
    return f"is defeated, though {name} applies" if is_defeated else f"would follow by {name}"


def _with_position(step: Step, rule: Rule) -> Step:
    place = rule.position
    return replace(step, source=place.source, line=place.line or None) if place else step
