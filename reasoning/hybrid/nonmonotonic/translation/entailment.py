"""Translates hybrid MKNF and dl-programs, where an ontology atom holds if it is entailed.

The ontology's Horn clauses share one program with the rules. A dl-atom with inputs reads a copy of
them, and a classical negation is proved by refutation. If the ontology is not Horn, external atoms
add what the tableau entails.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

from hornbeam.model.formulas import Atom, DLAtom, DLInput, Naf, Neg, Triple, datalog_atom, member
from hornbeam.model.terms import IRI, Term
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import INTERNAL, RDFS
from hornbeam.reasoning.hybrid.nonmonotonic.dl_component import DLComponent
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import (
    ASSERTED,
    BLOCKER,
    EXTERNAL,
    GUARD,
    asked_atoms,
    complement,
    has_variable_predicate,
)
from hornbeam.reasoning.hybrid.nonmonotonic.translation.extensions import (
    ExtendedOntology,
    refutation,
)
from hornbeam.reasoning.hybrid.nonmonotonic.translation.program import (
    OntologyCall,
    Refutation,
    TranslatedProgram,
)
from hornbeam.reasoning.owl.bounds.atoms import X, Y
from hornbeam.reasoning.owl.bounds.program import is_classical_negation
from hornbeam.reasoning.rules.atoms import COHERENCE, arguments_of, most_general
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Condition, Origin, Relational
from hornbeam.reasoning.rules.dependencies import Dependencies

TABLEAU = Origin(name="OWL 2 DL")
# A fresh individual, to test a subsumption by refutation.
_ARBITRARY = INTERNAL.arbitrary


@dataclass
class _CallContext:
    """The ontology with some inputs. Without a `copy`, it is the ontology itself."""

    call: OntologyCall
    copy: ExtendedOntology | None = None
    # For each set of assumptions the guard, if one is needed, and the goal.
    refutations: dict[tuple[Relational, ...], tuple[IRI | None, IRI]] = field(default_factory=dict)

    def view(self, atom: Relational) -> Relational:
        return self.copy.view(atom) if self.copy else atom


class EntailmentTranslation:
    """`horn` has the ontology's clauses, and a constraint for each strong negation in use.

    With `uses_whole_abox`, the tableau answers dl-atoms and classical negations without them.
    """

    def __init__(self, dl: DLComponent, horn: Sequence[Clause], uses_whole_abox: bool) -> None:
        self._dl = dl
        self._horn = horn
        self._is_three_valued = dl.theory.settings.semantics != "stable"
        self._uses_whole_abox = uses_whole_abox
        self._program = TranslatedProgram()
        self._names = self._program.names
        self._main = _CallContext(
            OntologyCall(self._names.predicate(EXTERNAL), uses_whole_abox=uses_whole_abox)
        )
        self._contexts: dict[tuple[frozenset[DLInput], Triple | None], _CallContext] = {}
        self._asked_atoms: list[Relational] = []
        self._asserted: dict[Relational, IRI] = {}

    def program(
        self, clauses: Sequence[Clause], demanded: Sequence[Relational]
    ) -> TranslatedProgram:
        program, main = self._program, self._main.call
        self._asked_atoms = asked_atoms(clauses)
        blocked = self._may_be_undefined(clauses)
        for index, clause in enumerate(clauses):
            body = self._body(clause)
            head = next(iter(clause.head), None)
            if index in blocked and isinstance(head, Relational) and self._knows(head):
                body += self._blocked_if_refuted(head, body, clause.origin)
            asserted = tuple(self._head(each, len(clause.head) > 1) for each in clause.head)
            program.clauses.append(Clause(asserted, body, clause.origin))
        if self._dl.is_horn:
            return program
        if main.inputs:
            for atom in self._dl.tableau_predicates([*self._asked_atoms, *demanded]):
                program.clauses.append(Clause((atom,), (self._asked(main, atom),)))
            program.clauses.append(Clause((), (Atom(main.failure, (X,)),), TABLEAU))
        for context in self._contexts.values():
            context.call.inputs.update(main.inputs)
        program.calls += [main, *(context.call for context in self._contexts.values())]
        return program

    def _knows(self, atom: Relational) -> bool:
        return self._dl.ontology.knows(atom)

    def _may_be_undefined(self, clauses: Sequence[Clause]) -> set[int]:
        if not self._is_three_valued or not self._dl.has_vocabulary:
            return set()
        starts = [
            index
            for index, clause in enumerate(clauses)
            if not all(isinstance(each, Relational) for each in clause.body)
        ]
        reached = Dependencies([*clauses, *self._horn]).fed_by(starts)
        return set(reached if self._dl.is_horn or not starts else range(len(clauses)))

    def _head(self, atom: Conclusion, is_disjunct: bool) -> Conclusion:
        """Marks what rules assert, so that the tableau's own answers never become its inputs."""
        atom = self._dl.conclusion(atom)
        if self._dl.is_horn or not isinstance(atom, Relational) or not self._knows(atom):
            return atom
        general = most_general(atom)
        name = self._asserted.setdefault(general, self._names.predicate(ASSERTED))
        asserted = Atom(name, arguments_of(general))
        self._main.call.inputs[asserted] = general
        # A disjunction must stay minimal among the atoms that hold for any reason.
        link = Clause((asserted,), (general,)) if is_disjunct else Clause((general,), (asserted,))
        self._program.clauses.append(link)
        return atom if is_disjunct else Atom(name, arguments_of(atom))

    def _blocked_if_refuted(
        self, head: Relational, body: tuple[Condition, ...], origin: Origin
    ) -> tuple[Condition, ...]:
        """The coherence principle: a head that the ontology refutes is false, not undefined."""
        opposite = complement(head)
        if is_classical_negation(opposite, self._dl.ontology):
            opposite = self._refuted(self._main, (head,), arguments_of(head), body, origin)
        general = most_general(opposite)
        blocker = self._names.atom(BLOCKER, arguments_of(general))
        blocked = replace(blocker, arguments=arguments_of(head))
        self._program.clauses += [
            Clause((blocker,), (general,)),
            Clause((), (*body, blocked), origin),
        ]
        return (Naf(blocked),)

    def _body(self, clause: Clause) -> tuple[Condition, ...]:
        body = {each: self._plain(each) for each in clause.body}
        for condition in sorted(body, key=lambda each: isinstance(each, Naf)):
            if body[condition] is None:
                inner = condition.formula if isinstance(condition, Naf) else condition
                assert isinstance(inner, DLAtom | Triple | Neg)
                call = inner if isinstance(inner, DLAtom) else DLAtom((), inner)
                context = [each for each in body.values() if each is not None]
                holds = self._holds(call, context, clause.origin)
                if isinstance(condition, Naf):
                    body[condition] = Naf(holds)
                elif any(each.operator == "?=" for each in call.inputs):
                    # Such a dl-atom is not monotonic, so it is read as `not not A`.
                    guard = self._program.guard(None, arguments_of(holds), context, clause.origin)
                    fails = self._names.atom("fails", guard.arguments)
                    self._program.clauses.append(Clause((fails,), (guard, Naf(holds))))
                    body[condition], body[guard] = Naf(fails), guard
                else:
                    body[condition] = holds
        return tuple(each for each in body.values() if each is not None)

    def _plain(self, condition: Condition) -> Condition | None:
        """The condition as an ordinary literal, or None if it needs inputs or a refutation."""
        inner = condition.formula if isinstance(condition, Naf) else condition
        if isinstance(inner, DLAtom):
            if inner.inputs or isinstance(inner.query, Neg):
                return None
            if inner.query.predicate == RDFS.subClassOf and not variables(inner):
                return None
            return self._plain(Naf(inner.query) if inner is not condition else inner.query)
        return None if self._dl.is_classical_negation(inner) else condition

    def _holds(self, call: DLAtom, context: Sequence[Condition], origin: Origin) -> Relational:
        query = call.query
        triple = query.formula if isinstance(query, Neg) else query
        assert isinstance(triple, Triple)
        is_inclusion = triple.predicate == RDFS.subClassOf
        inside = self._context(call.inputs, triple if is_inclusion and triple != query else None)
        arguments = () if is_inclusion else arguments_of(query)
        holds, clauses = self._names.atom("holds", arguments), self._program.clauses
        if is_inclusion and triple == query:
            assumed = member(X, triple.subject), Neg(member(X, triple.object))
            refuted = self._refuted(inside, assumed, (_ARBITRARY,), (), origin)
            clauses.append(Clause((holds,), (refuted,), origin))
        elif not is_inclusion and is_classical_negation(query, self._dl.ontology):
            refuted = self._refuted(inside, (complement(query),), arguments, context, origin)
            clauses.append(Clause((holds,), (refuted,), origin))
        elif not is_inclusion:
            general = most_general(query)
            anywhere = replace(holds, arguments=arguments_of(general))
            clauses.append(Clause((anywhere,), (inside.view(general),), origin))
            clauses += inside.copy.computing([general]) if inside.copy else ()
            if inside.copy and not self._dl.is_horn and self._knows(general):
                clauses.append(Clause((anywhere,), (self._asked(inside.call, general),), origin))
        if inside.copy:
            # An inconsistent ontology entails everything.
            failed = inside.copy.inconsistent
            guard = self._program.guard(None, arguments, context, origin, failed)
            clauses.append(Clause((holds,), (failed, guard), origin))
        return holds

    def _refuted(
        self,
        inside: _CallContext,
        assumed: tuple[Relational, ...],
        arguments: tuple[Term, ...],
        context: Sequence[Condition],
        origin: Origin,
    ) -> Relational:
        """An atom that holds where the assumed atoms are inconsistent with the ontology."""
        assumed = tuple(map(most_general, assumed))
        places, clauses = arguments_of(assumed[0]), self._program.clauses
        if assumed not in inside.refutations:
            guard, goal = self._names.atom(GUARD, places), self._names.predicate("refuted")
            horn = inside.copy.clauses if inside.copy else self._fixed_horn
            viewed = [inside.view(atom) for atom in assumed]
            # Strong negations and their atoms have names of their own in a copy.
            clashes = [
                Clause((), (inside.view(a), inside.view(complement(a)))) for a in assumed[1:]
            ]
            found = refutation([*horn, *clashes], viewed, guard, goal, self._names)
            needs_guard = bool(found) or not self._dl.is_horn
            opposite = complement(assumed[0])
            if len(assumed) == 1:
                found.append(Clause((Atom(goal, places),), (inside.view(opposite),)))
            if inside.copy:
                found += inside.copy.computing([*assumed, *map(complement, assumed)])
            if not self._dl.is_horn:
                answer = self._names.atom(EXTERNAL, places)
                inside.call.refutations[Refutation(guard, assumed)] = cast(IRI, answer.predicate)
                found.append(Clause((Atom(goal, places),), (answer,)))
            clauses += found
            inside.refutations[assumed] = cast(IRI, guard.predicate) if needs_guard else None, goal
        guard_name, goal = inside.refutations[assumed]
        if guard_name:
            self._program.guard(guard_name, arguments, context, origin)
        return Atom(goal, arguments)

    def _asked(self, call: OntologyCall, atom: Relational) -> Atom:
        name = call.questions.setdefault(atom, self._names.predicate(EXTERNAL))
        return Atom(name, arguments_of(atom))

    def _context(self, inputs: Iterable[DLInput], inclusion: Triple | None) -> _CallContext:
        key = frozenset(inputs), inclusion
        if not any(key):
            return self._main
        if key not in self._contexts:
            call = OntologyCall(
                self._names.predicate(EXTERNAL),
                inclusion=inclusion,
                uses_whole_abox=self._uses_whole_abox,
            )
            for each in sorted(key[0], key=repr):
                call.inputs.update(self._inputs(each))
            extra = []
            if inclusion:
                extra.append(
                    Clause((member(X, inclusion.object),), (member(X, inclusion.subject),))
                )
            asked = [atom for atom in self._asked_atoms if not has_variable_predicate(atom)]
            copy = ExtendedOntology(
                self._fixed_horn, list(call.inputs.values()), asked, self._names, extra
            )
            clauses = self._program.clauses
            clauses += (
                Clause((copy.view(to),), (asserted,)) for asserted, to in call.inputs.items()
            )
            clauses += copy.computing(())
            if not self._dl.is_horn:
                clauses.append(Clause((copy.inconsistent,), (Atom(call.failure, (X,)),)))
            self._contexts[key] = _CallContext(call, copy)
        return self._contexts[key]

    def _inputs(self, given: DLInput) -> Iterator[tuple[Relational, Relational]]:
        """For a class or a property, the predicate that collects an input, and what it asserts."""
        ontology, clauses = self._dl.ontology, self._program.clauses
        arities = {1} if given.target in ontology.classes else set()
        arities |= {2} if given.target in ontology.properties else set()
        for arity in sorted(arities or ({1} if given.operator == "?=" else {1, 2})):
            target = most_general(datalog_atom(given.target, (X, Y)[:arity]))
            places = arguments_of(target)
            sources = datalog_atom(given.source, places), Atom(given.source, places)
            asserted = self._names.atom("input", places)
            if given.operator == "?=":
                everything = self._program.guard(None, places, (), Origin())
                clauses.append(Clause((asserted,), (everything, *map(Naf, sources))))
            else:
                clauses += (Clause((asserted,), (source,)) for source in sources)
            yield asserted, target if given.operator == "+=" else complement(target)

    @cached_property
    def _fixed_horn(self) -> list[Clause]:
        if self._uses_whole_abox:
            return [clause for clause in self._horn if clause.origin is COHERENCE]
        return self._dl.with_fixed_predicates(self._horn)
