"""Translates DL+log (Rosati), where each model makes each ontology atom true or false.

A model that makes an atom true without need only gains conclusions. So an atom is guessed only
where that can matter: beneath `not`, in a disjunction, or for brave reasoning.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hornbeam.model.formulas import Atom, Builtin, Naf, Triple
from hornbeam.model.terms import ListTerm, Variable
from hornbeam.model.traversal import substitute, variables
from hornbeam.model.vocabulary import PREDICATE
from hornbeam.reasoning.hybrid.nonmonotonic.dl_component import DLComponent
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import EXTERNAL, GUARD, complement
from hornbeam.reasoning.hybrid.nonmonotonic.translation.entailment import TABLEAU
from hornbeam.reasoning.hybrid.nonmonotonic.translation.program import (
    OntologyCall,
    TranslatedProgram,
)
from hornbeam.reasoning.hybrid.nonmonotonic.translation.rolling_up import weak_parts
from hornbeam.reasoning.owl.bounds.atoms import X
from hornbeam.reasoning.rules.atoms import arguments_of, body_atoms, head_atoms, most_general
from hornbeam.reasoning.rules.clauses import (
    Clause,
    Condition,
    Origin,
    Relational,
    negated_or_aggregated,
)
from hornbeam.reasoning.rules.dependencies import Dependencies

# A Skolem term is a list that starts with a predicate of this role.
SKOLEM = "skolem"


class OpenWorldTranslation:
    def __init__(self, dl: DLComponent) -> None:
        self._dl = dl
        self._ontology = dl.ontology
        self._program = TranslatedProgram()
        self._names = self._program.names
        self._has_skolem_terms = False

    def program(
        self, clauses: Sequence[Clause], demanded: Sequence[Relational], is_brave: bool
    ) -> TranslatedProgram:
        """With `is_brave`, the program has a model for each valuation of the demanded atoms."""
        program = self._program
        below_negation = self._below_negation(clauses, demanded if is_brave else ())
        parts = [weak_parts(clause, self._ontology) for clause in clauses]
        self._has_skolem_terms = any(parts[index] for index in below_negation)
        for index, clause in enumerate(clauses):
            self._translate(clause, parts[index], index in below_negation)
        for atom in self._dl.vocabulary(demanded) if is_brave else ():
            self._guess(atom, (), Origin())
        if not self._dl.is_horn:
            call = OntologyCall(self._names.predicate(EXTERNAL), is_open_world=True)
            for atom in self._dl.tableau_predicates([*body_atoms(clauses), *demanded]):
                name = call.questions[atom] = self._names.predicate(EXTERNAL, GUARD)
                guessed = Atom(name, arguments_of(atom))
                program.clauses.append(Clause((atom, complement(atom)), (guessed,)))
            stated = map(most_general, filter(self._is_ontology_atom, head_atoms(program.clauses)))
            call.inputs.update((atom, atom) for atom in stated)
            program.clauses.append(Clause((), (Atom(call.failure, (X,)),), TABLEAU))
            program.calls.append(call)
        return program

    def _is_ontology_atom(self, atom: object) -> bool:
        return isinstance(atom, Relational) and self._ontology.knows(atom)

    def _below_negation(self, clauses: Sequence[Clause], wanted: Sequence[Relational]) -> set[int]:
        """The clauses on which a `not` or a wanted atom depends, through rule predicates."""
        closed = [
            Clause(tuple(h for h in clause.head if not self._is_ontology_atom(h)), clause.body)
            for clause in clauses
        ]
        negated = filter(
            None, (negated_or_aggregated(c) for clause in clauses for c in clause.body)
        )
        return set(Dependencies(closed).feeding([*negated, *wanted]))

    def _translate(self, clause: Clause, weak: list[list[Triple]], is_below_negation: bool) -> None:
        weak_atoms = {atom for part in weak for atom in part}
        body = [each for each in clause.body if each not in weak_atoms]
        context = [each for each in body if not self._is_ontology_atom(each)]
        named = set(variables(*clause.head, *body))
        for part in weak:
            body += self._skolemized(part, named, context, clause) if is_below_negation else part
        for condition in (each for each in clause.body if each not in weak_atoms):
            atom = negated_or_aggregated(condition) or condition
            is_negative = atom is not condition or self._dl.is_classical_negation(atom)
            if isinstance(atom, Relational) and (is_below_negation or is_negative):
                for each in self._dl.vocabulary([atom]):
                    self._guess(each, context, clause.origin)
        head = tuple(map(self._dl.conclusion, clause.head))
        for atom in head if len(head) > 1 else ():
            if isinstance(atom, Relational) and self._is_ontology_atom(atom):
                self._guess(atom, clause.body, clause.origin)
        if self._has_skolem_terms:
            reaching = variables(*(each for each in clause.body if isinstance(each, Relational)))
            body += (_is_named(variable) for variable in reaching if variable in named)
        self._program.clauses.append(Clause(head, tuple(body), clause.origin))

    def _guess(self, atom: Relational, context: Sequence[Condition], origin: Origin) -> None:
        conditions = [*context, *self._values(atom, context)]
        guard = self._program.guard(None, arguments_of(atom), conditions, origin)
        self._program.clauses.append(Clause((atom, complement(atom)), (guard, *self._named(guard))))

    def _values(self, atom: Relational, context: Sequence[Condition]) -> Iterator[Triple]:
        """A data property is guessed for the values that it has anywhere."""
        triple = atom if isinstance(atom, Triple) else complement(atom)
        is_data = isinstance(triple, Triple) and self._dl.is_data_property(triple.predicate)
        if (
            is_data
            and isinstance(triple, Triple)
            and set(variables(triple.object)) - set(variables(*context))
        ):
            yield replace(triple, subject=Variable("#subject"))

    def _named(self, guard: Atom) -> list[Naf]:
        return [_is_named(each) for each in variables(guard)] if self._has_skolem_terms else []

    def _skolemized(
        self, part: list[Triple], named: set[Variable], context: Sequence[Condition], clause: Clause
    ) -> list[Triple]:
        """Lets a model have Skolem terms that make a weakly safe part of a body true."""
        given = tuple(variable for variable in variables(*part) if variable in named)
        guard = self._program.guard(None, given, context, clause.origin)
        has, lacks = (self._names.atom(stem, given) for stem in ("has", "lacks"))
        skolem_terms = {
            variable: ListTerm((self._names.predicate(SKOLEM), *given))
            for variable in variables(*part)
            if variable not in named
        }
        clauses = self._program.clauses
        clauses.append(Clause((has, lacks), (guard, *self._named(guard))))
        clauses += (Clause((substitute(atom, skolem_terms),), (has,)) for atom in part)
        return part


def _is_named(variable: Variable) -> Naf:
    return Naf(Builtin(PREDICATE["is-list"].value, (variable,)))
