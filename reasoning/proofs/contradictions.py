"""Explains why a knowledge base is inconsistent."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hornbeam.model.answers import Clash
from hornbeam.model.formulas import FALSE, Atom, Triple
from hornbeam.model.rules import Rule
from hornbeam.model.terms import Literal, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.engines.encoding import encode
from hornbeam.reasoning.datalog.horn.clashes import clash_of, coherence_constraints, violations
from hornbeam.reasoning.datalog.reasoner import describe
from hornbeam.reasoning.proofs.axioms import AxiomReader, is_part
from hornbeam.reasoning.proofs.finding.entailed import EntailedFacts
from hornbeam.reasoning.proofs.finding.inferences import SCHEMA_HELPERS, Binding
from hornbeam.reasoning.proofs.proof import Proof
from hornbeam.reasoning.proofs.prover import Prover, minimal_set
from hornbeam.reasoning.rules.clauses import Clause, Origin, Relational, negated_or_aggregated
from hornbeam.reasoning.rules.safety import unsafe_variables
from hornbeam.reasoning.store.rows import Fact

# Each costs a run of the reasoner, so a clash that rests on more is shown by its proof alone.
MOST_GIVEN = 60
_NOT_SHOWN = "no proof or minimal set can be shown"
_DIFFERENT_VALUES = Clause(
    (), (Atom(INTERNAL.equal, (Variable("x"), Variable("y"))),), Origin(name="dt-diff")
)


def explain_clashes(prover: Prover, clashes: Sequence[Clash]) -> list[Proof]:
    """The proof of one clash and a minimal set behind it, or as much of these as can be had."""
    for clause, binding, reason in _broken_constraints(prover, clashes):
        if proof := prover.prove(clause, binding, admits_gaps=False):
            proof.reason = reason
            return [proof, *_minimal(prover, proof)]
    near = [formula for clash in clashes for formula in (*clash.facts, *clash.axioms)]
    proof = prover.by_tableau(FALSE, near) or prover.by_justification(FALSE, near)
    if proof.kind == "unproved":
        said = describe(clashes[0], prover.theory.display).splitlines()
        proof.reason = "; ".join([*(" ".join(line.split()) for line in said), _NOT_SHOWN])
    return [proof]


def _broken_constraints(
    prover: Prover, clashes: Sequence[Clash]
) -> Iterator[tuple[Clause, Binding, str]]:
    entailed = prover.entailed
    for clause in (*prover.rules.constraints, *coherence_constraints(entailed.facts)):
        if (binding := _candidate(clause, entailed)) is not None:
            is_own = clause.origin.rule is not None
            yield (
                clause,
                binding,
                "" if is_own else clash_of(clause, binding, entailed.facts).reason,
            )
    if clash := next((each for each in clashes if "dt-diff" in each.reason), None):
        for _, left, right in entailed.derived.find(2, (INTERNAL.equal, None, None)):
            if left != right and isinstance(left, Literal) and isinstance(right, Literal):
                values = dict(zip(variables(*_DIFFERENT_VALUES.body), (left, right), strict=True))
                yield _DIFFERENT_VALUES, dict(values), clash.reason


def _candidate(constraint: Clause, entailed: EntailedFacts) -> Binding | None:
    """Values that may break a constraint. With nothing bound, SQL is the way to find them."""
    is_rule = constraint.origin.rule is not None
    if is_rule and (not entailed.is_materialized or unsafe_variables(constraint)):
        return {}
    (rule,) = encode([constraint], entailed.facts, entailed.budget)
    return next(violations(rule, entailed.facts), None)


def _minimal(prover: Prover, proof: Proof) -> list[Proof]:
    """A minimal inconsistent subset of what a proof uses. With negation there is none."""
    steps = list(proof.steps())
    given = dict.fromkeys(each for step in steps if (each := _given(step, prover.axioms)))
    if len(given) > MOST_GIVEN or any(map(_is_nonmonotonic, steps)):
        return []
    found = prover.within_limits(lambda budget: prover.justifier.shrink(FALSE, [*given], budget))
    return [minimal_set(FALSE, found)] if found else []


def _given(step: Proof, axioms: AxiomReader) -> Rule | Fact | None:
    fact = step.conclusion
    if step.kind != "asserted" or not isinstance(fact, Relational):
        return step.clause.origin.rule if step.clause else None
    if not isinstance(fact, Triple):
        return None if isinstance(fact, Atom) and fact.predicate in SCHEMA_HELPERS else fact
    if stated := axioms.stated_by(fact):
        return stated[1]
    return None if is_part(fact) else fact


def _is_nonmonotonic(step: Proof) -> bool:
    return step.clause is not None and any(map(negated_or_aggregated, step.clause.body))
