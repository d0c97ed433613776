"""The result of translation: clauses, and the calls to the ontology that need the tableau."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hornbeam.model.formulas import Atom, Naf, Triple
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import GUARD, FreshPredicates
from hornbeam.reasoning.owl.bounds.atoms import ACTIVE_DOMAIN
from hornbeam.reasoning.rules.clauses import Clause, Condition, Origin, Relational
from hornbeam.reasoning.rules.safety import binding_order, global_variables


class Refutation(NamedTuple):
    """Asks, for each fact of `guard`, whether the `assumed` atoms over it are inconsistent."""

    guard: Atom
    assumed: tuple[Relational, ...]


@dataclass
class OntologyCall:
    """The ontology with further assertions, and what the program asks of it.

    `inputs` maps predicates of the program to the atoms that their facts assert, argument for
    argument. `questions` and `refutations` name the external predicates that get the answers, and
    `failure` the one that gets a fact if there is no model. An `inclusion` is one more axiom.
    """

    failure: IRI
    inputs: dict[Relational, Relational] = field(default_factory=dict)
    questions: dict[Relational, IRI] = field(default_factory=dict)
    refutations: dict[Refutation, IRI] = field(default_factory=dict)
    inclusion: Triple | None = None
    # Whether the tableau answers alone, on the whole ABox, without the Horn clauses.
    uses_whole_abox: bool = False
    # Whether a question asks what might hold in some model, and not what is entailed.
    is_open_world: bool = False


@dataclass
class TranslatedProgram:
    names: FreshPredicates = field(default_factory=lambda: FreshPredicates("program"))
    clauses: list[Clause] = field(default_factory=list)
    calls: list[OntologyCall] = field(default_factory=list)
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
        """Defines a domain predicate: the arguments that a context binds, or all individuals."""
        conditions = [each for each in context if not isinstance(each, Naf)]
        ordered, _ = binding_order(conditions, global_variables((), conditions))
        bound: set[Variable] = set().union(*(new for _, new in ordered))
        body = [each for each, _ in ordered] if variables(*arguments) else []
        free = [Atom(ACTIVE_DOMAIN, (v,)) for v in variables(*arguments) if v not in bound]
        if free and only_if is None:
            self.unbound.append((len(free), origin))
        atom = Atom(name or self.names.predicate(GUARD), tuple(arguments))
        self.clauses.append(Clause((atom,), (*filter(None, [only_if]), *body, *free), origin))
        return atom
