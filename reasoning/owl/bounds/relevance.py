"""Sets of predicates, and the clauses on which they depend, found by backward reachability."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from hornbeam.reasoning.owl.bounds.atoms import Statement, X, Y, same
from hornbeam.reasoning.owl.bounds.program import body_atoms
from hornbeam.reasoning.rules.clauses import Conclusion, Relational
from hornbeam.reasoning.rules.dependencies import Signature, signature, wider_signatures


class Predicates:
    """A set of classes and predicates. An atom with a variable for one stands for them all."""

    def __init__(self, atoms: Iterable[Conclusion] = ()) -> None:
        self._exact: set[Signature] = set()
        self._covered: set[Signature] = set()
        for atom in atoms:
            self._add(signature(atom))

    def __contains__(self, atom: object) -> bool:
        if not isinstance(atom, Conclusion):
            return False
        own = signature(atom)
        return own in self._covered or not self._exact.isdisjoint(wider_signatures(own))

    def _add(self, own: Signature) -> None:
        self._exact.add(own)
        self._covered.update(wider_signatures(own))


class Relevance(Predicates):
    """The predicates on which some atoms depend. Equality is always among them."""

    def __init__(self, statements: Sequence[Statement], demanded: Iterable[Relational]) -> None:
        super().__init__()
        waiting: dict[Signature, list[int]] = defaultdict(list)
        concluding: dict[Signature, list[int]] = defaultdict(list)
        for index, statement in enumerate(statements):
            for atom in statement.clause.head:
                concluding[signature(atom)].append(index)
                for key in wider_signatures(signature(atom)):
                    waiting[key].append(index)
        chosen = {index for index, each in enumerate(statements) if not each.clause.head}
        pending = [same(X, Y), *demanded, *body_atoms(statements[index] for index in chosen)]
        while pending:
            own = signature(pending.pop())
            if own in self._exact:
                continue
            self._add(own)
            wildcards = (
                index for key in wider_signatures(own)[1:] for index in concluding.get(key, ())
            )
            for index in {*waiting.get(own, ()), *wildcards} - chosen:
                # A clause with an irrelevant alternative is satisfied by making that one true.
                if all(map(self.__contains__, statements[index].clause.head)):
                    chosen.add(index)
                    pending += body_atoms([statements[index]])
        self.statements = [statements[index] for index in sorted(chosen)]
