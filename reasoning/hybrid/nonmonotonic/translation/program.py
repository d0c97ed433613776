"""The program that translation builds: clauses, and the questions that only the tableau answers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hornbeam.model.formulas import Atom, Naf, Triple
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import GUARD, Names
from hornbeam.reasoning.owl.dl.bounds.atoms import ELEMENT
from hornbeam.reasoning.rules.clauses import Clause, Condition, Origin, Relational
from hornbeam.reasoning.rules.safety import binding_order, global_variables


class Refutation(NamedTuple):
    """For each fact of the `guard`, whether the `assumed` atoms over its arguments contradict."""

    guard: Atom
    assumed: tuple[Relational, ...]


@dataclass
class Call:
    """The ontology with further facts, and what the program asks of it.

    `inputs` map predicates of the program to the atoms that their facts state, argument for
    argument. `questions` and `refutations` name the predicates that get the answers, and `failure`
    the one that gets a fact if there is no model. An `inclusion` is one more axiom.
    """

    failure: IRI
    inputs: dict[Relational, Relational] = field(default_factory=dict)
    questions: dict[Relational, IRI] = field(default_factory=dict)
    refutations: dict[Refutation, IRI] = field(default_factory=dict)
    inclusion: Triple | None = None
    # Whether the tableau answers alone, on all the data, and no Horn clauses help it.
    is_whole: bool = False
    # Whether a question asks what might hold in some model, and not what is entailed.
    is_open_world: bool = False


@dataclass
class Program:
    names: Names = field(default_factory=lambda: Names("program"))
    clauses: list[Clause] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)
    # The guards that range over all individuals, with the number of variables that do.
    unbound: list[tuple[int, Origin]] = field(default_factory=list)

    def guard(
        self,
        name: IRI | None,
        arguments: Sequence[Term],
        context: Iterable[Condition],
        origin: Origin,
        only_if: Atom | None = None,
    ) -> Atom:
        """An atom for the arguments that a context allows, or else for all individuals."""
        conditions = [each for each in context if not isinstance(each, Naf)]
        ordered, _ = binding_order(conditions, global_variables((), conditions))
        bound: set[Variable] = set().union(*(new for _, new in ordered))
        body = [each for each, _ in ordered] if variables(*arguments) else []
        free = [Atom(ELEMENT, (v,)) for v in variables(*arguments) if v not in bound]
        if free and only_if is None:
            self.unbound.append((len(free), origin))
        atom = Atom(name or self.names.predicate(GUARD), tuple(arguments))
        self.clauses.append(Clause((atom,), (*filter(None, [only_if]), *body, *free), origin))
        return atom
