"""One program, from its clauses to its ground form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Aggregate, Atom, DLAtom, Naf, Neg, Triple
from hornbeam.model.terms import IRI, BlankNode, LocalConstant, Variable
from hornbeam.model.vocabulary import is_reserved
from hornbeam.reasoning.datalog.horn.fixpoint import Closure
from hornbeam.reasoning.hybrid.nonmonotonic.background import Background
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.atoms import OpenAtoms
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.grounder import (
    ground,
    lower_bound,
    upper_bound,
)
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.program import GroundProgram
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.residue import Split, without_local_variables
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import (
    Names,
    asked_atoms,
    head_atoms,
    is_about_individuals,
    is_wide,
    read_atoms,
)
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.calls import TableauCall
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.whole import is_entangled
from hornbeam.reasoning.hybrid.nonmonotonic.translation import equality
from hornbeam.reasoning.hybrid.nonmonotonic.translation.constructs import refuse
from hornbeam.reasoning.hybrid.nonmonotonic.translation.defeasible import DefeasibleProgram
from hornbeam.reasoning.hybrid.nonmonotonic.translation.entailment import EntailmentTranslation
from hornbeam.reasoning.hybrid.nonmonotonic.translation.extensions import coherence
from hornbeam.reasoning.hybrid.nonmonotonic.translation.open_world import OpenWorldTranslation
from hornbeam.reasoning.hybrid.nonmonotonic.translation.program import Program
from hornbeam.reasoning.hybrid.nonmonotonic.translation.unnamed import RolledUp
from hornbeam.reasoning.owl.dl.bounds.atoms import ELEMENT, X, Y, arguments_of
from hornbeam.reasoning.owl.dl.bounds.program import stored_atoms
from hornbeam.reasoning.owl.dl.bounds.relevance import Predicates
from hornbeam.reasoning.owl.dl.cases.grounding import GroundAtoms
from hornbeam.reasoning.owl.stored import is_schema_predicate
from hornbeam.reasoning.rules.clauses import Clause, Relational, completed_atom
from hornbeam.reasoning.rules.dependencies import Dependencies
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES

MOST_TUPLES = 1_000_000
# The rules for what the tableau is not asked: equality in rule predicates, annotations, owl:Thing.
_BESIDE_THE_TABLEAU = ("", "eq-same", "eq-ref", "prp-spo1", "cls-thing")


@dataclass(frozen=True)
class Question:
    """The `clauses` of a query, and further atoms whose facts are `demanded`.

    If it `is_brave`, it asks what holds of those atoms in some model.
    """

    clauses: tuple[Clause, ...] = ()
    demanded: tuple[Relational, ...] = ()
    is_brave: bool = False


@dataclass(frozen=True)
class Grounding:
    """What is `certain` from the start, and a program for the rest. `sources` are its clauses."""

    certain: Closure
    atoms: OpenAtoms
    program: GroundProgram
    sources: Sequence[Clause]


def evaluate(background: Background, question: Question, budget: Budget) -> Grounding:
    return _Evaluation(background, question, budget).grounding()


class _Evaluation:
    def __init__(self, background: Background, question: Question, budget: Budget) -> None:
        self._background = background
        self._theory = background.theory
        engine = self._theory.settings.engine
        self._engine = engine if engine in ("duckdb", "clingo") else "auto"
        self._question = question
        self._budget = budget

    def grounding(self) -> Grounding:
        engine, budget = self._engine, self._budget
        rules, snapshots = self._rules()
        clauses = self._with_query(rules)
        background = self._background
        asked = [*asked_atoms(clauses), *self._question.demanded]
        definite = [c for c in rules if background.is_horn and self._is_definite(c)]
        start = background.start(definite, asked, budget)
        if start.clashes:
            return _without_residue(start)
        base = start.facts
        horn, is_whole = background.horn_clauses(base, asked, budget), self._is_whole(base)
        if is_whole:
            horn = [clause for clause in horn if clause.origin.name in _BESIDE_THE_TABLEAU]
        negations = [a for a in (*stored_atoms(base), *head_atoms(clauses)) if isinstance(a, Neg)]
        program = self._translated(clauses, [*horn, *coherence(negations)], is_whole)
        # The snapshots come after the definite rules, which may then have more to say.
        applied = set() if snapshots else set(map(equality.concluding_same, definite))
        new = [clause for clause in dict.fromkeys(program.clauses) if clause not in applied]
        settled = [clause for clause in program.clauses if clause in applied]
        settled += [*horn, *coherence([*negations, *head_atoms(new)])]
        split = Split(*self._with_equality(new, settled, base))
        lower = base.copy()
        self._list_individuals(program, lower)
        lower_bound(lower, snapshots, engine, budget)
        plain = [*split.bottom, *filter(split.is_definite, split.residue)]
        certain = Closure(lower, lower_bound(lower, plain, engine, budget), start.notices)
        if certain.clashes:
            return _without_residue(certain)
        calls = [
            TableauCall(c, base, background.terminology(budget), engine) for c in program.calls
        ]
        upper, relaxed = upper_bound(lower, split, [c.supply for c in calls], engine, budget)
        self._check_possible(clauses, base, upper)
        atoms = OpenAtoms(lower, upper)
        ground_program = ground(split, relaxed, atoms, budget)
        ground_program.oracles += (oracle for call in calls for oracle in call.oracles(atoms))
        return Grounding(certain, atoms, ground_program, split.residue)

    def _rules(self) -> tuple[list[Clause], list[Clause]]:
        theory = self._theory
        if all(rule.kind == "strict" for rule in theory.rules):
            return theory.clauses, []
        negated = [a for a in stored_atoms(theory.assertions.atoms) if isinstance(a, Neg)]
        ontology = self._background.ontology
        program = DefeasibleProgram(theory.clauses, theory.priorities, ontology, negated)
        return program.clauses, program.snapshots

    def _with_query(self, rules: Sequence[Clause]) -> list[Clause]:
        background, question = self._background, self._question
        clauses = [*rules, *question.clauses]
        if self._theory.settings.semantics != "dl+log":
            negations = filter(background.is_classical_negation, question.demanded)
            return [*clauses, *(Clause((atom,), (atom,)) for atom in negations)]
        known = Predicates(background.vocabulary(read_atoms(clauses)))
        clauses = list(without_local_variables(clauses, known, Names("query")))
        if background.is_horn:
            return clauses
        rolled = RolledUp(
            clauses, background.ontology, background.individuals, self._theory.display
        )
        self._background = background.extended(rolled.definitions)
        return rolled.clauses

    def _is_whole(self, base: FactSet) -> bool:
        background, budget = self._background, self._budget
        if background.is_horn or self._theory.settings.semantics == "dl+log":
            return False
        return background.may_equate and is_entangled(
            base, background.terminology(budget), self._engine, budget
        )

    def _is_definite(self, clause: Clause) -> bool:
        return len(clause.head) == 1 and not any(
            isinstance(each, Naf | Aggregate | DLAtom)
            or self._background.is_classical_negation(each)
            for each in clause.body
        )

    def _translated(
        self, clauses: Sequence[Clause], horn: Sequence[Clause], is_whole: bool
    ) -> Program:
        background, question = self._background, self._question
        semantics = self._theory.settings.semantics
        if semantics == "dl+log":
            translation = OpenWorldTranslation(background)
            return translation.program(clauses, question.demanded, question.is_brave)
        return EntailmentTranslation(background, horn, is_whole).program(clauses, question.demanded)

    def _with_equality(
        self, new: list[Clause], settled: list[Clause], base: FactSet
    ) -> tuple[list[Clause], list[Clause]]:
        """Adds the axioms of equality, if what is new can make individuals equal."""
        every = [*new, *settled]
        active = (every[index] for index in Dependencies(every).fed_by(range(len(new))))
        if equality.same(X, Y) not in Predicates(head_atoms(active)):
            return new, settled
        stored = [atom for atom in stored_atoms(base) if is_about_individuals(atom)]
        used = [a for a in (*read_atoms(every), *head_atoms(every), *stored) if not is_wide(a)]
        rules = [clause for clause in every if clause.origin.rule]
        others = [clause for clause in every if not clause.origin.rule]
        tested = (each for clause in rules for each in equality.testing_same(clause))
        wide = [Triple(X, Variable("p"), Y)] if any(map(is_wide, head_atoms(rules))) else []
        return [*tested, *others, *equality.congruence([*used, *wide])], []

    def _list_individuals(self, program: Program, facts: FactSet) -> None:
        if Atom(ELEMENT, (X,)) not in Predicates(read_atoms(program.clauses)):
            return
        self._background.list_individuals(facts)
        clauses = self._theory.clauses
        terms = (t for a in (*head_atoms(clauses), *asked_atoms(clauses)) for t in arguments_of(a))
        named = (term for term in terms if isinstance(term, IRI | BlankNode | LocalConstant))
        facts.add(Atom(ELEMENT, (term,)) for term in named if not is_reserved(term))
        count = facts.count((1, facts.terms.encode(ELEMENT), None))
        for power, origin in program.unbound:
            if power > 1 and count**power > MOST_TUPLES:
                raise LimitError(
                    f"an ontology atom would have to be tried for more than {MOST_TUPLES:,} pairs"
                    " of individuals",
                    origin.position,
                    "narrow down its variables with a rule predicate, or name one individual",
                )

    def _check_possible(self, clauses: Sequence[Clause], base: FactSet, upper: FactSet) -> None:
        """Refuses what only the possible facts show to be out of reach."""
        display = self._theory.display
        grown = [k[1] or 0 for k in upper.keys if k[0] == TRIPLES and upper.count(k, base.round)]
        axioms = set(filter(is_schema_predicate, upper.terms.decode_all(grown)))
        for clause in clauses if self._theory.settings.profile != "none" else ():
            for atom in head_atoms([clause]):
                name = atom.predicate if isinstance(atom, Triple) else None
                is_hidden = is_wide(atom) and not self._background.is_horn
                if is_hidden or name in axioms or (axioms and isinstance(name, Variable)):
                    raise refuse(
                        "only a rule without negation, beside an OWL 2 RL ontology, may conclude"
                        " an axiom or have a variable for the class or property of its head",
                        clause.origin.rule or clause.as_rule(),
                        "use --profile rl, or --semantics stratified",
                        display,
                    )
        aggregates = [c for c in clauses if any(isinstance(each, Aggregate) for each in c.body)]
        pairs = GroundAtoms(upper).select([equality.same(X, Y)]) if aggregates else []
        equal = {left for _, (left, right) in pairs if left != right}
        for clause in aggregates if equal else ():
            for each in clause.body:
                elements = completed_atom(each) if isinstance(each, Aggregate) else None
                if elements and GroundAtoms(upper).select([elements], about=equal):
                    raise refuse(
                        "an aggregate is not defined over individuals that only negation or"
                        " disjunction makes equal",
                        clause.origin.rule or clause.as_rule(),
                        "derive the equality with a rule that has neither",
                        display,
                    )


def _without_residue(closure: Closure) -> Grounding:
    facts = closure.facts
    return Grounding(closure, OpenAtoms(facts, facts), GroundProgram(facts.database, 0), ())
