"""Translates and grounds a hybrid program: the steps before solving."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Aggregate, Atom, Neg, Triple
from hornbeam.model.terms import IRI, BlankNode, LocalConstant, Variable
from hornbeam.model.vocabulary import is_reserved
from hornbeam.reasoning.datalog.horn.fixpoint import Closure
from hornbeam.reasoning.hybrid.bodies import named_individuals, refusal
from hornbeam.reasoning.hybrid.nonmonotonic import equality
from hornbeam.reasoning.hybrid.nonmonotonic.dl_component import DLComponent
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.acyclic import decide_acyclic_aggregates
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.atoms import UndecidedAtoms
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.grounder import (
    ground,
    lower_bound,
    upper_bound,
)
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.program import GroundProgram
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.splitting import (
    SplitProgram,
    without_local_variables,
)
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import (
    FreshPredicates,
    asked_atoms,
    has_variable_predicate,
)
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.calls import TableauCall
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.whole import needs_whole_abox
from hornbeam.reasoning.hybrid.nonmonotonic.translation.defeasible import DefeasibleProgram
from hornbeam.reasoning.hybrid.nonmonotonic.translation.entailment import EntailmentTranslation
from hornbeam.reasoning.hybrid.nonmonotonic.translation.open_world import OpenWorldTranslation
from hornbeam.reasoning.hybrid.nonmonotonic.translation.program import TranslatedProgram
from hornbeam.reasoning.hybrid.nonmonotonic.translation.rolling_up import RolledUp
from hornbeam.reasoning.owl.bounds.atoms import ACTIVE_DOMAIN, X, Y
from hornbeam.reasoning.owl.bounds.extensional import add_active_domain
from hornbeam.reasoning.owl.bounds.program import stored_atoms
from hornbeam.reasoning.owl.bounds.relevance import Predicates
from hornbeam.reasoning.owl.gap.grounding import GroundAtoms
from hornbeam.reasoning.owl.stored import is_schema_predicate
from hornbeam.reasoning.rules.atoms import arguments_of, body_atoms, coherence, head_atoms
from hornbeam.reasoning.rules.clauses import Clause, Relational, negated_or_aggregated
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES

MOST_TUPLES = 1_000_000
# The RL rules that still run when the tableau has the whole ABox: they cover equality in rule
# predicates, annotations and owl:Thing, which it is not asked about.
_RULES_BESIDE_TABLEAU = ("", "eq-same", "eq-ref", "prp-spo1", "cls-thing")


@dataclass(frozen=True)
class ReasoningTask:
    """The `clauses` of a query, and further atoms whose facts are `demanded`.

    With `is_brave`, the task is brave reasoning: what holds of those atoms in some model.
    """

    clauses: tuple[Clause, ...] = ()
    demanded: tuple[Relational, ...] = ()
    is_brave: bool = False


@dataclass(frozen=True)
class Grounding:
    """The `certain` facts, and a ground program for the rest, made from the clauses `sources`."""

    certain: Closure
    atoms: UndecidedAtoms
    program: GroundProgram
    sources: Sequence[Clause]


class Grounder:
    """Translates the rules for one task, computes the lower and upper bound, and grounds."""

    def __init__(self, dl: DLComponent, task: ReasoningTask, budget: Budget) -> None:
        self._dl = dl
        self._theory = dl.theory
        engine = self._theory.settings.engine
        self._engine = engine if engine in ("duckdb", "clingo") else "auto"
        self._task = task
        self._budget = budget

    def grounding(self) -> Grounding:
        engine, budget = self._engine, self._budget
        rules, snapshots = self._rules()
        clauses = self._with_query(rules)
        dl = self._dl
        asked = [*asked_atoms(clauses), *self._task.demanded]
        positive = (c for c in rules if all(map(dl.is_positive, c.body)))
        definite = [c for c in positive if len(c.head) == 1] if dl.is_horn else []
        start = dl.start(definite, asked, budget)
        if start.clashes:
            return _without_program(start)
        base = start.facts
        horn, uses_whole_abox = dl.horn_clauses(base, asked, budget), self._uses_whole_abox(base)
        if uses_whole_abox:
            horn = [clause for clause in horn if clause.origin.name in _RULES_BESIDE_TABLEAU]
        negations = [a for a in (*stored_atoms(base), *head_atoms(clauses)) if isinstance(a, Neg)]
        program = self._translated(clauses, [*horn, *coherence(negations)], uses_whole_abox)
        # With defeasible rules, the definite ones must run again after the snapshots.
        applied = set() if snapshots else set(map(equality.concluding_same, definite))
        new = [clause for clause in dict.fromkeys(program.clauses) if clause not in applied]
        settled = [clause for clause in program.clauses if clause in applied]
        settled += [*horn, *coherence([*negations, *head_atoms(new)])]
        split = SplitProgram(*equality.with_axioms(new, settled, base))
        lower = base.copy()
        self._add_active_domain(program, lower)
        lower_bound(lower, snapshots, engine, budget)
        decide_acyclic_aggregates(lower, split, engine, budget)
        plain = [*split.bottom, *filter(split.is_definite, split.top)]
        certain = Closure(lower, lower_bound(lower, plain, engine, budget), start.notices)
        if certain.clashes:
            return _without_program(certain)
        calls = [TableauCall(c, base, dl.tbox(budget), engine) for c in program.calls]
        upper, relaxed = upper_bound(lower, split, [c.add_possible for c in calls], engine, budget)
        self._check_possible(clauses, base, upper)
        atoms = UndecidedAtoms(lower, upper)
        ground_program = ground(split, relaxed, atoms, budget)
        ground_program.oracles += (oracle for call in calls for oracle in call.oracles(atoms))
        return Grounding(certain, atoms, ground_program, split.top)

    def _rules(self) -> tuple[list[Clause], list[Clause]]:
        theory = self._theory
        if all(rule.kind == "strict" for rule in theory.rules):
            return theory.clauses, []
        negated = [a for a in stored_atoms(theory.assertions.atoms) if isinstance(a, Neg)]
        ontology = self._dl.ontology
        program = DefeasibleProgram(theory.clauses, theory.priorities, ontology, negated)
        return program.clauses, program.snapshots

    def _with_query(self, rules: Sequence[Clause]) -> list[Clause]:
        dl, task = self._dl, self._task
        clauses = [*rules, *task.clauses]
        if self._theory.settings.semantics != "dl+log":
            negations = filter(dl.is_classical_negation, task.demanded)
            return [*clauses, *(Clause((atom,), (atom,)) for atom in negations)]
        known = Predicates(dl.vocabulary(body_atoms(clauses)))
        clauses = list(without_local_variables(clauses, known, FreshPredicates("query")))
        if dl.is_horn:
            return clauses
        individuals = partial(named_individuals, self._theory, dl.ontology)
        rolled = RolledUp(clauses, dl.ontology, individuals, self._theory.display)
        self._dl = dl.extended(rolled.definitions)
        return rolled.clauses

    def _uses_whole_abox(self, base: FactSet) -> bool:
        dl, budget = self._dl, self._budget
        if dl.is_horn or self._theory.settings.semantics == "dl+log":
            return False
        return dl.may_equate and needs_whole_abox(base, dl.tbox(budget), self._engine, budget)

    def _translated(
        self, clauses: Sequence[Clause], horn: Sequence[Clause], uses_whole_abox: bool
    ) -> TranslatedProgram:
        dl, task = self._dl, self._task
        if self._theory.settings.semantics == "dl+log":
            return OpenWorldTranslation(dl).program(clauses, task.demanded, task.is_brave)
        return EntailmentTranslation(dl, horn, uses_whole_abox).program(clauses, task.demanded)

    def _add_active_domain(self, program: TranslatedProgram, facts: FactSet) -> None:
        if Atom(ACTIVE_DOMAIN, (X,)) not in Predicates(body_atoms(program.clauses)):
            return
        add_active_domain(facts, self._dl.ontology)
        clauses = self._theory.clauses
        terms = (t for a in (*head_atoms(clauses), *asked_atoms(clauses)) for t in arguments_of(a))
        named = (term for term in terms if isinstance(term, IRI | BlankNode | LocalConstant))
        facts.add(Atom(ACTIVE_DOMAIN, (term,)) for term in named if not is_reserved(term))
        count = facts.count((1, facts.terms.encode(ACTIVE_DOMAIN), None))
        for power, origin in program.unbound:
            if power > 1 and count**power > MOST_TUPLES:
                raise LimitError(
                    f"an ontology atom would have to be tried for more than {MOST_TUPLES:,} pairs"
                    " of individuals",
                    origin.position,
                    "narrow down its variables with a rule predicate, or name one individual",
                )

    def _check_possible(self, clauses: Sequence[Clause], base: FactSet, upper: FactSet) -> None:
        """Refuses the unsupported rules that can be recognised only from the upper bound."""
        display = self._theory.display
        grown = [k[1] or 0 for k in upper.keys if k[0] == TRIPLES and upper.count(k, base.round)]
        axioms = set(filter(is_schema_predicate, upper.terms.decode_all(grown)))
        for clause in clauses if self._theory.settings.profile != "none" else ():
            for atom in head_atoms([clause]):
                name = atom.predicate if isinstance(atom, Triple) else None
                is_beyond_rl = has_variable_predicate(atom) and not self._dl.is_horn
                if is_beyond_rl or name in axioms or (axioms and isinstance(name, Variable)):
                    raise refusal(
                        "only a rule without negation, beside an OWL 2 RL ontology, may conclude"
                        " an axiom or have a variable for the class or property of its head",
                        clause,
                        "use --profile rl, or --semantics stratified",
                        display,
                    )
        aggregates = [c for c in clauses if any(isinstance(each, Aggregate) for each in c.body)]
        pairs = GroundAtoms(upper).select([equality.same(X, Y)]) if aggregates else []
        equal = {left for _, (left, right) in pairs if left != right}
        for clause in aggregates if equal else ():
            for each in clause.body:
                elements = negated_or_aggregated(each) if isinstance(each, Aggregate) else None
                if elements and GroundAtoms(upper).select([elements], about=equal):
                    raise refusal(
                        "an aggregate is not defined over individuals that only negation or"
                        " disjunction makes equal",
                        clause,
                        "derive the equality with a rule that has neither",
                        display,
                    )


def _without_program(closure: Closure) -> Grounding:
    facts = closure.facts
    return Grounding(closure, UndecidedAtoms(facts, facts), GroundProgram(facts.database, 0), ())
