"""Built-ins over individuals that have several names.

The facts hold one representative of equal individuals. A built-in that reads a name, such as STR,
gets each name in turn. Any other gets the representative, and so cannot tell them apart.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hornbeam.model.formulas import Builtin, Formula, Naf
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.terms import BuiltinCall, Constant, Literal, Term, Variable
from hornbeam.model.traversal import map_term, map_terms, substitute, walk
from hornbeam.model.vocabulary import SWRLB
from hornbeam.reasoning.builtins.registry import reads_names
from hornbeam.reasoning.datalog.engines.conditions import Binding, Computable, solve_condition
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet

_EQUALITY_TESTS = {
    *(SPARQL[name].value for name in ("equals", "not-equals", "sameTerm")),
    *(SWRLB[name].value for name in ("equal", "notEqual")),
}


def depends_on_equality(formulas: Iterable[Formula]) -> bool:
    """Whether a built-in reads names or has an individual as an argument."""
    return any(
        _reads_names(node) or any(map(_is_individual, walk(*node.arguments)))
        for node in walk(*formulas)
        if isinstance(node, Builtin | BuiltinCall)
    )


def may_fail_by_equality(condition: Formula) -> bool:
    """Whether a condition with built-ins can, like `!=`, stop holding when two names are merged."""
    if isinstance(condition, Relational):
        return False
    if isinstance(condition, Naf) and _reads_names(condition.formula):
        return True
    tests = _EQUALITY_TESTS if isinstance(condition, Naf) else _EQUALITY_TESTS - {SWRLB.equal.value}
    return any(
        _name(node) in tests and not any(isinstance(each, Literal) for each in node.arguments)
        for node in walk(condition)
        if isinstance(node, Builtin | BuiltinCall)
    )


class ConditionOverNames:
    """A condition for the representatives that the facts have now."""

    def __init__(self, condition: Computable, inputs: Sequence[Variable], facts: FactSet) -> None:
        self._facts, self._inputs = facts, inputs
        # Variables that range over the names of an input, or of one occurrence of a constant.
        self._aliases: dict[Variable, Term] = {}
        self.condition = self._rewritten(condition) if facts.representatives else condition

    @property
    def reads_names(self) -> bool:
        return bool(self._aliases)

    @property
    def for_one_name(self) -> Computable | None:
        """The condition over its inputs alone, which is right where each has only one name."""
        if any(term not in self._inputs for term in self._aliases.values()):
            return None
        return substitute(self.condition, self._aliases)

    def bindings(self, row: Row) -> Iterator[Binding]:
        """One for each choice of names."""
        facts, terms = self._facts, self._facts.terms
        binding = dict(zip(self._inputs, map(terms.decode, row), strict=True))
        cells: dict[Term, int] = dict(zip(self._inputs, row, strict=True)) if self._aliases else {}
        named = self._aliases.values()
        classes = (cells.get(term) or facts.representative(terms.encode(term)) for term in named)
        for names in itertools.product(*(facts.members.get(each, [each]) for each in classes)):
            yield binding | dict(zip(self._aliases, map(terms.decode, names), strict=True))

    def solutions(self, row: Row) -> list[Binding]:
        """A negation has to hold for all names."""
        found = [[*solve_condition(self.condition, binding)] for binding in self.bindings(row)]
        if isinstance(self.condition, Naf) and not all(found):
            return []
        return [solution for each in found for solution in each]

    def _rewritten(self, condition: Computable) -> Computable:
        if isinstance(condition, Naf) and isinstance(condition.formula, Builtin):
            return Naf(self._rewritten(condition.formula))
        condition = map_terms(condition, self._term)
        if isinstance(condition, Builtin) and _reads_names(condition):
            return replace(condition, arguments=self._aliased(condition.arguments))
        return condition

    def _term(self, term: Term) -> Term:
        if isinstance(term, BuiltinCall) and _reads_names(term):
            return replace(term, arguments=self._aliased(term.arguments))
        if isinstance(term, Constant) and self._has_other_names(term):
            facts = self._facts
            return facts.terms.decode(facts.representative(facts.terms.encode(term)))
        return term

    def _aliased(self, arguments: Sequence[Term]) -> tuple[Term, ...]:
        def alias(term: Term) -> Term:
            if isinstance(term, Variable) and term in self._inputs:
                variable = Variable(f"#name of {term.name}")
            elif isinstance(term, Constant) and self._has_other_names(term):
                variable = Variable(f"#name{len(self._aliases)}")
            else:
                return term
            self._aliases[variable] = term
            return variable

        return tuple(map_term(each, alias) for each in arguments)

    def _has_other_names(self, constant: Term) -> bool:
        return self._facts.terms.encode(constant) in self._facts.representatives


def _name(node: Builtin | BuiltinCall) -> str:
    return node.function if isinstance(node, BuiltinCall) else node.predicate


def _reads_names(node: object) -> bool:
    return isinstance(node, Builtin | BuiltinCall) and reads_names(_name(node))


def _is_individual(node: object) -> bool:
    return isinstance(node, Constant) and not isinstance(node, Literal)
