"""Hash-consed terms, with congruence closure over the ground ones (an e-graph).

A ground term is a number from 0 up, so comparing and hashing it costs the same at any depth. A
variable is a negative number. Any other term is a tuple of a symbol and arguments. Lists are built
from CONS and NIL.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from hornbeam.model.datatypes import canonical, value_of
from hornbeam.model.errors import LimitError
from hornbeam.model.terms import Constant, FunctionTerm, ListTerm, Literal, Term, make_list

Code: TypeAlias = int | tuple[Any, ...]
Row: TypeAlias = tuple[Code, ...]
# A constant, the empty list, or a symbol with ground arguments.
Node: TypeAlias = Term | tuple[int, ...]

CONS = 0
NIL = 0
# Limits on a term that is decoded for an answer or a built-in.
MAX_DEPTH = 200
MAX_PARTS = 1_000_000


class DistinctValuesError(Exception):
    """Equations have made two different data values equal."""

    def __init__(self, left: Term, right: Term) -> None:
        self.left, self.right = left, right


def is_ground(code: Code) -> bool:
    return isinstance(code, int) and code >= 0


def variables_in(codes: Iterable[Code]) -> Iterator[int]:
    pending = list(codes)
    while pending:
        code = pending.pop()
        if isinstance(code, tuple):
            pending += code[1:]
        elif code < 0:
            yield code


class TermStore:
    """Numbers ground terms. Equal terms share the number of their class's representative."""

    def __init__(self) -> None:
        self.nodes: list[Node] = [ListTerm(())]
        # The nodes of each class that has more than one.
        self.classes: dict[int, list[Node]] = {}
        self.parts_decoded = 0
        self._numbers: dict[Node, int] = {ListTerm(()): NIL}
        self._parents: dict[int, int] = {}
        self._symbols: dict[tuple[Constant, tuple[str, ...], int], int] = {}
        self._functors: dict[int, tuple[Constant, tuple[str, ...]]] = {}

    def number(self, node: Node) -> int:
        number = self._numbers.get(node)
        if number is None:
            number = self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return number

    def build(self, parts: tuple[Any, ...]) -> Code:
        """The term for a symbol and its arguments."""
        for part in parts:
            if isinstance(part, tuple) or part < 0:
                return parts
        return self.number(parts)

    def symbol(self, term: FunctionTerm) -> int:
        key = term.functor, term.names, len(term.arguments)
        symbol = self._symbols.setdefault(key, len(self._symbols) + 1)
        self._functors[symbol] = term.functor, term.names
        return symbol

    def compose(self, term: Term, encode: Callable[[Term], Any]) -> Code:
        """The code of a term, given a way to encode the terms inside it."""
        if isinstance(term, FunctionTerm):
            return self.build((self.symbol(term), *map(encode, term.arguments)))
        if isinstance(term, ListTerm):
            code = self.find(NIL) if term.tail is None else encode(term.tail)
            for item in reversed(term.items):
                code = self.build((CONS, encode(item), code))
            return code
        return self.number(canonical(term) if isinstance(term, Literal) else term)

    def encode(self, term: Term) -> Any:
        """The number of a ground term."""
        return self.compose(term, self.encode)

    def decode(self, number: Any) -> Term:
        node: Node = self.nodes[number]
        if not isinstance(node, tuple):
            return node
        last = self.parts_decoded + MAX_PARTS

        def read(number: int, depth: int) -> Term:
            node, items = self.nodes[number], []
            if depth > MAX_DEPTH:
                raise LimitError(f"a term is nested more than {MAX_DEPTH} deep")
            self.parts_decoded += 1
            if self.parts_decoded > last:
                raise LimitError(f"a term has more than {MAX_PARTS:,} parts")
            if not isinstance(node, tuple):
                return node
            if node[0] != CONS:
                functor, names = self._functors[node[0]]
                return FunctionTerm(functor, tuple([read(n, depth + 1) for n in node[1:]]), names)
            while isinstance(node, tuple) and node[0] == CONS:
                items.append(read(node[1], depth + 1))
                number = node[2]
                node = self.nodes[number]
            return make_list(tuple(items), read(number, depth))

        return read(number, 0)

    def names(self, number: Any) -> list[Term]:
        """The terms that an answer shows for an equivalence class: its constants and its list."""
        found = [node for node in self.classes.get(number, ()) if not isinstance(node, tuple)]
        node = self.nodes[number]
        if not found or (isinstance(node, tuple) and node[0] == CONS):
            found.append(self.decode(number))
        return found

    def find(self, number: int) -> int:
        root = number
        while root in self._parents:
            root = self._parents[root]
        while number != root:
            self._parents[number], number = root, self._parents[number]
        return root

    def merge(self, pairs: Sequence[tuple[int, int]]) -> bool:
        """Closes the equations under congruence. If any was new, all earlier codes are stale."""
        merged = False
        while any([self._unite(*pair) for pair in pairs]):  # noqa: C419
            merged = True
            pairs = self._rebuild()
        return merged

    def _unite(self, left: int, right: int) -> bool:
        kept, other = sorted((self.find(left), self.find(right)), key=lambda n: (self._rank(n), n))
        if kept == other:
            return False
        if self._rank(kept) == 0 and self._rank(other) <= 1:
            raise DistinctValuesError(self.decode(kept), self.decode(other))
        self._parents[other] = kept
        return True

    def _rank(self, number: int) -> int:
        """Data values, and then lists, represent their classes, so that built-ins see them."""
        node = self.nodes[number]
        if isinstance(node, tuple):
            return 1 if node[0] == CONS else 2
        return 0 if number == NIL or value_of(node) is not None else 2

    def _rebuild(self) -> list[tuple[int, int]]:
        """Rewrites all nodes over representatives, and returns the equations that follow."""
        following: list[tuple[int, int]] = []
        classes: dict[int, list[Node]] = defaultdict(list)
        self._numbers = {}
        for number, node in enumerate(self.nodes):
            root = self.find(number)
            if isinstance(node, tuple):
                node = self.nodes[number] = (node[0], *map(self.find, node[1:]))
                first = self.nodes[root]
                if node[0] == CONS and isinstance(first, tuple):
                    following += zip(node[1:], first[1:], strict=True)
            if node in self._numbers:
                following.append((self._numbers[node], root))
            else:
                self._numbers[node] = root
                classes[root].append(node)
        self.classes = {root: nodes for root, nodes in classes.items() if len(nodes) > 1}
        return following
